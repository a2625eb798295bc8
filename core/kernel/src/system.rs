//! The equations that one stepper solves: its parts, and the integrators below them.

use std::collections::BTreeSet;

use splitflow_abi::{self as abi, WHOLE, extension::MassKind};
use splitflow_sdk::{Archive, Field, vector::Tolerance};

use crate::{
    Problem, Ranks, Work,
    boundary::Operator,
    failure::{Failure, Result},
    flow::Flow,
    newton::Implicit,
    rhs::{Forcing, Rhs, Sides},
    time::Accuracy,
};

pub(crate) struct System<S> {
    pub problem: Problem,
    /// The components that it holds, and those on all ranks together.
    pub len: usize,
    pub total: usize,
    /// The tolerances, if steps are adaptive.
    pub accuracy: Option<Accuracy>,
    /// Whether the stepper is still being created, and may announce its needs.
    pub preparing: bool,
    pub sides: Sides<S>,
    pub implicit: Implicit<S>,
    pub parts: Vec<Part<S>>,
    /// The parts as plugins see them. They point into the strings of `sides` and `parts`.
    pub labels: Vec<abi::Part>,
    /// The part that takes the forcing from a multirate method further out.
    pub carrier: usize,
    /// Whether the parts are a dynamic linearization, to be renewed in each step.
    pub relinearizes: bool,
    pub accepts_singular_mass: bool,
}

/// What a stepper does with a part beyond evaluating it.
pub(crate) struct Part<S> {
    role: String,
    /// The stages in which the stepper advances this part alone.
    pub stages: BTreeSet<u32>,
    /// The number of vectors in the forcing that it adds when it does.
    pub forcing_terms: Option<usize>,
    /// Whether it then advances J v in place of f(v).
    pub linearized: bool,
    /// The flows, each for one stage or, with `None`, for all the others. That one is last.
    pub flows: Vec<(Option<u32>, Flow<S>)>,
}

impl<S: Field> System<S> {
    pub fn new(
        problem: &Problem,
        sides: Sides<S>,
        roles: &[&str],
        implicit: Implicit<S>,
        accuracy: Option<Accuracy>,
    ) -> Self {
        let parts: Vec<Part<S>> = roles.iter().map(|role| Part::new(role)).collect();
        let label = |(rhs, part): (&Rhs<S>, &Part<S>)| abi::Part {
            operator: rhs.name().into(),
            role: part.role.as_str().into(),
        };
        Self {
            problem: problem.clone(),
            len: problem.dimension(),
            total: problem.total(),
            accuracy,
            preparing: true,
            labels: sides.parts.iter().zip(&parts).map(label).collect(),
            sides,
            implicit,
            parts,
            carrier: 0,
            relinearizes: false,
            accepts_singular_mass: false,
        }
    }

    #[inline(always)]
    pub fn ranks(&self) -> &Ranks {
        self.problem.ranks()
    }

    /// Saves or restores all that later steps take from earlier ones, here and below. The
    /// steppers that cannot do so are added to `lost`.
    pub fn keep(&mut self, archive: &mut Archive, lost: &mut Vec<String>) {
        archive
            .keep(&mut self.sides.whole)
            .keep(&mut self.sides.parts[..])
            .keep(&mut self.implicit);
        let flows = self.parts.iter_mut().flat_map(|part| &mut part.flows);
        flows.for_each(|(_, flow)| flow.keep(archive, lost));
    }

    pub fn mass_kind(&self) -> MassKind {
        match &self.sides.whole.mass {
            None => MassKind::IDENTITY,
            Some(mass) if mass.is_singular() => MassKind::SINGULAR,
            Some(_) => MassKind::REGULAR,
        }
    }

    /// Makes ready for [`Self::eval`].
    pub fn prepare(&mut self, part: u32) -> Result<()> {
        match self.mass_kind() {
            MassKind::SINGULAR => self.implicit.prepare_linear(part, &mut self.sides),
            _ => self.sides.get(part)?.prepare(),
        }
    }

    /// Sets `f` to the derivative y' that a part gives.
    #[inline(always)]
    pub fn eval(&mut self, part: u32, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let rhs = self.sides.get(part)?;
        if rhs.is_bare() { rhs.eval_bare(t, y, f) } else { self.eval_any(part, t, y, f) }
    }

    #[inline(never)]
    fn eval_any(&mut self, part: u32, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        if self.mass_kind() == MassKind::SINGULAR {
            return self.implicit.singular_derivative(part, &mut self.sides, t, y, f);
        }
        self.announced(part)?.eval(t, y, f)
    }

    /// The right-hand side of a part that has been prepared.
    #[inline]
    pub fn announced(&mut self, part: u32) -> Result<&mut Rhs<S>> {
        Some(self.sides.get(part)?)
            .filter(|rhs| rhs.sum.is_prepared())
            .ok_or_else(Failure::unannounced)
    }

