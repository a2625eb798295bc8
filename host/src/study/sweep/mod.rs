//! A study of accuracy and work: an experiment for each combination, against a reference.

pub(super) mod exact;
mod figures;
mod fit;
mod history;
mod norm;
mod quantity;
mod reference;
mod results;
mod trajectory;
mod trial;

use std::collections::BTreeSet;

use splitflow_kernel::{Located, Samples, StepPlan};
use splitflow_notation::{Diagnostic, Node, Record};

use self::{
    figures::Request,
    norm::Norm,
    reference::{Reference, Solves},
    results::Results,
    trial::{Measured, Status, Trial},
};
use super::{
    Fields, Session, Setting, fields,
    report::Findings,
    store::{fingerprint, hash},
    vary::Choices,
};
use crate::{Error, Experiment, manifest, output::Output};

pub(super) const FIELDS: [&str; 12] = [
    "problem",
    "time",
    "method",
    "stops",
    "events",
    "limits",
    "reference",
    "norm",
    "fit",
    "figures",
    "repeats",
    "skip_refused",
];

/// The fields that make up an experiment.
const EXPERIMENT: [&str; 7] = ["format", "problem", "time", "method", "stops", "events", "limits"];

/// The fields on which a reference depends.
const SUBJECT: [&str; 5] = ["problem", "time", "stops", "events", "reference"];

/// The rtol and atol of an outermost method that gives none.
const DEFAULT_TOLERANCES: (f64, f64) = (1e-6, 1e-9);

#[derive(Debug, Default)]
pub(super) struct Sweep {
    /// The fields that may use variables, or none if the manifest is a plain experiment.
    template: Option<Fields>,
    cases: Vec<Case>,
    norm: Norm,
    /// The errors between which orders are fitted, if the manifest says.
    window: Option<(f64, f64)>,
    /// How often each run is timed, if it is.
    repeats: Option<u64>,
    figures: Vec<Request>,
    /// The variables that change the problem.
    of_problem: BTreeSet<usize>,
    plugins: BTreeSet<String>,
}

#[derive(Debug, Default)]
struct Case {
    choices: Choices,
    /// How often the manifest's step is halved.
    halvings: u8,
    /// The variable that changes from one point of its curve to the next.
    along: Option<usize>,
    step: Option<f64>,
    tolerance: Option<f64>,
    /// Why it cannot be run.
    refusal: Option<String>,
}

impl Sweep {
    pub fn read(record: &Record, setting: &Setting) -> Result<Self, Diagnostic> {
        let template = fields(record, &[&EXPERIMENT[..], &["reference"]].concat());
        let figures = record.each("figures", |node| Request::read(node, &setting.variables))?;
        let repeats = record.optional("repeats", |node| match node.count("repeats")? {
            0 => Err(node.error("`repeats` must be at least 1")),
            repeats => Ok(repeats),
        })?;
        let mut sweep = Self {
            norm: record.optional("norm", Norm::read)?.unwrap_or_default(),
            window: record.optional("fit", manifest::plots::range)?,
            repeats: repeats.or(figures.iter().any(Request::needs_timing).then_some(1)),
            template: Some(template.clone()),
            figures,
            ..Self::default()
        };
        let skips = record.optional("skip_refused", Node::parse)?.unwrap_or(false);
        let mut first_refusal = None;
        for choices in setting.combinations(&template)? {
            let refusal = sweep.admit(Case { choices, ..Case::default() }, setting)?;
            first_refusal = first_refusal.or(refusal);
            if let Some(refusal) = first_refusal.take_if(|_| !skips) {
                return Err(refusal);
            }
        }
        if let Some(refusal) =
            first_refusal.filter(|_| sweep.cases.iter().all(|c| c.refusal.is_some()))
        {
            return Err(refusal);
        }
        sweep.figures.iter().try_for_each(|figure| figure.check(&sweep))?;
        Ok(sweep)
    }

    /// The study of a plain experiment, whose step is halved so many times.
    pub fn halving(halvings: u8, setting: &Setting) -> Result<Self, Diagnostic> {
        let mut sweep = Self::default();
        for halvings in 0..=halvings {
            sweep.admit(Case { halvings, ..Case::default() }, setting)?.map_or(Ok(()), Err)?;
        }
        Ok(sweep)
    }

    pub fn len(&self) -> usize {
        self.cases.len()
    }

    /// Checks a case and adds it. Gives the reason if its method refuses to be built.
    fn admit(
        &mut self,
        mut case: Case,
        setting: &Setting,
    ) -> Result<Option<Diagnostic>, Diagnostic> {
        let (trial, uses) = self.prepare(&case, setting)?;
        let Experiment { problem, plan, .. } = &trial.experiment;
        self.figures.iter().try_for_each(|figure| figure.check_problem(problem))?;
        let refusal =
            trial.experiment.solver().err().map(|error| error.at(&plan.method.instance.site));
        let refusal = match (refusal, &self.template) {
            (Some(refusal), Some(template)) => {
                case.refusal = Some(refusal.message.clone());
                setting.fill(template, &case.choices)?.read(|_| Err::<(), _>(refusal)).err()
            }
            (refusal, _) => refusal,
        };

        let varies = |k: &usize| setting.variables.0[*k].values.len() > 1;
        let is_number = |k: &usize| {
            setting.variables.value(*k, &case.choices).is_some_and(|v| v.number.is_some())
        };
        let last_number = (0..case.choices.len()).rev().filter(varies).find(is_number);
        case.along = uses.step.into_iter().find(varies).or(last_number);
        (case.step, case.tolerance) = trial.fineness();
        self.of_problem.extend(uses.problem);
        self.plugins.extend(setting.plugin_of(problem.name()));
        setting.credit(&plan.method, &mut self.plugins);
        self.cases.push(case);
        Ok(refusal)
    }

