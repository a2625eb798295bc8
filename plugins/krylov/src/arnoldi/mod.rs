//! The Arnoldi process: a basis V of span{w, Aw, …, Aᵐ⁻¹w} and a Hessenberg matrix H with
//!
//! A V = V H + r eₘᵀ,   w = β v₁,   η = ‖r‖.
//!
//! A basis can be grown further at any time, and be extended by vectors from outside the space.

mod basis;
mod drift;

pub use basis::{Basis, Bordered, norm};
use drift::Drift;
use splitflow_sdk::{Keep, prelude::*};

use crate::dense::Hessenberg;

/// A remainder below this share of A vₘ marks an invariant subspace.
const BREAKDOWN: f64 = 1e-14;

/// A vector with less than this share outside the basis does not extend it.
const CONTAINED: f64 = 1e-12;

/// The loss of orthogonality up to which H is still the projection of A to rounding.
const SEMI_ORTHOGONAL: f64 = 1e-8;

/// The loss up to which V Vᴴ serves as a projector. What it misses of a stiff vector is large.
const ORTHONORMAL: f64 = 1e-13;

/// The sizes at which a growing basis is tested. Further ones grow by a quarter.
const TESTED_SIZES: [usize; 14] = [4, 6, 8, 11, 15, 20, 27, 36, 48, 64, 85, 100, 128, 160];

/// Sets its last argument to A times the vector with this state and border.
pub trait Apply<S>: Fn(&mut System<S>, (&[S], &[S]), &mut Bordered<S>) -> Result<()> {}

impl<S, F: Fn(&mut System<S>, (&[S], &[S]), &mut Bordered<S>) -> Result<()>> Apply<S> for F {}

/// What each new vector is made orthogonal to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recurrence {
    /// All the others, in two passes.
    Full,
    /// The last two, which is enough for a Hermitian A until rounding undoes it. Then all.
    Lanczos,
    /// The last two, for a use that needs only the Arnoldi relation.
    Incomplete,
}

/// Whether J is Hermitian. A symmetric J that depends on the state is not, once that is complex.
pub fn is_hermitian<S: Field>(traits: Traits) -> bool {
    traits.symmetric && (traits.constant || !S::IS_COMPLEX)
}

/// The room that a process needs.
#[derive(Clone, Copy)]
pub struct Shape {
    /// Components beyond those of the state.
    pub border: usize,
    /// The most Krylov vectors.
    pub cap: usize,
    /// The most vectors that extend them.
    pub extensions: usize,
}

pub struct Arnoldi<S> {
    pub v: Basis<S>,
    pub h: Hessenberg<S>,
    /// w before the start, and then r.
    pub remainder: Bordered<S>,
    eta: f64,
    /// The number of Krylov vectors, and of all vectors.
    krylov: usize,
    size: usize,
    /// The limits of those two.
    cap: usize,
    capacity: usize,
    dimension: usize,
    invariant: bool,
    recurrence: Recurrence,
    drift: Drift,
    tally: Tally,
}

#[derive(Default)]
struct Tally {
    bases: u64,
    vectors: u64,
    largest: usize,
}

/// A basis serves one step, so only the statistics last.
impl<S> Keep for Arnoldi<S> {
    fn keep(&mut self, archive: &mut Archive) {
        let Tally { bases, vectors, largest } = &mut self.tally;
        archive.keep(bases).keep(vectors).keep(largest);
    }
}

