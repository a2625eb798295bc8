//! A sum of operators as the problem poses it, with its derivatives.
//!
//! Values and products use the fused form of the sum if there is one. Matrices are kept per
//! operator, so that each keeps its own pattern and a constant one is evaluated once.

use splitflow_sdk::{
    Archive, Field, Keep, Traits,
    vector::{Vector, Vectors, add_scaled, scale_into},
};

use super::{
    Share,
    derivative::{Differentiator, Point},
    entries::Entries,
};
use crate::{
    Counts, Problem, Ranks,
    boundary::Operator,
    failure::{Failure, Result},
};

pub(crate) struct Sum<S> {
    pub share: Share,
    pub counts: Counts,
    pub ranks: Ranks,
    /// The components on all of them together.
    pub total: usize,
    len: usize,
    by_differences: bool,
    /// Operators that add up to the sum, as few as possible.
    terms: Vec<Operator>,
    /// The problem's own operators.
    summands: Vec<Operator>,
    /// Holds each term after the first.
    scratch: Option<Vector<S>>,
    derivatives: Option<Derivatives<S>>,
    matrices: Option<Matrices<S>>,
    /// Goes up whenever the Jacobian changes.
    version: u64,
}

struct Derivatives<S> {
    differentiator: Differentiator<S>,
    /// Where the Jacobian is taken, and where that of the share's linear term is frozen.
    points: [Point<S>; 2],
    /// Whether the first of them is set, and as recent as the second.
    linearized: bool,
}

const TANGENT: usize = 0;
const FROZEN: usize = 1;

struct Matrices<S> {
    pieces: Vec<Piece<S>>,
    work: Vectors<S>,
}

/// The Jacobian of one summand at one of the two points. The sum's is Σ weight·entries.
pub(crate) struct Piece<S> {
    summand: usize,
    point: usize,
    pub weight: f64,
    pub entries: Entries<S>,
}

impl<S: Field> Keep for Sum<S> {
    fn keep(&mut self, archive: &mut Archive) {
        for count in self.counts.each().into_iter().chain([&mut self.version]) {
            archive.keep(count);
        }
        if let Some(Derivatives { points, linearized, .. }) = &mut self.derivatives {
            archive.keep(linearized);
            for Point { t, h, y } in points {
                archive.keep(t).keep(h).keep(y);
            }
        }
        for Piece { entries, .. } in
            self.matrices.iter_mut().flat_map(|matrices| &mut matrices.pieces)
        {
            archive.numbers(&mut entries.values).keep(&mut entries.current);
        }
    }
}

impl<S: Field> Sum<S> {
    pub fn new(problem: &Problem, share: Share, by_differences: bool) -> Self {
        Self {
            counts: Counts::default(),
            ranks: problem.ranks().clone(),
            total: problem.total(),
            len: problem.dimension(),
            by_differences,
            terms: problem.terms(&share.operators),
            summands: share.operators.iter().flat_map(|&i| problem.terms(&[i])).collect(),
            share,
            scratch: None,
            derivatives: None,
            matrices: None,
            version: 0,
        }
    }

    pub fn is_prepared(&self) -> bool {
        self.scratch.is_some()
    }

    /// Allocates what [`Self::eval`] needs.
    pub fn prepare(&mut self) -> Result<()> {
        if self.scratch.is_none() {
            let alone = self.terms.len() == 1 && self.share.is_plain();
            self.scratch = Some(Vector::zeros(if alone { 0 } else { self.len })?);
        }
        if self.share.is_plain() { Ok(()) } else { self.allocate_derivatives() }
    }

    /// Allocates what [`Self::product`] needs.
    pub fn prepare_products(&mut self) -> Result<()> {
        self.prepare()?;
        self.allocate_derivatives()
    }

