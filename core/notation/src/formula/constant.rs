//! The value of a formula without variables.
//!
//! The arithmetic is complex, but real operands go through real functions, so that a real
//! coefficient is rounded as usual and has no trace of an imaginary part.

use std::f64::consts::PI;

use num_complex::Complex64 as Complex;

use super::{Binary, Expression, Term, parse};
use crate::{Mistake, names};

const BUILT_IN: [(&str, Complex); 2] = [("pi", Complex::new(PI, 0.0)), ("i", Complex::I)];

type Function = (&'static str, fn(f64) -> f64, fn(Complex) -> Complex);

const FUNCTIONS: [Function; 9] = [
    ("sqrt", f64::sqrt, Complex::sqrt),
    ("exp", f64::exp, Complex::exp),
    ("log", f64::ln, Complex::ln),
    ("sin", f64::sin, Complex::sin),
    ("cos", f64::cos, Complex::cos),
    ("tan", f64::tan, Complex::tan),
    ("abs", f64::abs, |z| z.norm().into()),
    ("re", |x| x, |z| z.re.into()),
    ("conj", |x| x, |z| z.conj()),
];

/// Evaluates a formula. It may use `pi`, `i` and `constants`, of which later ones hide earlier.
pub fn evaluate(text: &str, constants: &[(String, Complex)]) -> Result<Complex, Mistake> {
    value(&parse(text)?, constants)
}

/// The same for a formula that is already parsed. It allocates only to describe a mistake.
pub fn value(expression: &Expression, constants: &[(String, Complex)]) -> Result<Complex, Mistake> {
    let mistake = |message| Mistake::new(expression.offset, message);
    Ok(match &expression.term {
        Term::Number(x) => Complex::from(x),
        Term::Name(name) => {
            let own = constants.iter().rev().map(|(name, z)| (name.as_str(), *z));
            let known = own.chain(BUILT_IN);
            let Some((_, z)) = known.clone().find(|(known, _)| known == name) else {
                let valid: Vec<_> = known.map(|(name, _)| name).collect();
                return Err(mistake(names::unknown("constant", name, &valid)));
            };
            z
        }
        // Subtracting from zero keeps the imaginary part at +0, on the usual side of the cut.
        Term::Negate(operand) => Complex::ZERO - value(operand, constants)?,
        Term::Binary(operator, sides) => {
            apply(*operator, value(&sides[0], constants)?, value(&sides[1], constants)?)
        }
        Term::Call(name, arguments) => {
            let Some((_, real, complex)) =
                FUNCTIONS.iter().find(|f| f.0.eq_ignore_ascii_case(name))
            else {
                return Err(mistake(names::unknown("function", name, &FUNCTIONS.map(|f| f.0))));
            };
            let [argument] = arguments.as_slice() else {
                return Err(mistake(format!("`{name}` takes one argument")));
            };
            let z = value(argument, constants)?;
            let x = real(z.re);
            if z.im == 0.0 && !x.is_nan() { x.into() } else { complex(z) }
        }
    })
}

fn apply(operator: Binary, a: Complex, b: Complex) -> Complex {
    let real = a.im == 0.0 && b.im == 0.0;
    match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply if real => (a.re * b.re).into(),
        Binary::Multiply => a * b,
        Binary::Divide if real => (a.re / b.re).into(),
        Binary::Divide => a / b,
        Binary::Power if real && (a.re >= 0.0 || b.re.fract() == 0.0) => a.re.powf(b.re).into(),
        Binary::Power if b.im == 0.0 && f64::from(b.re as i8) == b.re => a.powi(b.re as i32),
        Binary::Power => a.powc(b),
        Binary::Compare(comparison) => f64::from(comparison.holds(a.re, b.re)).into(),
        Binary::And => f64::from(a.re != 0.0 && b.re != 0.0).into(),
        Binary::Or => f64::from(a.re != 0.0 || b.re != 0.0).into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(text: &str) -> Complex {
        evaluate(text, &[("b".into(), 0.25.into())]).unwrap()
    }

    #[test]
    fn precedence_is_that_of_mathematics() {
        for (text, expected) in [
            ("-2^2", -4.0),
            ("2^3^2", 512.0),
            ("2^-1*4", 2.0),
            ("1 - 2 - 3", -4.0),
            ("8/4/2", 1.0),
            ("1 + 1 <= 2 && 3 != 3 || -1 < 0", 1.0),
            ("(2 > 2) + (2 >= 2) + (1 == 2) + 2.5D-1", 1.25),
            ("(2*b-1)/(2*b-2)", 1.0 / 3.0),
            ("1.5e-1 + 2**3", 8.15),
            ("1 - 1/sqrt(2)", 1.0 - 1.0 / 2f64.sqrt()),
        ] {
            assert_eq!(of(text), Complex::from(expected), "{text}");
        }
    }

    #[test]
    fn leaves_the_real_axis_when_it_must() {
        assert_eq!(of("sqrt(-4)"), Complex::new(0.0, 2.0));
        assert_eq!(of("conj((1 + i)/2)"), Complex::new(0.5, -0.5));
        assert_eq!(of("i^2"), Complex::from(-1.0));
    }

    #[test]
    fn mistakes_point_at_the_character() {
        for (text, offset) in
            [("1 + sqr(2)", 4), ("2 b", 2), ("(1 + 2", 6), ("1 +", 3), ("1.2.3", 0)]
        {
            assert_eq!(evaluate(text, &[]).unwrap_err().offset, offset, "{text}");
        }
    }

    #[test]
    fn depth_is_limited() {
        for text in ["(".repeat(100_000), "-".repeat(100_000), "1+".repeat(100_000)] {
            assert!(evaluate(&text, &[]).unwrap_err().message.contains("deep"));
        }
    }
}
