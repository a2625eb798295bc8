//! How fast a method lets solutions of small linear equations y′ = Σ Gₖ y grow, at the step 1.
//!
//! The method is not analysed but run, so any method will do. Many equations are solved as one
//! system if a few have shown that the method does not let them affect each other, and one of
//! each system is solved again alone.

use std::{result::Result, slice};

use splitflow_kernel::{Event, Located, StepPlan};
use splitflow_notation::{Diagnostic, Node};
use splitflow_registry::Registry;
use splitflow_sdk::{self as sdk, Traits, prelude::*};

use crate::{Experiment, compose};

/// A method with history is run for so many steps. The second half gives its growth.
const STEPS: usize = 200;

/// The size of a solution is its largest over so many steps, which smooths the beat of two roots.
const WINDOW: usize = 10;

/// The most equations in a system. A method that uses the Jacobian gets few, since it may have
/// room only for a small Krylov space.
const BATCH: usize = 512;
const SMALL_BATCH: usize = 16;

/// Growth beyond this need not be exact.
const HUGE: f64 = 10.0;

/// Results that differ by less are the same.
const SAME: f64 = 1e-9;

/// One equation: for each operator, its matrix of one or four entries, by rows.
pub(super) type Equation = Vec<Vec<Complex>>;

/// A method on equations with these operators.
pub(super) struct Bench<'a> {
    pub method: &'a Node,
    pub registry: &'a Registry,
    pub operators: &'a [String],
}

/// A bench, and what has been found of its method.
pub(super) struct Growth<'a> {
    bench: Bench<'a>,
    /// Whether a step depends on more than the last state.
    has_history: bool,
    /// The most equations in a system.
    batch: usize,
}

/// Sets `G` on each block of the state. A block holds a fundamental matrix, by rows.
struct Blocks {
    size: usize,
    entries: Vec<Complex>,
}

impl Operator for Blocks {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> sdk::Result<()> {
        let (n, square) = (self.size, self.size * self.size);
        for ((g, y), f) in
            self.entries.chunks(square).zip(y.chunks(square)).zip(f.chunks_mut(square))
        {
            for (k, f) in f.iter_mut().enumerate() {
                *f = (0..n).map(|l| S::from_complex(g[k / n * n + l]) * y[l * n + k % n]).sum();
            }
        }
        Ok(())
    }

    fn traits(&self) -> Traits {
        Traits { constant: true, ..AUTONOMOUS }
    }

    fn pattern(&self) -> Option<Pattern> {
        let square = self.size * self.size;
        Some(Pattern::from_rows(self.entries.len(), |row| {
            row / square * square..(row / square + 1) * square
        }))
    }
}

impl ExactFlow for Blocks {
    /// Two-rate operators have a row of zeros, so for either size G² = (trace G)·G.
    fn flow<S: Field>(&self, t: S, h: S, y: &[S], y_new: &mut [S]) -> sdk::Result<()> {
        self.eval(t, y, y_new)?;
        let square = self.size * self.size;
        for ((g, y), y_new) in
            self.entries.chunks(square).zip(y.chunks(square)).zip(y_new.chunks_mut(square))
        {
            let z = h.to_complex() * g.iter().step_by(self.size + 1).sum::<Complex>();
            let phi =
                if z.norm() < 1e-5 { 1.0 + z / 2.0 + z * z / 6.0 } else { (z.exp() - 1.0) / z };
            y_new.iter_mut().zip(y).for_each(|(f, &y)| *f = y + h * S::from_complex(phi) * *f);
        }
        Ok(())
    }
}

impl Bench<'_> {
    /// The experiment that takes steps of length 1 on these equations, from identity matrices.
    pub fn experiment(
        &self,
        equations: &[Equation],
        steps: usize,
    ) -> Result<Experiment, Diagnostic> {
        let size = equations[0][0].len().isqrt();
        let identity: &[f64] = if size == 1 { &[1.0] } else { &[1.0, 0.0, 0.0, 1.0] };
        let initial = identity.repeat(equations.len());
        let mut problem = match size {
            1 => Problem::new(initial.into_iter().map(Complex::from).collect()),
            _ => Problem::new(initial),
        };
        for (k, name) in self.operators.iter().enumerate() {
            let entries = equations.iter().flat_map(|equation| &equation[k]).copied().collect();
            problem =
                problem.operator(name, Term::from(Blocks { size, entries }).with_exact_flow());
        }
        let mut experiment = compose::with_method(problem, self.method, self.registry)?;
        take_steps(&mut experiment, steps as f64, steps as u64)?;
        Ok(experiment)
    }

    /// Whether a step on a mild equation depends on more than the last state.
    pub fn has_history(&self, equation: &Equation) -> bool {
        let states = self.states(slice::from_ref(equation), 8).unwrap_or_default();
        states.windows(2).any(|pair| !agree(&product(&states[0], &pair[0]), &pair[1]))
    }

    fn uses_jacobian(&self, equation: &Equation) -> bool {
        let experiment = self.experiment(slice::from_ref(equation), 1).ok();
        let outcome = experiment.and_then(|experiment| experiment.run(|_| ()).ok());
        outcome.is_none_or(|outcome| outcome.work.total().jacobian_products > 0)
    }

    /// The state after each step. `Err` has the state before the step that failed.
    fn states(
        &self,
        equations: &[Equation],
        steps: usize,
    ) -> Result<Vec<Vec<Complex>>, Vec<Complex>> {
        let experiment = self.experiment(equations, steps).map_err(|_| Vec::new())?;
        let mut solver = experiment.solver().map_err(|_| Vec::new())?;
        let (mut states, complex) = (Vec::new(), solver.is_complex());
        loop {
            match solver.advance() {
                Ok(Some(Event::Step)) if complex => {
                    states.push(Complex::from_doubles(solver.state()).to_vec());
                }
                Ok(Some(Event::Step)) => {
                    states.push(solver.state().iter().map(Complex::from).collect())
                }
                Ok(Some(_)) => {}
                Ok(None) => return Ok(states),
                Err(_) => return Err(states.pop().unwrap_or_default()),
            }
        }
    }
}