    /// Allocates what [`Self::update_pieces`] needs. An operator without a pattern counts as dense.
    pub fn prepare_matrices(&mut self) -> Result<()> {
        self.prepare_products()?;
        let (None, Some(derivatives)) = (&self.matrices, &self.derivatives) else { return Ok(()) };
        let mut pieces = Vec::new();
        for (point, weight) in self.weights() {
            for (summand, operator) in self.summands.iter().enumerate() {
                let entries = Entries::new(operator, self.len, &derivatives.differentiator)?;
                pieces.push(Piece { summand, point, weight, entries });
            }
        }
        self.matrices = Some(Matrices { pieces, work: Vectors::zeros(3, self.len)? });
        Ok(())
    }

    /// Takes other operators with the same patterns, and forgets the Jacobian.
    pub fn replace(&mut self, operators: &[Operator]) {
        self.terms.clone_from_slice(operators);
        self.summands.clone_from_slice(operators);
        self.version += 1;
        self.derivatives.iter_mut().for_each(|derivatives| derivatives.linearized = false);
        let pieces = self.matrices.iter_mut().flat_map(|matrices| &mut matrices.pieces);
        pieces.for_each(|piece| piece.entries.current = false);
    }

    pub fn summands(&self) -> &[Operator] {
        &self.summands
    }

    /// The one operator that this is, if it is one.
    pub fn single(&self) -> Option<&Operator> {
        self.terms.first().filter(|_| self.terms.len() == 1 && self.share.is_plain())
    }

    pub fn traits(&self) -> Traits {
        let all = |holds: fn(Traits) -> bool| self.summands.iter().all(|op| holds(op.traits()));
        Traits {
            constant: all(|traits| traits.constant),
            symmetric: all(|traits| traits.symmetric),
            autonomous: all(|traits| traits.autonomous) || !self.share.plain,
        }
    }

    /// Whether f is J y + g(t), at least until the next [`Self::freeze`].
    pub fn is_affine(&self) -> bool {
        !self.share.plain || self.traits().constant
    }

    /// Whether derivatives are exact to rounding.
    pub fn has_exact_derivatives(&self) -> bool {
        !self.by_differences && self.summands.iter().chain(&self.terms).all(Operator::has_product)
    }

    pub fn is_linearized(&self) -> bool {
        self.derivatives.as_ref().is_some_and(|derivatives| derivatives.linearized)
    }

    pub fn version(&self) -> u64 {
        self.version
    }

    /// [`Self::eval`], if it is a [single](Self::single) operator.
    #[inline(always)]
    pub fn eval_single(&mut self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        self.counts.rhs_evals += 1;
        self.terms[0].eval(t, y, f)
    }

    #[inline]
    pub fn eval(&mut self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        self.counts.rhs_evals += 1;
        if self.share.plain {
            self.terms[0].eval(t, y, f)?;
            for term in &self.terms[1..] {
                let scratch = self.scratch.as_mut().ok_or_else(Failure::unannounced)?;
                term.eval(t, y, scratch)?;
                add_scaled(f, S::ONE, scratch);
            }
        }
        if self.share.is_plain() {
            return Ok(());
        }
        self.add_product((FROZEN, self.share.linear), (S::ZERO, y), f, !self.share.plain)
    }

    /// Takes the Jacobian at (t, y) from now on.
    pub fn linearize(&mut self, t: S, h: S, y: &[S]) {
        self.move_point(TANGENT, t, h, y);
    }

    /// Freezes the J of the share's linear term at (t, y).
    pub fn freeze(&mut self, t: S, h: S, y: &[S]) {
        if !self.share.is_plain() && y.len() == self.len {
            self.move_point(FROZEN, t, h, y);
        }
    }

    /// Sets `out` to J v + dt·∂f/∂t.
    pub fn product(&mut self, dt: S, v: &[S], out: &mut [S]) -> Result<()> {
        for (k, (point, weight)) in self.weights().enumerate() {
            let dt = if point == TANGENT { dt } else { S::ZERO };
            self.add_product((point, weight), (dt, v), out, k == 0)?;
        }
        Ok(())
    }

