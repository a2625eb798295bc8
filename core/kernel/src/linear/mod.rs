//! Linear solves with the iteration matrix of a set of stages, whose block (i, k) is
//! δᵢₖ M − h Σⱼ aᵢⱼ Jⱼ, the sum being over the terms j at stage k.

mod band;
mod blocks;
mod cells;
mod dense;
mod factored;
mod gmres;
mod incomplete;
mod layout;
mod mass;
mod ordering;

use factored::{Factored, Shift};
use gmres::{Gmres, Operands};
pub(crate) use layout::Scratch;
pub(crate) use mass::Mass;
use splitflow_abi::extension::StageTerm;
use splitflow_sdk::{
    Archive, Complex, Field, Keep, memory,
    vector::{Vector, add_scaled},
};

use crate::{
    Limits, LinearPlan, Preconditioning,
    failure::{Failure, Result},
    rhs::Sides,
};

/// Up to this many unknowns, a Jacobian of unknown pattern is found whole.
const SMALL_UNKNOWN: usize = 400;

/// About what the patterns, entries and factors of a sparse Jacobian take at the least.
const BYTES_PER_UNKNOWN: usize = 300;

/// The equations Yᵢ = Zᵢ + h Σⱼ aᵢⱼ kⱼ, where kⱼ is the derivative that term j names.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Coupling {
    pub terms: Vec<StageTerm>,
    pub a: Vec<Vec<f64>>,
}

impl Coupling {
    /// Y = Z + h f(Y).
    pub fn single(part: u32) -> Self {
        Self { terms: vec![StageTerm { stage: 0, part }], a: vec![vec![1.0]] }
    }

    pub fn stages(&self) -> usize {
        self.a.len()
    }

    /// Each coefficient that is not zero, with its row and its term.
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64, StageTerm)> {
        let rows = self.a.iter().enumerate();
        let all = rows
            .flat_map(|(i, row)| row.iter().zip(&self.terms).map(move |(&a, &term)| (i, a, term)));
        all.filter(|&(_, a, _)| a != 0.0)
    }
}

/// How closely a system is to be solved.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    /// How far the shift of kept factors may be from the one asked for, relative to it.
    pub slack: f64,
    /// By how much an iteration must reduce the residual.
    pub reduction: f64,
}

pub(crate) struct LinearSolver<S> {
    pub coupling: Coupling,
    /// Exact factors if there is no iteration, and otherwise perhaps incomplete ones.
    factored: Option<Factored<S>>,
    iteration: Option<Iteration<S>>,
}

struct Iteration<S> {
    gmres: Gmres<S>,
    /// Whether the problem's own preconditioners are used.
    own_preconditioner: bool,
    work: Vector<S>,
}

impl<S: Field> Keep for LinearSolver<S> {
    fn keep(&mut self, archive: &mut Archive) {
        self.factored.iter_mut().for_each(|factored| factored.keep(archive));
    }
}

impl<S: Field> LinearSolver<S> {
    pub fn new(
        coupling: Coupling,
        sides: &mut Sides<S>,
        len: usize,
        plan: LinearPlan,
        limits: Limits,
    ) -> Result<Self> {
        let (mut patterns_known, mut offered, mut crosses) = (true, false, false);
        if !matches!(plan, LinearPlan::Gmres { preconditioner: None, .. }) {
            memory::admit(
                BYTES_PER_UNKNOWN.saturating_mul(len),
                "the matrix of an implicit stage",
            )?;
        }
        for term in &coupling.terms {
            let rhs = sides.get(term.part)?;
            rhs.prepare_products()?;
            for operator in rhs.sum.summands() {
                offered |= operator.has_preconditioner();
                crosses |= operator.crosses_ranks();
                patterns_known &= matches!(plan, LinearPlan::Gmres { preconditioner: None, .. })
                    || operator.pattern()?.is_some();
            }
        }
        let (ranks, total) = (sides.whole.sum.ranks.clone(), sides.whole.sum.total);
        let plan = match plan {
            LinearPlan::Automatic
                if !patterns_known && (ranks.is_spread() || len > SMALL_UNKNOWN) =>
            {
                LinearPlan::GMRES
            }
            plan => plan,
        };
        let (restart, preconditioner) = match plan {
            LinearPlan::Gmres { restart, preconditioner } => {
                let default =
                    if offered { Preconditioning::Problem } else { Preconditioning::None };
                (restart, preconditioner.unwrap_or(default))
            }
            _ => (LinearPlan::RESTART, Preconditioning::Ilu),
        };
        if preconditioner == Preconditioning::Problem && !offered {
            return Err(Failure::fatal("the problem offers no preconditioner for these operators"));
        }
        let assembled = preconditioner == Preconditioning::Ilu;
        if assembled && crosses {
            return Err(Failure::fatal(
                "this `linear_solver` needs a matrix, which cannot be spread over ranks",
            )
            .with_remedy("leave it out to use GMRES, or run without `mpirun`"));
        }
        if assembled && (!patterns_known || plan == LinearPlan::Dense) {
            layout::admit_dense(coupling.stages() * len, limits)?;
        }
        let factored =
            assembled.then(|| Factored::new(&coupling, sides, len, plan, limits)).transpose()?;
        let iteration = match factored.as_ref().is_some_and(|factored| factored.layout().is_exact())
        {
            true => None,
            false => Some(Iteration {
                gmres: Gmres::new(
                    restart.min(coupling.stages() * total),
                    coupling.stages() * len,
                    ranks,
                )?,
                own_preconditioner: preconditioner == Preconditioning::Problem,
                work: Vector::zeros(len)?,
            }),
        };
        Ok(Self { coupling, factored, iteration })
    }