/// Makes a method, which may give no step of its own, take equal steps from 0 to `end`.
pub(super) fn take_steps(
    experiment: &mut Experiment,
    end: f64,
    steps: u64,
) -> Result<(), Diagnostic> {
    let method = &mut experiment.plan.method;
    if let Some(step) = &method.step {
        return Err(step
            .site
            .error("a study of stability sets the outermost step itself; leave it out"));
    }
    method.step =
        Some(Located { value: StepPlan::Steps(steps), site: method.instance.site.clone() });
    experiment.plan.time = (0.0, end);
    Ok(())
}

impl<'a> Growth<'a> {
    /// Tries the method on a few mild equations and a few of those to come.
    pub fn new(bench: Bench<'a>, typical: &[Equation]) -> Self {
        let scaled = |equation: &Equation| {
            let size = equation.iter().flatten().map(|g| g.norm()).fold(1e-300, f64::max);
            equation.iter().map(|g| g.iter().map(|g| g * (0.7 / size)).collect()).collect()
        };
        let mild: Vec<Equation> = typical.iter().map(scaled).collect();
        let has_history = mild.iter().any(|equation| bench.has_history(equation));
        let batch = if bench.uses_jacobian(&mild[0]) { SMALL_BATCH } else { BATCH };
        let mut growth = Self { bench, has_history, batch };
        let mut tried = [&mild, typical].concat();
        tried.retain(|equation| growth.alone(equation) < HUGE);
        let together = tried.chunks(batch).flat_map(|system| growth.of_system(system));
        if !tried.iter().zip(together).all(|(equation, found)| growth.confirms(equation, found)) {
            growth.batch = 1;
        }
        growth
    }

    /// The factor by which each equation's solutions grow in a step; infinite if the step fails.
    pub fn of(&self, equations: &[Equation]) -> Vec<f64> {
        let checked = |system: &[Equation]| {
            // The most stable one shows best whether the others have affected it.
            let found = self.of_system(system);
            let least = system.iter().zip(&found).min_by(|a, b| a.1.total_cmp(b.1));
            if system.len() == 1 || least.is_some_and(|(equation, &x)| self.confirms(equation, x)) {
                return found;
            }
            system.iter().map(|equation| self.alone(equation)).collect()
        };
        equations.chunks(self.batch).flat_map(checked).collect()
    }

    fn alone(&self, equation: &Equation) -> f64 {
        self.of_system(slice::from_ref(equation))[0]
    }

    /// Whether an equation alone has the growth that it had among others.
    fn confirms(&self, equation: &Equation, found: f64) -> bool {
        (self.alone(equation).min(HUGE) - found.min(HUGE)).abs() <= SAME
    }

    fn of_system(&self, equations: &[Equation]) -> Vec<f64> {
        let square = equations[0][0].len();
        let block = |state: &'_ [Complex], k: usize| state[k * square..][..square].to_vec();
        let size =
            |state: &[Complex], k| block(state, k).iter().map(|z| z.norm()).fold(0.0, f64::max);
        let each = 0..equations.len();
        match self.bench.states(equations, if self.has_history { STEPS } else { 1 }) {
            Ok(states) if self.has_history => {
                let until = |end: usize, k| {
                    states[end - WINDOW..end].iter().map(|y| size(y, k)).fold(0.0, f64::max)
                };
                let growth = |k| {
                    (until(STEPS, k) / until(STEPS / 2, k).max(1e-300)).powf(2.0 / STEPS as f64)
                };
                each.map(growth).collect()
            }
            Ok(states) => each.map(|k| spectral_radius(&block(&states[0], k))).collect(),
            Err(_) if equations.len() == 1 => vec![f64::INFINITY],
            Err(last) => {
                // Those that were about to overflow are known; the others are tried again.
                let is_huge = |k: usize| !last.is_empty() && size(&last, k) > 1e100;
                let rest: Vec<Equation> =
                    each.clone().filter(|&k| !is_huge(k)).map(|k| equations[k].clone()).collect();
                let halves = rest.chunks(rest.len().min(equations.len().div_ceil(2)).max(1));
                let mut found = halves.flat_map(|half| self.of_system(half));
                each.map(|k| if is_huge(k) { None } else { found.next() }.unwrap_or(f64::INFINITY))
                    .collect()
            }
        }
    }
}

fn product(a: &[Complex], b: &[Complex]) -> Vec<Complex> {
    let n = a.len().isqrt();
    (0..n * n).map(|k| (0..n).map(|l| a[k / n * n + l] * b[l * n + k % n]).sum()).collect()
}

fn agree(a: &[Complex], b: &[Complex]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).norm() <= SAME * (1.0 + b.norm()))
}

fn spectral_radius(matrix: &[Complex]) -> f64 {
    let &[a, b, c, d] = matrix else { return matrix[0].norm() };
    let (mean, root) = ((a + d) / 2.0, ((a - d).powi(2) / 4.0 + b * c).sqrt());
    Some((mean + root).norm().max((mean - root).norm()))
        .filter(|x| !x.is_nan())
        .unwrap_or(f64::INFINITY)
}
