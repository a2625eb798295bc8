//! Restarted GMRES with right preconditioning (Saad and Schultz), for real or complex systems.

use splitflow_sdk::{
    Field,
    vector::{Vector, Vectors, add_scaled, dot, scale_into},
};

use crate::{
    Ranks,
    failure::{Failure, Result},
    show,
};

/// The most iterations of one solve.
const MAX_ITERATIONS: usize = 1000;

/// The matrix A and the preconditioner P ≈ A of a system.
pub(super) trait Operands<S> {
    /// out ← A x.
    fn apply(&mut self, x: &[S], out: &mut [S]) -> Result<()>;
    /// x ← P⁻¹ x.
    fn precondition(&mut self, x: &mut [S]) -> Result<()>;
}

pub(super) struct Gmres<S> {
    ranks: Ranks,
    basis: Vectors<S>,
    /// The columns of the Hessenberg matrix, made triangular by the rotations.
    columns: Vec<Vec<S>>,
    rotations: Vec<(S, S)>,
    /// The rotated right side. The modulus of its last entry is the norm of the residual.
    g: Vec<S>,
    correction: Vec<S>,
    x: Vector<S>,
    z: Vector<S>,
    w: Vector<S>,
}

impl<S: Field> Gmres<S> {
    pub fn new(restart: usize, len: usize, ranks: Ranks) -> Result<Self> {
        let restart = restart.min(MAX_ITERATIONS);
        Ok(Self {
            ranks,
            basis: Vectors::zeros(restart, len)?,
            columns: (0..restart).map(|j| vec![S::ZERO; j + 1]).collect(),
            rotations: vec![(S::ONE, S::ZERO); restart],
            g: vec![S::ZERO; restart + 1],
            correction: vec![S::ZERO; restart],
            x: Vector::zeros(len)?,
            z: Vector::zeros(len)?,
            w: Vector::zeros(len)?,
        })
    }

    /// Replaces `b` by an x with ‖b − A x‖ ≤ reduction·‖b‖. Gives the number of iterations.
    pub fn solve(
        &mut self,
        system: &mut impl Operands<S>,
        b: &mut [S],
        reduction: f64,
    ) -> Result<usize> {
        let (initial, mut iterations) = (norm(&self.ranks, b)?, 0);
        self.x.fill(S::ZERO);
        self.w.copy_from_slice(b);
        let (target, mut residual) = (reduction * initial, initial);
        while residual > target && iterations < MAX_ITERATIONS {
            let size = self.cycle(system, target)?;
            iterations += size;
            residual = self.g[size].modulus();
            if residual > target {
                system.apply(&self.x, &mut self.z)?;
                self.w.copy_from_slice(b);
                add_scaled(&mut self.w, -S::ONE, &self.z);
            }
        }
        b.copy_from_slice(&self.x);
        if residual <= target {
            return Ok(iterations);
        }
        let reached = show(residual / initial);
        Err(Failure::recoverable(format!(
            "GMRES left {reached} of the residual after {iterations} iterations"
        ))
        .with_remedy("take smaller steps, or choose a preconditioner or a direct `linear_solver`"))
    }

    /// Improves x, whose residual is in `w`, from one basis. Gives the size of that basis.
    fn cycle(&mut self, system: &mut impl Operands<S>, target: f64) -> Result<usize> {
        let Self { ranks, basis, columns, rotations, g, correction, x, z, w } = self;
        let (mut length, mut size) = (norm(ranks, w)?, 0);
        g[0] = length.into();
        while size < columns.len() && (size == 0 || g[size].modulus() > target) {
            let (j, h) = (size, &mut columns[size]);
            scale_into(&mut basis[j], (1.0 / length).into(), w);
            z.copy_from_slice(&basis[j]);
            system.precondition(z)?;
            system.apply(z, w)?;
            // Classical Gram-Schmidt, done twice, is as stable as the modified kind and blocks well.
            h.fill(S::ZERO);
            for _ in 0..2 {
                basis.project(w, &mut correction[..=j]);
                ranks.sum(&mut correction[..=j])?;
                basis.accumulate(w, -1.0, &correction[..=j]);
                add_scaled(h, S::ONE, &correction[..=j]);
            }
            length = norm(ranks, w)?;

            for (i, &(c, s)) in rotations[..j].iter().enumerate() {
                (h[i], h[i + 1]) = (c.conjugate() * h[i] + s * h[i + 1], c * h[i + 1] - s * h[i]);
            }
            let radius = h[j].modulus().hypot(length);
            let (c, s) = (h[j] / radius, S::from(length / radius));
            (rotations[j], h[j]) = ((c, s), radius.into());
            (g[j], g[j + 1]) = (c.conjugate() * g[j], -s * g[j]);
            size += 1;
        }
        for j in (0..size).rev() {
            g[j] /= columns[j][j];
            let solved = g[j];
            add_scaled(&mut g[..j], -solved, &columns[j][..j]);
        }
        z.fill(S::ZERO);
        basis.accumulate(z, 1.0, &g[..size]);
        system.precondition(z)?;
        add_scaled(x, S::ONE, z);
        Ok(size)
    }
}

fn norm<S: Field>(ranks: &Ranks, x: &[S]) -> Result<f64> {
    ranks.total(dot(S::doubles(x), S::doubles(x))).map(f64::sqrt)
}