    fn prepare(&self, case: &Case, setting: &Setting) -> Result<(Trial, Uses), Diagnostic> {
        let read = |root: &Node| manifest::read(root, setting.folder(), &setting.registry);
        let Some(template) = &self.template else {
            let experiment = self.adapt(halved(read(&setting.root)?, case.halvings)?)?;
            let reference = Reference::read(None, &experiment, self.norm, &setting.registry)?;
            let subject = fingerprint(setting.root.text(), setting.folder());
            return Ok((
                Trial { experiment, reference, norm: self.norm, subject },
                Uses::default(),
            ));
        };
        let filled = setting.fill(template, &case.choices)?;
        filled.read(|root| {
            let record = root.record(&[&EXPERIMENT[..], &["reference"]].concat())?;
            let experiment =
                self.adapt(manifest::from_record(&record, setting.folder(), &setting.registry)?)?;
            let reference = Reference::read(
                record.get("reference"),
                &experiment,
                self.norm,
                &setting.registry,
            )?;
            let subject = fields(&record, &SUBJECT);
            let prints: Vec<_> = subject
                .iter()
                .map(|(_, node)| fingerprint(node.text(), setting.folder()))
                .collect();
            let step = experiment.plan.method.step.iter();
            let uses = Uses {
                step: step.flat_map(|step| filled.variables_in(root, &step.site)).collect(),
                problem: subject
                    .iter()
                    .flat_map(|(_, node)| filled.variables_in(root, node))
                    .collect(),
            };
            let subject = hash((prints, self.norm.describe()));
            Ok((Trial { experiment, reference, norm: self.norm, subject }, uses))
        })
    }

    /// Makes an experiment write nothing, and yield the states that the norm needs.
    fn adapt(&self, mut experiment: Experiment) -> Result<Experiment, Diagnostic> {
        let plan = &mut experiment.plan;
        if plan.time.0 == plan.time.1 {
            return Err(plan
                .method
                .instance
                .site
                .error("`time` is empty, so no method has an error"));
        }
        let length = (plan.time.1 - plan.time.0).abs();
        if let Samples::Every(dt) = self.norm.samples()
            && length / dt > plan.limits.steps as f64
        {
            return Err(plan.method.instance.site.error(format!(
                "the norm's `every` asks this method for more than {} states",
                plan.limits.steps
            )));
        }
        (plan.samples, plan.interpolate, plan.keep_attempts) = (self.norm.samples(), false, false);
        (experiment.output, experiment.plots) = (Output::default(), Vec::new());
        Ok(experiment)
    }

    pub fn run(&self, setting: &Setting, session: &Session) -> Result<Option<Findings>, Error> {
        let solves = Solves::new(&session.store, setting.budget);
        let measured = session.deal(&self.cases, self.repeats.is_some(), |case| {
            let text = match &self.template {
                Some(template) => setting.fill(template, &case.choices)?.text().to_owned(),
                None => setting.text.clone(),
            };
            let how = (case.halvings, self.norm.describe(), self.repeats, setting.budget);
            let measured =
                session.store.resume((fingerprint(&text, setting.folder()), how), || {
                    Ok(match case.refusal.clone() {
                        Some(message) => {
                            Measured { status: Status::Refused, message, ..Measured::default() }
                        }
                        None => self.prepare(case, setting)?.0.measure(
                            &solves,
                            setting.budget,
                            self.repeats,
                        ),
                    })
                });
            session.count_run();
            measured
        })?;
        measured.map(|measured| Results::new(self, setting, measured).findings(session)).transpose()
    }
}

/// The variables that a run's manifest has in two places.
#[derive(Default)]
struct Uses {
    step: Vec<usize>,
    problem: Vec<usize>,
}

fn halved(mut experiment: Experiment, halvings: u8) -> Result<Experiment, Diagnostic> {
    let (plan, factor) = (&mut experiment.plan, 2f64.powi(halvings.into()));
    let length = (plan.time.1 - plan.time.0).abs();
    let (steps, site) = match &mut plan.method.step {
        Some(Located { value: StepPlan::Fixed(h), site }) => {
            *h = h.min(length) / factor;
            (length / *h, &*site)
        }
        Some(Located { value: StepPlan::Steps(n), site }) => {
            *n = n.saturating_mul(factor as u64);
            (*n as f64, &*site)
        }
        step => {
            let site = step.as_ref().map_or(&plan.method.instance.site, |step| &step.site);
            return Err(site.error(
                "only `step: Fixed(h)` or `step: Steps(n)` can be halved; \
                 to vary a tolerance, write a study",
            ));
        }
    };
    if steps > plan.limits.steps as f64 {
        return Err(site.error(format!(
            "halved {halvings} times, this is more than the limit of {} steps; \
             raise it with `limits: (steps: N)`",
            plan.limits.steps
        )));
    }
    Ok(experiment)
}
