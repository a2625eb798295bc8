//! The implicit solves of one stepper: Newton's method, and the linear solvers that it shares
//! with the stepper's own linear solves.

mod equations;
mod iteration;
mod modes;
mod singular;

use equations::{Equations, Reduction, Task};
use iteration::{Newton, SLACK};
use modes::Modes;
use splitflow_sdk::{
    Archive, Field, Keep,
    vector::{Tolerance, Vectors},
};

use crate::{
    Limits, LinearPlan,
    failure::{Failure, Result},
    linear::{Coupling, Demand, LinearSolver},
    rhs::Sides,
};

/// What a stepper's implicit solves take from the manifest and from their place in the tree.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub plan: LinearPlan,
    pub limits: Limits,
    /// How many sizes of step are expected to recur.
    pub step_sizes: usize,
}

pub(crate) struct Implicit<S> {
    len: usize,
    settings: Settings,
    solvers: Vec<LinearSolver<S>>,
    /// Each with the index of its solver.
    newtons: Vec<(Newton<S>, usize)>,
    /// For the stepper's own linear solves, and for a singular mass matrix.
    work: Option<Vectors<S>>,
}

impl<S: Field> Keep for Implicit<S> {
    fn keep(&mut self, archive: &mut Archive) {
        archive.keep(&mut self.solvers[..]);
        self.newtons.iter_mut().for_each(|(newton, _)| newton.keep(archive));
    }
}

impl<S: Field> Implicit<S> {
    pub fn new(len: usize, settings: Settings) -> Self {
        Self { len, settings, solvers: Vec::new(), newtons: Vec::new(), work: None }
    }

    /// The kinds of linear solver in use.
    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self.solvers.iter().map(LinearSolver::name).collect();
        names.dedup();
        names
    }

    /// Makes ready to solve a set of equations, and gives its number.
    pub fn prepare_newton(&mut self, coupling: Coupling, sides: &mut Sides<S>) -> Result<usize> {
        if let Some(known) = self.newtons.iter().position(|(n, _)| n.equations.coupling == coupling)
        {
            return Ok(known);
        }
        let part = coupling.terms[0].part;
        let mut terms = coupling.terms.iter().zip(0..);
        let one_part = coupling.terms.len() == coupling.stages()
            && terms.all(|(t, i)| t.part == part && t.stage == i);
        let modes = match one_part && coupling.stages() > 1 {
            true => Modes::new(&coupling.a, self.len)?,
            false => None,
        };
        let single = modes.is_some() || (one_part && coupling.stages() == 1);
        let single = single.then(|| self.solver(Coupling::single(part), sides)).transpose()?;
        let (index, reduction) = match (single, modes) {
            (Some(index), None) => (index, Reduction::Scaled(coupling.a[0][0])),
            (Some(index), Some(modes)) if self.solvers[index].is_direct() => {
                (index, Reduction::Modes(modes.into()))
            }
            _ => (self.solver(coupling.clone(), sides)?, Reduction::Scaled(1.0)),
        };
        let (solver, sizes) = (&mut self.solvers[index], self.settings.step_sizes);
        match &reduction {
            Reduction::Scaled(_) => solver.expect_shift(false, sizes)?,
            Reduction::Modes(modes) => {
                modes.eigenvalues().try_for_each(|l| solver.expect_shift(l.im != 0.0, sizes))?
            }
        }
        let equations = Equations::new(coupling, reduction, self.len, sides.whole.mass.is_some())?;
        self.newtons.push((Newton::new(equations)?, index));
        Ok(self.newtons.len() - 1)
    }

    /// Makes ready for [`Self::solve_linear`].
    pub fn prepare_linear(&mut self, part: u32, sides: &mut Sides<S>) -> Result<()> {
        let index = self.solver(Coupling::single(part), sides)?;
        if self.work.is_none() {
            self.work = Some(Vectors::zeros(2, self.len)?);
        }
        self.solvers[index].expect_shift(false, self.settings.step_sizes)
    }

    /// The equations with this number: how many terms and stages they have.
    pub fn shape(&self, id: usize) -> Option<(usize, usize)> {
        let coupling = &self.newtons.get(id)?.0.equations.coupling;
        Some((coupling.terms.len(), coupling.stages()))
    }

    pub fn solve_newton(
        &mut self,
        id: usize,
        (sides, tolerance): (&mut Sides<S>, Option<Tolerance>),
        (times, h, z): (&[S], S, &[S]),
        y: &mut [S],
    ) -> Result<()> {
        let (newton, index) = &mut self.newtons[id];
        newton.solve(
            &mut Task { sides, solver: &mut self.solvers[*index], times, h, z },
            tolerance,
            y,
        )
    }

    /// b ← (M − shift·J)⁻¹ b. If `rough`, a few digits are enough.
    pub fn solve_linear(
        &mut self,
        part: u32,
        (sides, tolerance): (&mut Sides<S>, Option<Tolerance>),
        (shift, rough): (S, bool),
        b: &mut [S],
    ) -> Result<()> {
        let demand = match tolerance {
            _ if rough => Demand { slack: SLACK, reduction: 0.1 },
            Some(tolerance) => {
                Demand { slack: 0.0, reduction: (0.01 * tolerance.rtol).clamp(1e-12, 1e-5) }
            }
            None => Demand { slack: 0.0, reduction: 1e-12 },
        };
        single(&mut self.solvers, part)?.solve(sides, shift, demand, b).map(drop)
    }

    /// Sets `out` to the derivative in time of a part's load.
    pub fn load_rate(&mut self, part: u32, sides: &mut Sides<S>, out: &mut [S]) -> Result<()> {
        let zero = &mut self.work.as_mut().ok_or_else(Failure::unannounced)?[0];
        zero.fill(S::ZERO);
        sides.get(part)?.load_rate(zero, out)
    }

    fn solver(&mut self, coupling: Coupling, sides: &mut Sides<S>) -> Result<usize> {
        if let Some(known) = self.solvers.iter().position(|solver| solver.coupling == coupling) {
            return Ok(known);
        }
        let Settings { plan, limits, .. } = self.settings;
        self.solvers.push(LinearSolver::new(coupling, sides, self.len, plan, limits)?);
        Ok(self.solvers.len() - 1)
    }
}

/// The solver for M − shift·J of one part.
fn single<S>(solvers: &mut [LinearSolver<S>], part: u32) -> Result<&mut LinearSolver<S>> {
    let is_single = |Coupling { terms, a }: &Coupling| {
        terms.len() == 1 && terms[0].part == part && a[0][0] == 1.0
    };
    solvers.iter_mut().find(|solver| is_single(&solver.coupling)).ok_or_else(Failure::unannounced)
}