    /// Applies the preconditioner of each summand that has one in turn. `work` is overwritten.
    pub fn precondition(
        &self,
        shift: S,
        x: &mut [S],
        work: &mut [S],
        mass: impl Fn(&[S], &mut [S]),
    ) -> Result<()> {
        let Some((point, _)) = self.weights().next() else { return Ok(()) };
        let at = &self.derivatives.as_ref().ok_or_else(Failure::unannounced)?.points[point];
        // M − s(J₁ + J₂) is about (M − sJ₁) M⁻¹ (M − sJ₂).
        for (k, operator) in self.summands.iter().filter(|op| op.has_preconditioner()).enumerate() {
            if k == 0 {
                work.copy_from_slice(x)
            } else {
                mass(x, work)
            }
            operator.precondition((at.t, &at.y), shift, work, x)?;
        }
        Ok(())
    }

    pub fn pieces(&self) -> &[Piece<S>] {
        self.matrices.as_ref().map_or(&[], |matrices| &matrices.pieces)
    }

    /// Evaluates the pieces that are out of date.
    pub fn update_pieces(&mut self) -> Result<()> {
        let Matrices { pieces, work } = self.matrices.as_mut().ok_or_else(Failure::unannounced)?;
        let Derivatives { differentiator, points, .. } =
            self.derivatives.as_mut().ok_or_else(Failure::unannounced)?;
        self.counts.jacobians += u64::from(pieces.iter().any(|piece| !piece.entries.current));
        for piece in pieces.iter_mut().filter(|piece| !piece.entries.current) {
            let (operator, at) = (&self.summands[piece.summand], &points[piece.point]);
            piece.entries.evaluate(operator, at, (differentiator, work), &mut self.counts)?;
            piece.entries.current = true;
        }
        Ok(())
    }

    /// The points at which Jacobians are taken, each with its weight in the sum's Jacobian.
    fn weights(&self) -> impl Iterator<Item = (usize, f64)> + use<S> {
        let weights = [(TANGENT, f64::from(self.share.plain)), (FROZEN, self.share.linear)];
        weights.into_iter().filter(|&(_, weight)| weight != 0.0)
    }

    fn allocate_derivatives(&mut self) -> Result<()> {
        if self.derivatives.is_none() {
            let frozen = if self.share.is_plain() { 0 } else { self.len };
            self.derivatives = Some(Derivatives {
                differentiator: Differentiator::new(self.len, self.by_differences)?,
                points: [Point::new(self.len)?, Point::new(frozen)?],
                linearized: false,
            });
        }
        Ok(())
    }

    fn move_point(&mut self, point: usize, t: S, h: S, y: &[S]) {
        let Some(derivatives) = &mut self.derivatives else { return };
        derivatives.points[point].set(t, h, y);
        derivatives.linearized = point == TANGENT;
        let changes = |operator: &Operator| !operator.traits().constant;
        if (point == FROZEN || self.share.plain) && self.summands.iter().any(changes) {
            self.version += 1;
        }
        for piece in self.matrices.iter_mut().flat_map(|matrices| &mut matrices.pieces) {
            piece.entries.current &=
                piece.point != point || !changes(&self.summands[piece.summand]);
        }
    }

    /// Adds weight·(J v + dt·∂f/∂t) at one point to `out`, or replaces `out` by it.
    fn add_product(
        &mut self,
        (point, weight): (usize, f64),
        direction: (S, &[S]),
        out: &mut [S],
        replace: bool,
    ) -> Result<()> {
        let Derivatives { differentiator, points, .. } =
            self.derivatives.as_mut().ok_or_else(Failure::unannounced)?;
        let scratch = self.scratch.as_mut().ok_or_else(Failure::unannounced)?;
        self.counts.jacobian_products += 1;
        for (k, term) in self.terms.iter().enumerate() {
            let direct = replace && k == 0 && weight == 1.0;
            let target = if direct { &mut *out } else { &mut *scratch };
            differentiator.product(term, &points[point], direction, target, &mut self.counts)?;
            match replace && k == 0 {
                true if direct => {}
                true => scale_into(out, weight.into(), scratch),
                false => add_scaled(out, weight.into(), scratch),
            }
        }
        Ok(())
    }
}