    /// Makes room for one more shift per step, which `sizes` sizes of step will be used with.
    pub fn expect_shift(&mut self, complex: bool, sizes: usize) -> Result<()> {
        let Some(factored) = &mut self.factored else { return Ok(()) };
        factored.capacity += sizes;
        factored.reserve(complex)
    }

    pub fn is_direct(&self) -> bool {
        self.iteration.is_none()
    }

    pub fn name(&self) -> String {
        match (&self.iteration, self.factored.as_ref().map(|factored| factored.layout().name())) {
            (None, name) => name.unwrap_or_default(),
            (Some(_), Some(name)) => format!("GMRES with {name}"),
            (Some(iteration), None) if iteration.own_preconditioner => {
                "preconditioned GMRES".into()
            }
            (Some(_), None) => "GMRES".into(),
        }
    }

    /// Whether factors that are worth keeping would serve for `h`.
    pub fn has_factors(&self, sides: &mut Sides<S>, h: Complex, slack: f64) -> bool {
        self.factored.as_ref().is_some_and(|factored| factored.has(h, self.version(sides), slack))
    }

    pub fn keeps_factors(&self) -> bool {
        self.factored.is_some()
    }

    /// Solves in place. Gives the relative error that is due to the demand's slack or reduction.
    pub fn solve(
        &mut self,
        sides: &mut Sides<S>,
        h: S,
        demand: Demand,
        b: &mut [S],
    ) -> Result<f64> {
        let shift = Shift { h, slack: demand.slack, version: self.version(sides) };
        let Some(Iteration { gmres, own_preconditioner, work }) = &mut self.iteration else {
            return self
                .factored
                .as_mut()
                .map_or(Ok(0.0), |factored| factored.solve(sides, shift, b));
        };
        let (coupling, factored, own_preconditioner) =
            (&self.coupling, &mut self.factored, *own_preconditioner);
        let mut system = Stages { coupling, sides, shift, factored, own_preconditioner, work };
        let iterations = gmres.solve(&mut system, b, demand.reduction)?;
        sides.get(coupling.terms[0].part)?.sum.counts.linear_iterations += iterations as u64;
        Ok(demand.reduction)
    }

    /// The same with a complex shift in a real run. The solver must be direct.
    pub fn solve_complex(
        &mut self,
        sides: &mut Sides<S>,
        h: Complex,
        slack: f64,
        b: &mut [Complex],
    ) -> Result<f64> {
        let shift = Shift { h, slack, version: self.version(sides) };
        self.factored.as_mut().map_or(Ok(0.0), |factored| factored.solve_complex(sides, shift, b))
    }

    fn version(&self, sides: &mut Sides<S>) -> u64 {
        self.coupling
            .terms
            .iter()
            .map(|term| sides.get(term.part).map_or(0, |rhs| rhs.sum.version()))
            .sum()
    }
}

/// The iteration matrix as GMRES sees it, through products alone.
struct Stages<'a, S> {
    coupling: &'a Coupling,
    sides: &'a mut Sides<S>,
    shift: Shift<S>,
    factored: &'a mut Option<Factored<S>>,
    own_preconditioner: bool,
    work: &'a mut [S],
}

impl<S: Field> Operands<S> for Stages<'_, S> {
    fn apply(&mut self, x: &[S], out: &mut [S]) -> Result<()> {
        let len = self.work.len();
        x.chunks(len).zip(out.chunks_mut(len)).for_each(|(x, out)| self.sides.mass(x, out));
        for (j, term) in self.coupling.terms.iter().enumerate() {
            let x = &x[term.stage as usize * len..][..len];
            self.sides.get(term.part)?.sum.product(S::ZERO, x, self.work)?;
            for (out, row) in out.chunks_mut(len).zip(&self.coupling.a) {
                add_scaled(out, self.shift.h * -row[j], self.work);
            }
        }
        Ok(())
    }

    fn precondition(&mut self, x: &mut [S]) -> Result<()> {
        if let Some(factored) = self.factored {
            // Incomplete factors are an approximation anyway, so those of a nearby shift will do.
            factored.solve(self.sides, Shift { slack: 0.3, ..self.shift }, x)?;
        }
        let diagonal = self.coupling.entries().filter(|&(i, _, term)| i == term.stage as usize);
        for (i, a, term) in diagonal.filter(|_| self.own_preconditioner) {
            let (len, rhs) = (self.work.len(), self.sides.get(term.part)?);
            rhs.precondition(self.shift.h * a, &mut x[i * len..][..len], self.work)?;
        }
        Ok(())
    }
}
