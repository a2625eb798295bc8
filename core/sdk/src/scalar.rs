//! The numbers that generic code computes with.

use std::{fmt::Debug, iter::Sum, ops::*};

use splitflow_abi as abi;

/// A complex number of two doubles.
pub type Complex = num_complex::Complex64;

macro_rules! scalars {
    ($($function:ident: $doc:literal,)*) => {
        /// A number that a right-hand side is written for once: real or complex.
        ///
        /// An `f64` mixes with it on the right, as in `y * 2.0`, and `S::from(2.0)` converts one.
        pub trait Scalar:
            Copy + Debug + Send + Sync + 'static + From<f64> + Sum + Neg<Output = Self>
            + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
            + Add<f64, Output = Self> + Sub<f64, Output = Self>
            + Mul<f64, Output = Self> + Div<f64, Output = Self>
            + AddAssign + SubAssign + MulAssign + DivAssign
        {
            /// Zero.
            const ZERO: Self;
            /// One.
            const ONE: Self;

            /// Converts a complex number. A real type keeps only its real part.
            fn from_complex(z: Complex) -> Self;

            /// The real part, for comparisons and branches.
            fn re(self) -> f64;

            /// The integer power.
            fn powi(self, n: i32) -> Self;

            /// The real power.
            fn powf(self, p: f64) -> Self;

            $(#[doc = $doc] fn $function(self) -> Self;)*

            /// The one with the larger real part.
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                if self.re() < other.re() { other } else { self }
            }

            /// The one with the smaller real part.
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                if self.re() > other.re() { other } else { self }
            }

            /// The absolute value, continued off the real axis as ±z. It is not the modulus.
            #[inline(always)]
            fn abs(self) -> Self {
                self.max(-self)
            }
        }

        impl Scalar for f64 {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            #[inline(always)] fn from_complex(z: Complex) -> Self { z.re }
            #[inline(always)] fn re(self) -> f64 { self }
            #[inline(always)] fn powi(self, n: i32) -> Self { f64::powi(self, n) }
            #[inline(always)] fn powf(self, p: f64) -> Self { f64::powf(self, p) }
            $(#[inline(always)] fn $function(self) -> Self { f64::$function(self) })*
        }

        impl Scalar for Complex {
            const ZERO: Self = Complex::ZERO;
            const ONE: Self = Complex::ONE;
            #[inline(always)] fn from_complex(z: Complex) -> Self { z }
            #[inline(always)] fn re(self) -> f64 { self.re }
            #[inline(always)] fn powi(self, n: i32) -> Self { Complex::powi(&self, n) }
            #[inline(always)] fn powf(self, p: f64) -> Self { Complex::powf(self, p) }
            $(#[inline(always)] fn $function(self) -> Self { Complex::$function(self) })*
        }
    };
}

scalars! {
    sqrt: "The principal square root.",
    exp: "The exponential.",
    ln: "The principal natural logarithm.",
    sin: "The sine.",
    cos: "The cosine.",
    tan: "The tangent.",
    asin: "The inverse sine.",
    acos: "The inverse cosine.",
    atan: "The inverse tangent.",
    sinh: "The hyperbolic sine.",
    cosh: "The hyperbolic cosine.",
    tanh: "The hyperbolic tangent.",
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl Sealed for super::Complex {}
}

/// The numbers that a state holds: `f64` or [`Complex`].
pub trait Field:
    crate::Keep + Default + Scalar + PartialEq + bytemuck::Pod + sealed::Sealed
{
    /// Whether this is [`Complex`].
    const IS_COMPLEX: bool;

    /// The same number as a complex one.
    fn to_complex(self) -> Complex;

    /// The complex conjugate.
    #[inline(always)]
    fn conjugate(self) -> Self {
        Self::from_complex(self.to_complex().conj())
    }

    /// |z|.
    #[inline(always)]
    fn modulus(self) -> f64 {
        let z = self.to_complex();
        if z.im == 0.0 { z.re.abs() } else { z.norm() }
    }

    /// |z|².
    #[inline(always)]
    fn modulus_squared(self) -> f64 {
        if Self::IS_COMPLEX { self.to_complex().norm_sqr() } else { self.re() * self.re() }
    }

    /// The doubles of a vector: for a complex one, each real part followed by its imaginary part.
    #[inline(always)]
    fn doubles(x: &[Self]) -> &[f64] {
        bytemuck::cast_slice(x)
    }

    /// The doubles of a vector, to be written.
    #[inline(always)]
    fn doubles_mut(x: &mut [Self]) -> &mut [f64] {
        bytemuck::cast_slice_mut(x)
    }

    /// The vector that these doubles make up.
    #[inline(always)]
    fn from_doubles(x: &[f64]) -> &[Self] {
        bytemuck::cast_slice(x)
    }

    #[doc(hidden)]
    const ABI: abi::Field = if Self::IS_COMPLEX { abi::Field::COMPLEX } else { abi::Field::REAL };

    #[doc(hidden)]
    #[inline(always)]
    fn from_abi(z: abi::Complex) -> Self {
        Self::from_complex(Complex::new(z.re, z.im))
    }

    #[doc(hidden)]
    #[inline(always)]
    fn to_abi(self) -> abi::Complex {
        let Complex { re, im } = self.to_complex();
        abi::Complex { re, im }
    }
}

impl Field for f64 {
    const IS_COMPLEX: bool = false;

    #[inline(always)]
    fn to_complex(self) -> Complex {
        self.into()
    }
}

impl Field for Complex {
    const IS_COMPLEX: bool = true;

    #[inline(always)]
    fn to_complex(self) -> Complex {
        self
    }
}
