//! From the runs of a study to its curves, orders and tables.

use std::collections::BTreeSet;

use splitflow_kernel::show;

use super::{
    Case, Sweep, figures,
    fit::{self, Omission, Sample},
    trial::{Comparison, Counts, Measured, Status},
};
use crate::{
    Error,
    study::{
        Session, Setting, grouped,
        report::{Cell, Findings, Table},
        vary::{Choices, only},
    },
};

const RUNS: [&str; 12] = [
    "step",
    "tolerance",
    "error",
    "order",
    "reference_error",
    "steps",
    "rejected",
    "rhs_evals",
    "jacobian_products",
    "seconds",
    "status",
    "note",
];

const ORDERS: [&str; 3] = ["order", "points", "left_out"];

pub(super) struct Results<'a> {
    pub sweep: &'a Sweep,
    pub setting: &'a Setting,
    pub runs: Vec<Run<'a>>,
    pub curves: Vec<Curve>,
}

pub(super) struct Run<'a> {
    pub case: &'a Case,
    pub measured: Measured,
    /// The slope from the run with the next longer step.
    order: Option<f64>,
    pub omission: Option<Omission>,
}

/// The runs that differ only in their `along`.
pub(super) struct Curve {
    pub choices: Choices,
    /// Their indices; by falling step, if they have several fixed ones.
    pub runs: Vec<usize>,
    /// The runs that are fitted, if they have several fixed steps.
    pub fitted: Option<Vec<Sample>>,
}

impl<'a> Results<'a> {
    pub fn new(sweep: &'a Sweep, setting: &'a Setting, measured: Vec<Measured>) -> Self {
        let run = |(case, measured)| Run { case, measured, order: None, omission: None };
        let mut runs: Vec<Run> = sweep.cases.iter().zip(measured).map(run).collect();
        let curve_of = |case: &Case| only(&case.choices, |k| Some(k) != case.along);
        let groups = grouped(0..runs.len(), |&k| curve_of(&sweep.cases[k]));
        let curve = |(choices, mut members): (Choices, Vec<usize>)| {
            let fitted = fit_curve(&mut runs, &mut members, sweep.window);
            Curve { choices, runs: members, fitted }
        };
        let curves = groups.into_iter().map(curve).collect();
        Self { sweep, setting, runs, curves }
    }

    pub fn findings(&self, session: &Session) -> Result<Findings, Error> {
        let variables = &self.setting.variables;
        let rows = self.runs.iter().map(|run| (&run.case.choices, run.cells()));
        let mut tables = vec![Table::new("runs", variables, &RUNS, rows)];
        let fitted: Vec<&Curve> =
            self.curves.iter().filter(|curve| curve.fitted.is_some()).collect();
        if !fitted.is_empty() {
            let rows = fitted.iter().map(|curve| (&curve.choices, self.order_cells(curve)));
            tables.push(Table::new("orders", variables, &ORDERS, rows));
        }
        let none_is_ok = self.runs.iter().all(|run| run.measured.status != Status::Ok);
        Ok(Findings {
            notes: self.notes(),
            tables,
            appendices: Vec::new(),
            figures: figures::draw(self, session)?,
            plugins: self.sweep.plugins.clone(),
            order: match &self.curves[..] {
                [curve] if curve.fitted.is_some() => Some(curve.order()),
                _ => None,
            },
            failure: none_is_ok.then(|| self.runs[0].measured.message.clone()),
        })
    }