    /// The implicit solvers, with what they work on.
    pub fn implicit(&mut self) -> (&mut Implicit<S>, (&mut Sides<S>, Option<Tolerance<'_>>)) {
        (&mut self.implicit, (&mut self.sides, self.accuracy.as_ref().map(Accuracy::tolerance)))
    }

    /// The flow of a part in a stage.
    #[inline]
    pub fn flow(&mut self, part: u32, stage: u32) -> Result<&mut Flow<S>> {
        let mut flows =
            self.parts.get_mut(part as usize).into_iter().flat_map(|part| &mut part.flows);
        let found = flows.find(|(only, _)| only.is_none_or(|only| only == stage));
        found.map(|(_, flow)| flow).ok_or_else(Failure::unannounced)
    }

    /// Sets the forcing for the next advance of a part in a stage.
    pub fn force(&mut self, (part, stage): (u32, u32), g: &[S], f_start: &[S]) -> Result<()> {
        let terms = self.parts.get(part as usize).and_then(|part| part.forcing_terms);
        let shape = (terms.ok_or_else(Failure::unannounced)?, self.len);
        self.flow(part, stage)?.force(shape, g, f_start)
    }

    /// Turns from one tile to another, which has these operators.
    pub fn point_at(&mut self, tile: &Problem, operators: &[Operator]) {
        self.problem.clone_from(tile);
        self.sides.whole.sum.replace(operators);
    }

    /// Takes a part's Jacobian at (t, y), also for its linearized flows.
    pub fn linearize(&mut self, part: u32, t: S, h: S, y: &[S]) -> Result<()> {
        self.announced(part)?.linearize(t, h, y);
        if let Some(part) = self.parts.get_mut(part as usize).filter(|part| part.linearized) {
            part.for_each_rhs(&mut |rhs| rhs.freeze(t, h, y));
        }
        Ok(())
    }

    /// Refuses a state that does not satisfy the algebraic equations. `work` is overwritten.
    pub fn check_consistency(&mut self, t: S, y: &[S], work: &mut [S]) -> Result<()> {
        if self.mass_kind() != MassKind::SINGULAR {
            return Ok(());
        }
        self.prepare(WHOLE)?;
        self.implicit.inconsistency(&mut self.sides, t, y, work)?.map_or(Ok(()), |(i, change)| {
            Err(Failure::fatal(format!(
                "the initial state does not satisfy the algebraic equations: {} should be near {}",
                self.problem.component(i),
                crate::show((y[i] + change).re()),
            )))
        })
    }

    /// Visits every right-hand side here and below.
    pub fn for_each_rhs(&mut self, visit: &mut impl FnMut(&mut Rhs<S>)) {
        visit(&mut self.sides.whole);
        self.sides.parts.iter_mut().for_each(&mut *visit);
        self.parts.iter_mut().for_each(|part| part.for_each_rhs(visit));
    }

    /// Visits every copy of the forcing that a method further out applies to this system.
    pub fn for_each_forcing(&mut self, visit: &mut impl FnMut(&mut Forcing<S>)) {
        let Sides { whole, parts } = &mut self.sides;
        let sides = [whole].into_iter().chain(parts.get_mut(self.carrier));
        sides.filter_map(|rhs| rhs.forcing.as_mut()).for_each(&mut *visit);
        let carrier = self.parts.get_mut(self.carrier).filter(|part| part.forcing_terms.is_none());
        for (_, flow) in carrier.into_iter().flat_map(|part| &mut part.flows) {
            flow.for_each_system(&mut |system| system.for_each_forcing(visit));
        }
    }

    /// The work done on each part: by the stepper itself, and by each integrator.
    pub fn work_of_parts(&self) -> Vec<Work> {
        self.parts.iter().zip(&self.sides.parts).flat_map(|(part, rhs)| part.work(rhs)).collect()
    }
}

impl<S: Field> Part<S> {
    fn new(role: &str) -> Self {
        let (role, stages) = (role.to_owned(), BTreeSet::new());
        Self { role, stages, forcing_terms: None, linearized: false, flows: Vec::new() }
    }

    fn for_each_rhs(&mut self, visit: &mut impl FnMut(&mut Rhs<S>)) {
        for (_, flow) in &mut self.flows {
            flow.for_each_system(&mut |system| system.for_each_rhs(visit));
        }
    }

    fn work(&self, rhs: &Rhs<S>) -> impl Iterator<Item = Work> {
        let direct = rhs.sum.is_prepared().then(|| Work {
            operator: rhs.name().to_owned(),
            counts: rhs.sum.counts,
            ..Work::default()
        });
        let singled_out = |stage: &u32| self.flows.iter().any(|(only, _)| *only == Some(*stage));
        let flows = self.flows.iter().rev().map(move |(only, flow)| {
            let others = self.stages.iter().copied().filter(|stage| !singled_out(stage));
            let stages = only.map_or_else(|| others.collect(), |only| vec![only]);
            Work { stages, ..flow.work() }
        });
        direct.into_iter().chain(flows).map(|work| Work { role: self.role.clone(), ..work })
    }
}
