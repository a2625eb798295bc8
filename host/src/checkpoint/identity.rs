//! What tells one experiment from another, so that a checkpoint goes on only with its own.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use splitflow_kernel::{Probe, Problem};
use splitflow_notation::Record;
use splitflow_sdk::{Field, vector::peak};

use crate::Experiment;

/// The fields of a manifest that decide its results. `limits` may be raised for a resumed run.
const FIELDS: [&str; 7] = ["problem", "time", "method", "output", "stops", "events", "plots"];

/// The share by which sums may differ, as they do with another platform's sine.
const ROUNDING: f64 = 1e-11;

/// The checksum of each of those fields, whatever its layout and comments.
pub(crate) type Digest = BTreeMap<String, u32>;

pub(crate) fn digest(manifest: &Record) -> Digest {
    let field =
        |name: &str| Some((name.into(), crc32fast::hash(manifest.get(name)?.compact().as_bytes())));
    FIELDS.into_iter().filter_map(field).collect()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Identity {
    fields: Digest,
    /// Of the initial state, and of each operator near it: a weighted sum and its scale. These
    /// change with the files and plugins that the manifest only names.
    sums: Vec<(f64, f64)>,
}

impl Identity {
    pub fn of(experiment: &Experiment) -> Self {
        let (problem, t) = (&experiment.problem, experiment.plan.time.0);
        let sums = if problem.is_complex() { sums::<splitflow_sdk::Complex> } else { sums::<f64> };
        Self { fields: experiment.digest.clone(), sums: sums(problem, t) }
    }

    /// The first way in which another differs.
    pub fn difference(&self, other: &Self) -> Option<String> {
        if let Some(name) =
            FIELDS.into_iter().find(|&name| self.fields.get(name) != other.fields.get(name))
        {
            return Some(format!("its `{name}` differs"));
        }
        let near = |(a, b): (&(f64, f64), &(f64, f64))| (a.0 - b.0).abs() <= ROUNDING * a.1;
        let same =
            self.sums.len() == other.sums.len() && self.sums.iter().zip(&other.sums).all(near);
        (!same).then(|| "a file or a plugin of its problem has changed".into())
    }
}

fn sums<S: Field>(problem: &Problem, t: f64) -> Vec<(f64, f64)> {
    // The fractions of multiples of the golden ratio follow no pattern that a grid could share.
    let weight = |i: usize| 1.0 + (i as f64 * 0.618_033_988_749_895).fract();
    let sum = |x: &[f64]| {
        let terms =
            x.iter().enumerate().map(|(i, x)| weight(i) * x).filter(|term| term.abs() < 1e290);
        terms.fold((0.0, 0.0), |(sum, scale), term| (sum + term, scale + term.abs()))
    };
    // A state of zeros, or a steady one, would hide an operator, so it is roughened.
    let size = Some(peak(problem.initial())).filter(|size| size.is_normal()).unwrap_or(1.0);
    let y = S::from_doubles(problem.initial()).iter().enumerate();
    let y: Vec<S> = y.map(|(i, &y)| y + 0.01 * size * weight(i)).collect();
    let mut f = vec![S::ZERO; y.len()];
    let operators = Probe::each(problem).into_iter();
    let operators = operators
        .map(|op| op.eval(t.into(), &y, &mut f).map_or((0.0, 0.0), |()| sum(S::doubles(&f))));
    [sum(problem.initial())].into_iter().chain(operators).collect()
}
