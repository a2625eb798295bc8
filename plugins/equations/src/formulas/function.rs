//! The operations that formulas are made of, on any kind of number.
//!
//! Whatever has a kink or a jump decides by the real part, so that a real problem continues
//! analytically to the nearby complex states that a complex scheme visits.

use std::f64::consts::LN_10;

use splitflow_sdk::{
    Complex, Scalar,
    notation::formula::{Binary, Comparison},
};

/// An operation on up to three numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "these are the usual names")]
pub enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    /// A power whose exponent is a real constant.
    FixedPower,
    Compare(Comparison),
    And,
    Or,
    Not,
    If,
    Min,
    Max,
    Mod,
    Sqrt,
    Exp,
    Log,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Abs,
    Sign,
    Floor,
    Ceil,
    Modulus,
    Re,
    Im,
    Conj,
}

use Function::*;

/// Each function that is called by name, with its number of arguments.
pub(super) const NAMED: &[(&str, Function, usize)] = &[
    ("sqrt", Sqrt, 1),
    ("exp", Exp, 1),
    ("log", Log, 1),
    ("ln", Log, 1),
    ("log10", Log10, 1),
    ("pow", Power, 2),
    ("sin", Sin, 1),
    ("cos", Cos, 1),
    ("tan", Tan, 1),
    ("asin", Asin, 1),
    ("acos", Acos, 1),
    ("atan", Atan, 1),
    ("sinh", Sinh, 1),
    ("cosh", Cosh, 1),
    ("tanh", Tanh, 1),
    ("abs", Abs, 1),
    ("sign", Sign, 1),
    ("floor", Floor, 1),
    ("ceil", Ceil, 1),
    ("mod", Mod, 2),
    ("min", Min, 2),
    ("max", Max, 2),
    ("if", If, 3),
    ("not", Not, 1),
    ("re", Re, 1),
    ("im", Im, 1),
    ("conj", Conj, 1),
];

impl Function {
    /// The result. Arguments beyond those that the function takes are ignored.
    #[inline(always)]
    pub fn apply<S: Scalar>(self, [a, b, c]: [S; 3]) -> S {
        let truth = |holds: bool| S::from(f64::from(holds));
        match self {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide => a / b,
            Power => power(a, b),
            FixedPower if f64::from(b.re() as i8) == b.re() => a.powi(b.re() as i32),
            FixedPower => a.powf(b.re()),
            Compare(comparison) => truth(comparison.holds(a.re(), b.re())),
            And => truth((a.re() != 0.0) & (b.re() != 0.0)),
            Or => truth((a.re() != 0.0) | (b.re() != 0.0)),
            Not => truth(a.re() == 0.0),
            If if a.re() != 0.0 => b,
            If => c,
            Min => a.min(b),
            Max => a.max(b),
            Mod => a - b * (a.re() / b.re()).floor(),
            Sqrt => a.sqrt(),
            Exp => a.exp(),
            Log => a.ln(),
            Log10 => a.ln() / LN_10,
            Sin => a.sin(),
            Cos => a.cos(),
            Tan => a.tan(),
            Asin => a.asin(),
            Acos => a.acos(),
            Atan => a.atan(),
            Sinh => a.sinh(),
            Cosh => a.cosh(),
            Tanh => a.tanh(),
            Abs => a.abs(),
            Sign => truth(a.re() > 0.0) - truth(a.re() < 0.0),
            Floor => a.re().floor().into(),
            Ceil => a.re().ceil().into(),
            Modulus => a.re().hypot(imaginary(a)).into(),
            Re => a.re().into(),
            Im => imaginary(a).into(),
            Conj => S::from_complex(Complex::new(a.re(), -imaginary(a))),
        }
    }

    /// The result for constants. Real ones stay real, and are rounded as real numbers are.
    pub(super) fn fold(self, arguments: [Complex; 3]) -> Complex {
        match arguments.iter().all(|z| z.im == 0.0) {
            true => self.apply(arguments.map(|z| z.re)).into(),
            false => self.apply(arguments),
        }
    }

    /// Whether it has a complex derivative wherever it is smooth.
    pub(super) fn is_analytic(self) -> bool {
        !matches!(self, Modulus | Re | Im | Conj)
    }
}

impl From<Binary> for Function {
    fn from(operator: Binary) -> Self {
        match operator {
            Binary::Add => Add,
            Binary::Subtract => Subtract,
            Binary::Multiply => Multiply,
            Binary::Divide => Divide,
            Binary::Power => Power,
            Binary::Compare(comparison) => Compare(comparison),
            Binary::And => And,
            Binary::Or => Or,
        }
    }
}

fn imaginary<S: Scalar>(z: S) -> f64 {
    (z * S::from_complex(-Complex::I)).re()
}

/// aᵇ = a^(Re b)·exp((b − Re b) ln a), whose first factor also covers 0ᵇ and (−1)ⁿ.
fn power<S: Scalar>(a: S, b: S) -> S {
    let real_power = a.powf(b.re());
    let has_logarithm =
        a.re() > 0.0 || imaginary(a) != 0.0 || (a.re() < 0.0 && imaginary(b) != 0.0);
    if has_logarithm { real_power * ((b - b.re()) * a.ln()).exp() } else { real_power }
}
