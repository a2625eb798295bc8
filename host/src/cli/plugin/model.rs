//! The problem on which methods are tested: smooth, nonlinear, dependent on time, and with
//! operators that do not commute. Each operator is
//!
//! f(t, y) = g(y) − g(φ(t)) + φ′(t)/(number of operators),
//!
//! so that their sum has the solution φ.

use splitflow_sdk::{Traits, prelude::*};

/// The name of the operator y′ = 1, which disturbs the others.
pub const PUSH: &str = "push";

/// φ(t).
fn solution<S: Scalar>(t: S) -> [S; 2] {
    [(t * 2.0).sin() * 0.5 + 0.5, (t * 3.0).cos() * 0.5]
}

fn slope<S: Scalar>(t: S) -> [S; 2] {
    [(t * 2.0).cos(), (t * 3.0).sin() * -1.5]
}

/// The names of the operators that add up to the model.
pub fn names(count: usize) -> Vec<String> {
    (1..=count).map(|k| format!("f{k}")).collect()
}

#[derive(Clone, Copy)]
pub enum Model {
    /// The one above, with so many operators.
    Nonlinear(usize),
    /// u′ = −v, v′ = u, for a method that takes only what is linear and does not depend on time.
    Linear,
}

impl Model {
    pub fn operators(self) -> Vec<String> {
        names(if let Self::Nonlinear(count) = self { count } else { 1 })
    }

    pub fn solution(self, t: f64) -> [Complex; 2] {
        match self {
            Self::Nonlinear(_) => solution(t),
            Self::Linear => [t.cos(), t.sin()],
        }
        .map(Complex::from)
    }

    /// The model from any state. It is a real problem if the state is real.
    pub fn problem(self, initial: &[Complex]) -> Problem {
        let start = match initial.iter().all(|z| z.im == 0.0) {
            true => Problem::new(initial.iter().map(|z| z.re).collect()),
            false => Problem::new(initial.to_vec()),
        };
        let add = |problem: Problem, (index, name): (usize, &String)| match self {
            Self::Nonlinear(count) => problem.operator(name, Piece { index, count }),
            Self::Linear => problem.operator(name, Rotation),
        };
        self.operators().iter().enumerate().fold(start, add)
    }
}

struct Rotation;

impl Operator for Rotation {
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        f.copy_from_slice(&[-y[1], y[0]]);
        Ok(())
    }

    fn traits(&self) -> Traits {
        Traits { constant: true, ..AUTONOMOUS }
    }
}

struct Piece {
    index: usize,
    count: usize,
}

impl Piece {
    fn g<S: Scalar>(&self, [u, v]: [S; 2]) -> [S; 2] {
        match self.index % 3 {
            0 => [v - u * u * 0.5, u * v * 0.5 - u],
            1 => [v * v * 0.5 - u * 0.3, u.sin() * 0.5 - v * 0.4],
            _ => [u * v * -0.4, u * u * 0.3],
        }
    }
}

impl Operator for Piece {
    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let (g, on_solution, slope) = (self.g([y[0], y[1]]), self.g(solution(t)), slope(t));
        for i in 0..2 {
            f[i] = g[i] - on_solution[i] + slope[i] / self.count as f64;
        }
        Ok(())
    }
}

pub struct Push;

impl Operator for Push {
    fn eval<S: Scalar>(&self, _t: S, _y: &[S], f: &mut [S]) -> Result<()> {
        f.fill(S::ONE);
        Ok(())
    }
}
