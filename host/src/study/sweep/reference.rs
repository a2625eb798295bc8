//! What the runs of a study are compared with.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use splitflow_kernel::{Limits, MethodPlan, Samples, StepPlan, show};
use splitflow_notation::{Diagnostic, Node, decode};
use splitflow_registry::Registry;
use splitflow_sdk::{Complex, Field, vector::peak};

use super::{
    exact::Exact,
    norm::Norm,
    trajectory::{Trajectory, follow},
};
use crate::{
    Experiment, manifest,
    study::{
        Budget,
        store::{Store, hash},
    },
};

/// The methods of a solve that names none, each with its rtol and the steps that it may take
/// beyond one for each sample. A stiff problem uses up those of the first.
const AUTOMATIC: [(&str, f64, u64); 2] =
    [("verner87", 1e-14, 50_000), ("radau-iia5", 1e-13, 10_000_000)];

/// A solution of more numbers than this is not held in memory from run to run.
const HELD: usize = 1 << 21;

#[derive(Clone, Debug)]
pub(super) enum Reference {
    Exact(Exact),
    /// The last state, from a file.
    File(Trajectory),
    /// A tight solve by the first of these methods that comes through within its steps.
    Solve(Vec<(MethodPlan, u64)>),
}

/// A reference at the times of a run.
#[derive(Debug)]
pub(super) struct Solution {
    pub trajectory: Trajectory,
    /// The distance from a coarser solve, which bounds its own error.
    pub accuracy: Option<f64>,
    /// Where it comes from, in words.
    pub source: String,
}

type Solved = Result<Arc<Solution>, String>;

/// The solves of a study. Runs that need the same one wait for the first of them.
pub(super) struct Solves<'a> {
    store: &'a Store,
    budget: Budget,
    known: Mutex<HashMap<u64, Arc<OnceLock<Solved>>>>,
}

impl Reference {
    /// Without a node, it is the problem's exact solution if that is known, and else a solve.
    pub fn read(
        node: Option<&Node>,
        experiment: &Experiment,
        norm: Norm,
        registry: &Registry,
    ) -> Result<Self, Diagnostic> {
        let declared = || Exact::declared(experiment, registry).map(Self::Exact);
        let automatic = |site| Self::automatic(experiment, registry, site);
        let Some(node) = node else {
            return declared().map_or_else(|| automatic(&experiment.plan.method.instance.site), Ok);
        };
        match node.variant("reference", &["Exact", "File", "Solve"])? {
            ("Exact", true) => Exact::read(&node.tuple::<1>()?[0], experiment).map(Self::Exact),
            ("Exact", false) => declared().ok_or_else(|| {
                node.error(format!(
                    "`{}` has no known solution for this start and these events; type one as \
                     `Exact([\"formula\", …])`, or use `Solve`",
                    experiment.problem.name()
                ))
            }),
            ("File", _) if !norm.is_final() => {
                Err(node.error("a file gives only the last state; use `L2`, `RelativeL2` or `Max`"))
            }
            ("File", _) => last_state(&node.tuple::<1>()?[0], experiment).map(Self::File),
            (_, false) => automatic(node),
            (_, true) => {
                let method = node.record(&["method"])?.require("method")?.clone();
                let method = manifest::method_for(&method, &experiment.problem, registry)?;
                let steps = experiment.plan.limits.steps.max(Limits::default().steps);
                by_method(experiment, &method, steps, &[])
                    .solver()
                    .map_err(|error| error.at(node))?;
                Ok(Self::Solve(vec![(method, steps)]))
            }
        }
    }

    /// The solve that needs no settings. If its methods are not registered, `site` is blamed.
    pub fn automatic(
        experiment: &Experiment,
        registry: &Registry,
        site: &Node,
    ) -> Result<Self, Diagnostic> {
        let size = Some(peak(experiment.problem.initial())).filter(|x| *x > 1e-280).unwrap_or(1.0);
        let method = |&(name, rtol, steps): &(&str, f64, u64)| {
            let atol = 0.1 * rtol * size;
            let text = format!("(name: {name:?}, step: Adaptive(rtol: {rtol:e}, atol: {atol:e}))");
            let node = Node::root("reference", text).ok()?;
            Some((manifest::method_for(&node, &experiment.problem, registry).ok()?, steps))
        };
        match AUTOMATIC.iter().filter_map(method).collect::<Vec<_>>() {
            methods if methods.is_empty() => Err(site.error(
                "the reference is solved by `verner87` or `radau-iia5`, and neither is registered; \
                 in a study, name another with `reference: Solve(method: (…))`",
            )),
            methods => Ok(Self::Solve(methods)),
        }
    }
}

/// The state in a file, which must be that at the end if the file tells its time.
fn last_state(file: &Node, experiment: &Experiment) -> Result<Trajectory, Diagnostic> {
    let (values, (start, end)) =
        (manifest::state_in(file, &experiment.problem)?, experiment.plan.time);
    let time = splitflow_notation::limit::DATA_SIZE
        .read(&file.path()?)
        .ok()
        .and_then(|bytes| last_time(&decode(&bytes)));
    let is_elsewhere = |t: &f64| (t - end).abs() > 1e-9 * (end - start).abs();
    match time.filter(is_elsewhere).filter(|_| experiment.plan.events.is_empty()) {
        Some(t) => {
            Err(file.error(format!("this file ends at t = {}, not at {}", show(t), show(end))))
        }
        None => Ok(Trajectory {
            times: vec![end],
            doubles: Complex::doubles(&values).into(),
            complex: true,
        }),
    }
}

