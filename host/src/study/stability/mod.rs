//! A study of linear stability: a map or a curve of growth for each combination.

mod growth;
mod plane;
mod radius;
mod results;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use splitflow_notation::{Diagnostic, Node, Record};

use self::{
    growth::{Bench, Growth},
    plane::Plane,
    radius::Radius,
};
use super::{
    Fields, Session, Setting, fields, report::Findings, store::fingerprint, vary::Choices,
};
use crate::{Error, Experiment};

pub(super) const FIELDS: [&str; 4] = ["stability", "method", "panels", "best"];

const KINDS: [&str; 3] = ["Region", "TwoRate", "Radius"];

#[derive(Debug)]
pub(super) struct Stability {
    template: Fields,
    cases: Vec<Choices>,
    /// The variables that get a figure for each of their values.
    panels: BTreeSet<usize>,
    /// The variables of which only the value with the largest region is drawn.
    best: Vec<usize>,
    plugins: BTreeSet<String>,
}

#[derive(Debug)]
enum Test {
    Plane(Plane),
    Radius(Radius),
}

/// The growth in each cell of a plane, or at each step. It is `f64::MAX` where a step fails.
#[derive(Serialize, Deserialize)]
struct Found {
    growth: Vec<f64>,
    real_limit: Option<f64>,
}

impl Stability {
    pub fn read(record: &Record, setting: &Setting) -> Result<Self, Diagnostic> {
        record.require("method")?;
        record.require("stability")?.variant("test of stability", &KINDS)?;
        let template = fields(record, &["stability", "method"]);
        let named = |name| record.optional(name, |list| setting.variables.all_named(list));
        let mut study = Self {
            cases: setting.combinations(&template)?,
            template,
            panels: named("panels")?.into_iter().flatten().collect(),
            best: named("best")?.unwrap_or_default(),
            plugins: BTreeSet::new(),
        };
        let mut points = 0;
        for choices in &study.cases {
            let (test, of_test) = study.test(choices, setting)?;
            // Regions over different rectangles cannot share their axes.
            if record.get("panels").is_none()
                || matches!(test, Test::Plane(_)) && study.moves(&test, setting)?
            {
                study.panels.extend(of_test);
            }
            points += test.len();
            if points > setting.budget.values {
                return Err(record.require("stability")?.error(setting.budget.too_many_values()));
            }
            let experiment = study.with_method(choices, setting, |method| {
                let experiment = test.experiment(method, setting)?;
                experiment.solver().map_err(|error| error.at(method))?;
                Ok(experiment)
            })?;
            setting.credit(&experiment.plan.method, &mut study.plugins);
        }
        Ok(study)
    }

    pub fn len(&self) -> usize {
        self.cases.len()
    }

    /// Whether a test has another rectangle than the first.
    fn moves(&self, test: &Test, setting: &Setting) -> Result<bool, Diagnostic> {
        Ok(match (test, self.test(&self.cases[0], setting)?.0) {
            (Test::Plane(a), Test::Plane(b)) => (a.x, a.y) != (b.x, b.y),
            _ => false,
        })
    }

    /// The test of a combination, and the variables on which it depends.
    fn test(&self, choices: &Choices, setting: &Setting) -> Result<(Test, Vec<usize>), Diagnostic> {
        let filled = setting.fill(&self.template, choices)?;
        filled.read(|root| {
            let node = root.record(&FIELDS)?.require("stability")?.clone();
            let budget = setting.budget;
            let test = match node.variant("test of stability", &KINDS)? {
                ("Region", false) => Test::Plane(Plane::region(
                    &Node::root("", "()")?.record(&Plane::REGION)?,
                    budget,
                )?),
                ("Region", true) => {
                    Test::Plane(Plane::region(&node.record(&Plane::REGION)?, budget)?)
                }
                ("TwoRate", _) => {
                    Test::Plane(Plane::two_rate(&node.record(&Plane::TWO_RATE)?, budget)?)
                }
                _ => Test::Radius(Radius::read(
                    &node,
                    &node.record(&Radius::FIELDS)?,
                    &setting.registry,
                    budget,
                )?),
            };
            Ok((test, filled.variables_in(root, &node)))
        })
    }

    /// Calls `work` with the method of a combination.
    fn with_method<T>(
        &self,
        choices: &Choices,
        setting: &Setting,
        work: impl FnOnce(&Node) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        setting
            .fill(&self.template, choices)?
            .read(|root| work(root.record(&FIELDS)?.require("method")?))
    }

    pub fn run(&self, setting: &Setting, session: &Session) -> Result<Option<Findings>, Error> {
        let found = session.deal(&self.cases, false, |choices| {
            let (test, _) = self.test(choices, setting)?;
            let key = fingerprint(setting.fill(&self.template, choices)?.text(), setting.folder());
            let found = session.store.resume(key, || {
                Ok(self.with_method(choices, setting, |method| test.apply(method, setting))?)
            });
            session.count_run();
            found
        })?;
        let Some(found) = found else { return Ok(None) };
        let run = |(choices, found)| {
            Ok(results::Run { choices, test: self.test(choices, setting)?.0, found })
        };
        let runs: Vec<_> = self.cases.iter().zip(found).map(run).collect::<Result<_, Error>>()?;
        Ok(Some(results::findings(self, &setting.variables, &runs)))
    }
}

impl Test {
    /// The number of its equations or steps.
    fn len(&self) -> usize {
        match self {
            Self::Plane(plane) => plane.cells.0 * plane.cells.1,
            Self::Radius(radius) => radius.steps.len(),
        }
    }

    /// One of the experiments that the test makes.
    fn experiment(&self, method: &Node, setting: &Setting) -> Result<Experiment, Diagnostic> {
        let registry = &setting.registry;
        match self {
            Self::Plane(plane) => Bench { method, registry, operators: &plane.operators }
                .experiment(&plane.typical()?, 1),
            Self::Radius(radius) => Ok(radius.matrices(method, registry)?.1),
        }
    }

    fn apply(&self, method: &Node, setting: &Setting) -> Result<Found, Diagnostic> {
        let registry = &setting.registry;
        let (growth, real_limit) = match self {
            Self::Plane(plane) => {
                let growth = Growth::new(
                    Bench { method, registry, operators: &plane.operators },
                    &plane.typical()?,
                );
                (plane.map(&growth)?, plane.real_limit(&growth)?)
            }
            Self::Radius(radius) => (radius.curve(method, registry)?, None),
        };
        Ok(Found { growth: growth.into_iter().map(|x| x.min(f64::MAX)).collect(), real_limit })
    }
}
