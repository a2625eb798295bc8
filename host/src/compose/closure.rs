//! A closure as an operator.

use castaway::cast;
use splitflow_sdk::{Error, Operator, Result, Scalar};

/// The operator that [`closure`] makes.
pub struct Closure<F>(F);

/// The operator whose `f(t, y, out)` sets `out` to its value. `out` starts as zeros.
///
/// A closure takes only real numbers, so its Jacobian is found by differences and complex
/// schemes refuse it. A type that implements [`Operator`] has neither limit.
pub fn closure<F>(f: F) -> Closure<F>
where
    F: Fn(f64, &[f64], &mut [f64]) + Send + Sync + 'static,
{
    Closure(f)
}

impl<F> Operator for Closure<F>
where
    F: Fn(f64, &[f64], &mut [f64]) + Send + Sync + 'static,
{
    const ACCEPTS_COMPLEX: bool = false;
    const DIFFERENTIABLE: bool = false;

    #[inline(always)]
    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let (Ok(y), Ok(f)) = (cast!(y, &[f64]), cast!(f, &mut [f64])) else {
            return Err(Error::fatal("a closure takes only real numbers"));
        };
        f.fill(0.0);
        self.0(t.re(), y, f);
        Ok(())
    }
}