/// The first cell of a table's last row, if its column is headed `t`.
fn last_time(table: &str) -> Option<f64> {
    let bare = |line: &str| line.replace(['"', ' '], "");
    let separator = table.lines().find_map(|line| {
        bare(line).strip_prefix(['t', 'T'])?.chars().next().filter(|&c| ",;\t|".contains(c))
    })?;
    let first_cell = |line| bare(line).split(separator).next()?.replace(',', ".").parse().ok();
    table.lines().rev().find_map(first_cell)
}

impl<'a> Solves<'a> {
    pub fn new(store: &'a Store, budget: Budget) -> Self {
        Self { store, budget: Budget { time: None, ..budget }, known: Mutex::default() }
    }

    /// The reference at the times of a run. `key` stands for the problem, the reference and the norm.
    pub fn at(
        &self,
        reference: &Reference,
        experiment: &Experiment,
        norm: Norm,
        times: &[f64],
        key: u64,
    ) -> Solved {
        let given = |trajectory, source: &str| {
            Arc::new(Solution { trajectory, accuracy: None, source: source.into() })
        };
        let methods = match reference {
            Reference::Exact(exact) => {
                let trajectory = exact.at(times).map_err(|mistake| mistake.message)?;
                return Ok(given(trajectory, "the exact solution"));
            }
            Reference::File(state) => return Ok(given(state.clone(), "the state in a file")),
            Reference::Solve(methods) => methods,
        };
        let times = if norm.is_final() { &[] } else { times };
        let key = hash((key, times.iter().map(|t| t.to_bits()).collect::<Vec<_>>()));
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let slot = known().entry(key).or_default().clone();
        let solved = slot.get_or_init(|| {
            let numbers = match self.store.load(key) {
                Some(numbers) => numbers,
                None => self
                    .solve(methods, experiment, norm, times)
                    .inspect(|x| self.store.save(key, x))?,
            };
            unpack(numbers, methods).map(Arc::new).ok_or_else(|| "its cache is damaged".into())
        });
        if solved.as_ref().is_ok_and(|solution| solution.trajectory.doubles.len() > HELD) {
            known().remove(&key);
        }
        solved.clone()
    }

    /// Gives the states, then the accuracy, the index of the method, and 1 if they are complex.
    fn solve(
        &self,
        methods: &[(MethodPlan, u64)],
        experiment: &Experiment,
        norm: Norm,
        times: &[f64],
    ) -> Result<Vec<f64>, String> {
        let mut failure = String::new();
        for (index, (method, steps)) in methods.iter().enumerate() {
            tracing::info!("solving for a reference by `{}`", method.instance.name);
            let solve = |method: &MethodPlan| {
                follow(&by_method(experiment, method, *steps, times), self.budget, |_| ())
                    .completed()
            };
            match solve(method).and_then(|tight| Ok((solve(&coarser(method))?, tight))) {
                Ok((coarse, tight)) => {
                    let trailer =
                        [norm.distance(&coarse, &tight), index as f64, tight.complex.into()];
                    return Ok([&tight.doubles[..], &trailer].concat());
                }
                Err(why) => failure = format!("`{}` {why}", method.instance.name),
            }
        }
        Err(failure)
    }
}

fn unpack(mut doubles: Vec<f64>, methods: &[(MethodPlan, u64)]) -> Option<Solution> {
    let (complex, index, accuracy) = (doubles.pop()?, doubles.pop()?, doubles.pop()?);
    Some(Solution {
        trajectory: Trajectory { times: Vec::new(), doubles, complex: complex == 1.0 },
        accuracy: Some(accuracy),
        source: format!("a solve by {}", methods.get(index as usize)?.0.instance.name),
    })
}

/// The experiment with another method, which lands on each of `times`.
pub(super) fn by_method(
    experiment: &Experiment,
    method: &MethodPlan,
    steps: u64,
    times: &[f64],
) -> Experiment {
    let mut other = experiment.clone();
    other.plan.method = method.clone();
    other.plan.limits.steps = steps.saturating_add(times.len() as u64);
    other.plan.samples = if times.is_empty() { Samples::None } else { Samples::At(times.into()) };
    other
}

/// A method with ten times its tolerances, or twice its step.
fn coarser(method: &MethodPlan) -> MethodPlan {
    let mut method = method.clone();
    let site = method.instance.site.clone();
    let default = splitflow_kernel::Located { value: StepPlan::Adaptive(Default::default()), site };
    match &mut method.step.get_or_insert(default).value {
        StepPlan::Fixed(h) => *h *= 2.0,
        // A single step can only be compared with shorter ones.
        StepPlan::Steps(n) => *n = if *n == 1 { 2 } else { *n / 2 },
        StepPlan::Adaptive(tolerances) => {
            let (rtol, atol) = super::DEFAULT_TOLERANCES;
            tolerances.rtol = Some(10.0 * tolerances.rtol.unwrap_or(rtol));
            tolerances.atol.resize(tolerances.atol.len().max(1), None);
            tolerances.atol.iter_mut().for_each(|each| *each = Some(10.0 * each.unwrap_or(atol)));
        }
    }
    method
}