    fn order_cells(&self, curve: &Curve) -> Vec<Cell> {
        let omitted = curve.runs.iter().map(|&k| &self.runs[k]).filter_map(|run| {
            let failure = (run.measured.status != Status::Ok).then(|| run.status());
            Some((failure.or(run.omission.map(|why| why.to_string()))?, run.case.step?))
        });
        let reasons = grouped(omitted, |(why, _)| why.clone()).into_iter().map(|(why, runs)| {
            let steps: Vec<String> =
                runs.iter().map(|&(_, h)| Cell::Plain(Some(h)).to_string()).collect();
            format!("{why}: h = {}", steps.join(", "))
        });
        vec![
            Cell::Hundredths(curve.order()),
            Cell::Count(curve.fitted.as_ref().map(|samples| samples.len() as u64)),
            Cell::Text(reasons.collect::<Vec<_>>().join("; ")),
        ]
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = vec![self.sweep.norm.describe()];
        let comparisons = self.runs.iter().filter_map(|run| run.measured.comparison.as_ref());
        let sources: BTreeSet<&str> = comparisons.clone().map(|c| c.source.as_str()).collect();
        let accuracy = comparisons.filter_map(|c| c.accuracy).reduce(f64::max);
        if !sources.is_empty() {
            let bound = accuracy.map(|x| format!(", which a coarser solve confirms to {x:.1e}"));
            let sources = Vec::from_iter(sources).join(" or ");
            notes.push(format!("The reference is {sources}{}.", bound.unwrap_or_default()));
        }
        if self.curves.iter().any(|curve| curve.fitted.is_some()) {
            let window = self.sweep.window.map(|(low, high)| {
                format!(" over the errors from {} to {}", show(low), show(high))
            });
            notes.push(format!(
                "A fitted order is a least-squares slope{}.",
                window.unwrap_or_default()
            ));
        }
        if self.runs.iter().any(|run| run.omission.is_some()) {
            notes.push("In the figures, a hollow mark is a run that is left out of fits.".into());
        }
        match self.sweep.repeats {
            Some(1) => notes.push("Each run is timed once, with no other beside it.".into()),
            Some(n) => {
                notes.push(format!("A time is the shortest of {n}, with no other run beside it."))
            }
            None => {}
        }
        let lost = self.runs.iter().filter(|run| run.measured.status != Status::Ok).count();
        if lost > 0 {
            notes.push(format!("Of {} runs, {lost} gave no result.", self.runs.len()));
        }
        notes
    }
}

/// Marks the runs of a curve that no fit should use. If it has several fixed steps, sorts it by
/// them and gives the others.
fn fit_curve(
    runs: &mut [Run],
    members: &mut [usize],
    window: Option<(f64, f64)>,
) -> Option<Vec<Sample>> {
    for &k in &*members {
        let comparison = runs[k].measured.comparison.as_ref();
        runs[k].omission = comparison.filter(|c| c.error <= c.floor).map(|_| Omission::Floor);
    }
    let steps: Vec<f64> = members.iter().map(|&k| runs[k].case.step).collect::<Option<_>>()?;
    if steps.iter().all(|&h| h == steps[0]) {
        return None;
    }
    let step = |k: usize| runs[k].case.step.unwrap_or_default();
    members.sort_by(|&a, &b| step(b).total_cmp(&step(a)));
    let sample = |&k: &usize| {
        let &Comparison { error, floor, excess, .. } = runs[k].measured.comparison.as_ref()?;
        Some((k, Sample { step: step(k), error, floor, is_lost: excess >= 1.0 }))
    };
    let (solved, samples): (Vec<usize>, Vec<Sample>) = members.iter().filter_map(sample).unzip();
    let omissions = fit::omissions(&samples, window);
    for (j, &k) in solved.iter().enumerate() {
        runs[k].omission = omissions[j];
        runs[k].order = fit::slope(&samples[j.saturating_sub(1)..=j]);
    }
    Some(
        samples
            .into_iter()
            .zip(omissions)
            .filter_map(|(s, why)| why.is_none().then_some(s))
            .collect(),
    )
}

impl Curve {
    pub fn order(&self) -> Option<f64> {
        fit::slope(self.fitted.as_ref()?)
    }
}

impl Run<'_> {
    fn status(&self) -> String {
        format!("{:?}", self.measured.status).to_lowercase()
    }

    fn cells(&self) -> Vec<Cell> {
        let Measured { message, comparison, counts, seconds, .. } = &self.measured;
        let count = |pick: fn(Counts) -> u64| Cell::Count(counts.map(pick));
        vec![
            Cell::Plain(self.case.step),
            Cell::Plain(self.case.tolerance),
            Cell::Scientific(comparison.as_ref().map(|c| c.error)),
            Cell::Hundredths(self.order),
            Cell::Unseen(comparison.as_ref().and_then(|c| c.accuracy)),
            count(|counts| counts.steps),
            count(|counts| counts.rejected),
            count(|counts| counts.rhs_evals),
            count(|counts| counts.jacobian_products),
            Cell::Scientific(*seconds),
            Cell::Text(self.status()),
            Cell::Text(self.omission.map_or_else(|| message.clone(), |why| why.to_string())),
        ]
    }
}