impl<S: Field> Arnoldi<S> {
    pub fn new(setup: &Setup<S>, shape: Shape, recurrence: Recurrence) -> Result<Self> {
        let dimension = setup.total_dimension()? + shape.border;
        let capacity = shape.cap.saturating_add(shape.extensions).min(dimension);
        Ok(Self {
            v: Basis::new(setup, capacity, shape.border)?,
            h: Hessenberg::zeros(capacity)?,
            remainder: Bordered::zeros(setup, shape.border)?,
            eta: 0.0,
            krylov: 0,
            size: 0,
            cap: shape.cap.min(dimension),
            capacity,
            dimension,
            invariant: true,
            // Only orthogonal vectors are sure to fill the space once they are as many.
            recurrence: if shape.cap < dimension { recurrence } else { Recurrence::Full },
            drift: Drift::new(capacity),
            tally: Tally::default(),
        })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn eta(&self) -> f64 {
        self.eta
    }

    /// Whether A maps the Krylov space into itself, so that no further vector can help.
    pub fn is_invariant(&self) -> bool {
        self.invariant
    }

    pub fn is_orthonormal(&self) -> bool {
        self.drift.level <= ORTHONORMAL
    }

    pub fn is_at_cap(&self) -> bool {
        self.krylov == self.cap
    }

    /// The next size at which it pays to test the basis.
    pub fn next_size(&self) -> usize {
        let m = self.krylov;
        TESTED_SIZES.into_iter().find(|&size| size > m).unwrap_or(m + m / 4)
    }

    /// Starts an empty basis from the w in `remainder`, and returns β. It stays empty if β is
    /// zero or not finite.
    pub fn start(&mut self, system: &mut System<S>) -> Result<f64> {
        self.eta = self.remainder.norm(system)?;
        (self.krylov, self.size, self.invariant) = (0, 0, !self.eta.is_normal());
        self.drift.reset();
        self.tally.bases += 1;
        Ok(self.eta)
    }

    /// Drops the vectors that extend the Krylov space.
    pub fn retract(&mut self) {
        self.size = self.krylov;
    }

    /// Grows a basis without extensions to `size`, to its cap, or until it is invariant.
    pub fn grow(&mut self, system: &mut System<S>, a: &impl Apply<S>, size: usize) -> Result<()> {
        while self.krylov < size.min(self.cap) && !self.invariant {
            let j = self.krylov;
            self.v.set(j, &self.remainder, self.eta);
            self.open_column(j, self.eta);
            a(system, self.v.get(j), &mut self.remainder)?;
            self.eta = self.orthogonalize_image(system, j)?;

            let image = self.h[j][..=j].iter().map(|h| h.modulus()).fold(self.eta, f64::max);
            let grows = self.eta > BREAKDOWN * image && self.eta.is_normal();
            self.invariant = !grows || j + 1 == self.dimension;
            (self.krylov, self.size) = (j + 1, j + 1);
            self.tally.vectors += 1;
            self.tally.largest = self.tally.largest.max(j + 1);
        }
        Ok(())
    }

    /// Sets `c` to the coordinates of w, and replaces w by w − V c. Returns the length of that,
    /// if it could extend the basis.
    pub fn separate(
        &mut self,
        system: &mut System<S>,
        w: &mut Bordered<S>,
        c: &mut [S],
    ) -> Result<Option<f64>> {
        let (c, whole) = (&mut c[..self.size], w.norm(system)?);
        c.fill(S::ZERO);
        self.v.orthogonalize(system, w, c)?;
        let mut outside = w.norm(system)?;
        // One pass leaves w as orthogonal as Lanczos vectors need be, unless much has cancelled.
        if !self.is_short() || self.drift.level * whole > SEMI_ORTHOGONAL * outside {
            self.v.orthogonalize(system, w, c)?;
            outside = w.norm(system)?;
        }
        let extends =
            self.size < self.capacity && outside.is_normal() && outside > CONTAINED * whole;
        Ok(extends.then_some(outside))
    }

    /// Appends the direction v̄ of a w from [`Self::separate`], which is then spent:
    ///
    /// V ← [V v̄],   H ← [[H, VᴴA v̄], [0, v̄ᴴA v̄]].
    pub fn extend(
        &mut self,
        system: &mut System<S>,
        a: &impl Apply<S>,
        w: &mut Bordered<S>,
        length: f64,
    ) -> Result<()> {
        let j = self.size;
        self.v.set(j, w, length);
        self.open_column(j, 0.0);
        a(system, self.v.get(j), w)?;
        if self.is_short() {
            // vᵢᴴA v̄ = (A vᵢ)ᴴv̄, and A maps all Krylov vectors but the last into the basis.
            for i in self.krylov.saturating_sub(1)..=j {
                self.h[j][i] = self.v.component(system, i, w)?;
            }
        } else {
            self.v.project(system, w, &mut self.h[j][..=j])?;
        }
        self.size += 1;
        Ok(())
    }

    /// The sizes of the Krylov spaces so far.
    pub fn statistics(&self) -> Vec<(&'static str, f64)> {
        let Tally { bases, vectors, largest } = self.tally;
        let mean = vectors as f64 / bases.max(1) as f64;
        vec![("bases", bases as f64), ("mean_basis", mean), ("largest_basis", largest as f64)]
    }

    /// Whether the short recurrence is in use.
    fn is_short(&self) -> bool {
        self.recurrence != Recurrence::Full && self.drift.level <= SEMI_ORTHOGONAL
    }

    /// Clears column j of H, and sets the entry to the left of its diagonal.
    fn open_column(&mut self, j: usize, subdiagonal: f64) {
        self.h[j][..=j].fill(S::ZERO);
        if j > 0 {
            self.h[j - 1][j] = subdiagonal.into();
        }
    }

    /// Splits A vⱼ into column j of H and the remainder, and returns η.
    fn orthogonalize_image(&mut self, system: &mut System<S>, j: usize) -> Result<f64> {
        if self.is_short() {
            for i in j.saturating_sub(1)..=j {
                self.h[j][i] = self.v.remove(system, i, &mut self.remainder)?;
            }
            let eta = self.remainder.norm(system)?;
            if self.recurrence == Recurrence::Lanczos {
                self.drift.advance(&self.h, j, eta);
            }
            if self.is_short() {
                return Ok(eta);
            }
        }
        for _ in 0..2 {
            self.v.orthogonalize(system, &mut self.remainder, &mut self.h[j][..=j])?;
        }
        self.remainder.norm(system)
    }
}
