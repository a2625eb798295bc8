//! Dual numbers a + bε with ε² = 0. Since f(y + vε) = f(y) + (J v)ε, a right-hand side that is
//! generic over its scalar gives its own Jacobian products, exact to rounding.

use std::{iter::Sum, ops::*};

use crate::{Complex, Field, Operator, Result, Scalar};

#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
struct Dual<S>([S; 2]);

#[allow(unsafe_code, reason = "a view of the host's scratch memory")]
// SAFETY: it is a transparent wrapper of an array of plain numbers.
unsafe impl<S: Field> bytemuck::TransparentWrapper<[S; 2]> for Dual<S> {}

/// Sets `out` to J v + dt·∂f/∂t at (t, y). `scratch` has room for four states.
#[inline(always)]
pub(crate) fn product<O: Operator + ?Sized, S: Field>(
    operator: &O,
    (t, y): (S, &[S]),
    (dt, v): (S, &[S]),
    out: &mut [S],
    scratch: &mut [S],
) -> Result<()> {
    let duals: &mut [Dual<S>] =
        bytemuck::TransparentWrapper::wrap_slice_mut(scratch.as_chunks_mut().0);
    let (y_dual, f_dual) = duals[..2 * y.len()].split_at_mut(y.len());
    y_dual.iter_mut().zip(y.iter().zip(v)).for_each(|(dual, (&y, &v))| *dual = Dual([y, v]));
    operator.eval(Dual([t, dt]), y_dual, f_dual)?;
    out.iter_mut().zip(f_dual).for_each(|(out, f)| *out = f.0[1]);
    Ok(())
}

impl<S: Field> Dual<S> {
    /// The chain rule. A constant stays one even where the slope is infinite, as for √0.
    #[inline(always)]
    fn chain(self, value: S, slope: S) -> Self {
        Self([value, if self.0[1] == S::ZERO { S::ZERO } else { slope * self.0[1] }])
    }
}

macro_rules! functions {
    ($($name:ident: |$x:pat_param, $f:pat_param| $slope:expr,)*) => {$(
        #[inline(always)]
        fn $name(self) -> Self {
            let value = self.0[0].$name();
            let ($x, $f) = (self.0[0], value);
            self.chain(value, $slope)
        }
    )*};
}

impl<S: Field> Scalar for Dual<S> {
    const ZERO: Self = Self([S::ZERO; 2]);
    const ONE: Self = Self([S::ONE, S::ZERO]);

    #[inline(always)]
    fn from_complex(z: Complex) -> Self {
        Self([S::from_complex(z), S::ZERO])
    }

    #[inline(always)]
    fn re(self) -> f64 {
        self.0[0].re()
    }

    #[inline(always)]
    fn powi(self, n: i32) -> Self {
        let x = self.0[0];
        if n == 0 {
            Self::ONE
        } else {
            self.chain(x.powi(n), x.powi(n.saturating_sub(1)) * f64::from(n))
        }
    }

    #[inline(always)]
    fn powf(self, p: f64) -> Self {
        let x = self.0[0];
        if p == 0.0 { Self::ONE } else { self.chain(x.powf(p), x.powf(p - 1.0) * p) }
    }

    functions! {
        sqrt: |_, f| S::from(0.5) / f,
        exp: |_, f| f,
        ln: |x, _| S::ONE / x,
        sin: |x, _| x.cos(),
        cos: |x, _| -x.sin(),
        tan: |_, f| f * f + 1.0,
        asin: |x, _| S::ONE / (S::ONE - x * x).sqrt(),
        acos: |x, _| -S::ONE / (S::ONE - x * x).sqrt(),
        atan: |x, _| S::ONE / (x * x + 1.0),
        sinh: |x, _| x.cosh(),
        cosh: |x, _| x.sinh(),
        tanh: |_, f| S::ONE - f * f,
    }
}

/// Each operator on a + bε and c + dε, and with a plain number c on the right.
macro_rules! operators {
    ($(
        $name:ident $method:ident $assign:ident $assign_method:ident:
        |$a:ident, $b:ident, $c:ident, $d:ident| $dual:expr, $plain:expr;
    )*) => {$(
        impl<S: Field> $name for Dual<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, Self([$c, $d]): Self) -> Self {
                let [$a, $b] = self.0;
                Self($dual)
            }
        }

        impl<S: Field> $name<f64> for Dual<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $c: f64) -> Self {
                let [$a, $b] = self.0;
                Self($plain)
            }
        }

        impl<S: Field> $assign for Dual<S> {
            #[inline(always)]
            fn $assign_method(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    )*};
}

operators! {
    Add add AddAssign add_assign: |a, b, c, d| [a + c, b + d], [a + c, b];
    Sub sub SubAssign sub_assign: |a, b, c, d| [a - c, b - d], [a - c, b];
    Mul mul MulAssign mul_assign: |a, b, c, d| [a * c, a * d + b * c], [a * c, b * c];
    Div div DivAssign div_assign: |a, b, c, d| [a / c, (b - a / c * d) / c], [a / c, b / c];
}

impl<S: Field> Neg for Dual<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self([-self.0[0], -self.0[1]])
    }
}

impl<S: Field> From<f64> for Dual<S> {
    #[inline(always)]
    fn from(x: f64) -> Self {
        Self([x.into(), S::ZERO])
    }
}

impl<S: Field> Sum for Dual<S> {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn everything<S: Scalar>(x: S) -> [S; 6] {
        [
            x.sqrt() * x.exp() / (x.ln() - 2.0),
            x.sin() + x.cos() * 3.0 - x.tan() / 5.0,
            x.asin() + x.acos() * 2.0 - x.atan(),
            x.sinh() + x.cosh() * 2.0 - x.tanh(),
            x.powi(-3) + x.powf(2.5) + x.powi(0),
            (-x).abs().max(S::from(0.1)),
        ]
    }

    #[test]
    fn derivatives_agree_with_differences() {
        let x = 0.3;
        let (above, below) = (everything(x + 1e-6), everything(x - 1e-6));
        for (i, Dual([value, slope])) in everything(Dual([x, 1.0])).into_iter().enumerate() {
            assert!((value - everything(x)[i]).abs() < 1e-13);
            assert!((slope / ((above[i] - below[i]) / 2e-6) - 1.0).abs() < 1e-8, "{i}");
        }
    }
}
