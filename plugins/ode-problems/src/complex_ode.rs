//! u' = iu + 0.1u − 0.1u³ with u(0) = 0.1, as one complex equation and as two real ones.

use splitflow_sdk::prelude::*;

const RATE: f64 = 0.1;

pub fn complex(_params: &Options) -> Result<Problem> {
    Ok(with_operators(Problem::new(vec![Complex::from(0.1)]).variables(&["u"]), |piece| piece))
}

pub fn real(_params: &Options) -> Result<Problem> {
    Ok(with_operators(Problem::new(vec![0.1, 0.0]).variables(&["x", "y"]), RealForm))
}

fn with_operators<O: ExactFlow>(problem: Problem, form: impl Fn(Piece) -> O) -> Problem {
    let term = |piece| Term::from(form(piece)).with_exact_flow();
    problem
        .operator("rotation", term(Piece::Rotation))
        .operator("growth", term(Piece::Growth))
        .operator("cubic", term(Piece::Cubic))
}

#[derive(Clone, Copy)]
enum Piece {
    Rotation,
    Growth,
    Cubic,
}

impl Piece {
    /// The flow over h, with `i` as the imaginary unit.
    fn solution(self, i: Complex, h: Complex, u: Complex) -> Complex {
        match self {
            Self::Rotation => u * (i * h).exp(),
            Self::Growth => u * (h * RATE).exp(),
            Self::Cubic => u / (h * u * u * 2.0 * RATE + 1.0).sqrt(),
        }
    }
}

impl Operator for Piece {
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let u = y[0];
        f[0] = match self {
            Self::Rotation => u * S::from_complex(Complex::I),
            Self::Growth => u * RATE,
            Self::Cubic => -u * u * u * RATE,
        };
        Ok(())
    }

    fn traits(&self) -> Traits {
        Traits { constant: !matches!(self, Self::Cubic), ..AUTONOMOUS }
    }
}

impl ExactFlow for Piece {
    fn flow<S: Field>(&self, _t: S, h: S, y: &[S], y_new: &mut [S]) -> Result<()> {
        y_new[0] = S::from_complex(self.solution(Complex::I, h.to_complex(), y[0].to_complex()));
        Ok(())
    }
}

/// A piece in the unknowns of u = x + iy.
struct RealForm(Piece);

impl Operator for RealForm {
    fn eval<S: Scalar>(&self, _t: S, state: &[S], f: &mut [S]) -> Result<()> {
        let (x, y) = (state[0], state[1]);
        f.copy_from_slice(&match self.0 {
            Piece::Rotation => [-y, x],
            Piece::Growth => [x * RATE, y * RATE],
            Piece::Cubic => [x * (y * y * 3.0 - x * x) * RATE, y * (y * y - x * x * 3.0) * RATE],
        });
        Ok(())
    }

    fn traits(&self) -> Traits {
        self.0.traits()
    }
}

impl ExactFlow for RealForm {
    /// x + iy and x − iy each obey the scalar equation, even when x and y are themselves complex.
    fn flow<S: Field>(&self, _t: S, h: S, state: &[S], new: &mut [S]) -> Result<()> {
        let (x, y, i) = (state[0].to_complex(), state[1].to_complex(), Complex::I);
        let [u, v] = [i, -i].map(|i| self.0.solution(i, h.to_complex(), x + i * y));
        new.copy_from_slice(&[(u + v) / 2.0, (u - v) / (i * 2.0)].map(S::from_complex));
        Ok(())
    }
}
