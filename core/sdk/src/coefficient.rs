//! The coefficients of a method as users type them: `0.5`, `"1/3"` or `"(1 + i)/2"`.

use std::fmt;

use serde::de::{Deserialize, Deserializer, Visitor};

use crate::{
    Complex, Error, Options, Result,
    notation::{self, Mistake, Ordered, formula},
    order,
};

/// A number, or a formula in quotes.
#[derive(Clone, Debug)]
pub enum Coefficient {
    /// A plain number.
    Number(f64),
    /// A formula, to be evaluated with [`Constants`].
    Formula(String),
}

/// Evaluates the coefficients in one option. Formulas may use every option that is a number.
#[derive(Clone, Debug)]
pub struct Constants<'a> {
    option: &'a str,
    text: &'a str,
    values: Vec<(String, Complex)>,
}

/// A real coefficient that may depend on one variable.
#[derive(Clone, Debug)]
pub struct Formula(Dependence);

#[derive(Clone, Debug)]
enum Dependence {
    None(f64),
    /// The formula and its constants, of which the last is the variable.
    OnLast(formula::Expression, Vec<(String, Complex)>),
}

impl Formula {
    /// The value for `x`, or NaN if that is not real.
    pub fn at(&mut self, x: f64) -> f64 {
        match &mut self.0 {
            Dependence::None(value) => *value,
            Dependence::OnLast(expression, values) => {
                values.last_mut().into_iter().for_each(|(_, variable)| *variable = x.into());
                formula::value(expression, values)
                    .ok()
                    .filter(|z| z.im == 0.0)
                    .map_or(f64::NAN, |z| z.re)
            }
        }
    }
}

impl<'a> Constants<'a> {
    /// For the coefficients in the option named `option`.
    pub fn new(options: &'a Options, option: &'a str) -> Self {
        let number = |text: &str| notation::parse::<f64>(text).ok().map(Complex::from);
        let values = options.iter().filter_map(|(name, text)| Some((name.into(), number(text)?)));
        Self { option, text: options.text(option).unwrap_or_default(), values: values.collect() }
    }

    /// Gives a value a name.
    pub fn set(&mut self, name: &str, value: impl Into<Complex>) {
        self.values.push((name.to_owned(), value.into()));
    }

    /// Evaluates definitions in order, so that each may use those before it.
    pub fn define(&mut self, definitions: &Ordered<String, Coefficient>) -> Result<()> {
        for (name, coefficient) in &definitions.0 {
            self.set(name, self.complex(coefficient)?);
        }
        Ok(())
    }

    /// The finite value of a coefficient.
    pub fn complex(&self, coefficient: &Coefficient) -> Result<Complex> {
        let value = match coefficient {
            Coefficient::Number(x) => x.into(),
            Coefficient::Formula(text) => formula::evaluate(text, &self.values)
                .map_err(|mistake| self.blame(coefficient, mistake))?,
        };
        if !value.is_finite() {
            let message = format!("the coefficient `{coefficient}` is not a finite number");
            return Err(self.blame(coefficient, Mistake::new(0, message)));
        }
        Ok(value)
    }

    /// The finite value of a coefficient that must be real.
    pub fn real(&self, coefficient: &Coefficient) -> Result<f64> {
        let value = self.complex(coefficient)?;
        if value.im != 0.0 {
            let message = format!("the coefficient `{coefficient}` must be real");
            return Err(self.blame(coefficient, Mistake::new(0, message)));
        }
        Ok(value.re)
    }

    /// The values of a row of real coefficients.
    pub fn reals(&self, row: &[Coefficient]) -> Result<Vec<f64>> {
        row.iter().map(|coefficient| self.real(coefficient)).collect()
    }

    /// The real vector `name`, which must have `len` entries.
    pub fn vector(&self, name: &str, typed: &[Coefficient], len: usize) -> Result<Vec<f64>> {
        if typed.len() != len {
            return Err(self.error(format!("`{name}` has {} entries, not {len}", typed.len())));
        }
        self.reals(typed)
    }

    /// The real matrix `name`, by rows. A short row is filled up with zeros.
    pub fn matrix(
        &self,
        name: &str,
        typed: &[Vec<Coefficient>],
        (rows, columns): (usize, usize),
    ) -> Result<Vec<Vec<f64>>> {
        self.shaped(name, typed, (rows, columns), |coefficient| self.real(coefficient))
    }

    /// The same for a matrix whose formulas may use one more name, `variable`.
    pub fn varying_matrix(
        &self,
        name: &str,
        typed: &[Vec<Coefficient>],
        shape: (usize, usize),
        variable: &str,
    ) -> Result<Vec<Vec<Formula>>> {
        let mut values = self.values.clone();
        values.push((variable.to_owned(), Complex::ONE));
        self.shaped(name, typed, shape, |coefficient| match (self.real(coefficient), coefficient) {
            (Err(_), Coefficient::Formula(text)) => {
                let blame = |mistake| self.blame(coefficient, mistake);
                let expression = formula::parse(text).map_err(blame)?;
                formula::value(&expression, &values).map_err(blame)?;
                Ok(Formula(Dependence::OnLast(expression, values.clone())))
            }
            (constant, _) => constant.map(|value| Formula(Dependence::None(value))),
        })
    }

    fn shaped<T>(
        &self,
        name: &str,
        typed: &[Vec<Coefficient>],
        (rows, columns): (usize, usize),
        read: impl Fn(&Coefficient) -> Result<T>,
    ) -> Result<Vec<Vec<T>>> {
        if typed.len() != rows || typed.iter().any(|row| row.len() > columns) {
            return Err(self.error(format!(
                "`{name}` must have {rows} rows of at most {columns} entries; a row of zeros is `[]`"
            )));
        }
        let zero = Coefficient::Number(0.0);
        typed
            .iter()
            .map(|row| (0..columns).map(|j| read(row.get(j).unwrap_or(&zero))).collect())
            .collect()
    }

    /// The abscissae `c` of a Butcher matrix: its row sums, which typed values must equal.
    pub fn abscissae(&self, typed: Option<&[Coefficient]>, a: &[Vec<f64>]) -> Result<Vec<f64>> {
        let sums: Vec<f64> = a.iter().map(|row| row.iter().sum()).collect();
        let Some(typed) = typed else { return Ok(sums) };
        let c = self.vector("c", typed, a.len())?;
        match (0..c.len()).find(|&i| (c[i] - sums[i]).abs() > order::DEFECT) {
            Some(i) => Err(self.error(format!(
                "row {} of `a` sums to {}, but its `c` is {}",
                i + 1,
                sums[i],
                c[i]
            ))),
            None => Ok(c),
        }
    }

    /// An error about the option as a whole.
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::option(self.option, message.into())
    }

    fn blame(&self, coefficient: &Coefficient, mistake: Mistake) -> Error {
        let quote = self.text.find(&format!("\"{coefficient}\""));
        let offset = quote.map_or(0, |quote| quote + 1 + mistake.offset);
        Error::fatal(mistake.message).in_option(self.option, offset)
    }
}

impl fmt::Display for Coefficient {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(x) => x.fmt(f),
            Self::Formula(text) => text.fmt(f),
        }
    }
}

impl<'de> Deserialize<'de> for Coefficient {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        struct NumberOrFormula;

        impl Visitor<'_> for NumberOrFormula {
            type Value = Coefficient;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number or a formula in quotes")
            }

            fn visit_f64<E>(self, x: f64) -> std::result::Result<Coefficient, E> {
                Ok(Coefficient::Number(x))
            }

            fn visit_i64<E>(self, x: i64) -> std::result::Result<Coefficient, E> {
                Ok(Coefficient::Number(x as f64))
            }

            fn visit_u64<E>(self, x: u64) -> std::result::Result<Coefficient, E> {
                Ok(Coefficient::Number(x as f64))
            }

            fn visit_str<E>(self, text: &str) -> std::result::Result<Coefficient, E> {
                Ok(Coefficient::Formula(text.to_owned()))
            }
        }

        deserializer.deserialize_any(NumberOrFormula)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_every_digit_and_formulas_see_options() {
        let options = Options::from_iter([("b", "0.25"), ("row", r#"[0.1, -2, "1 - b"]"#)]);
        let row: Vec<Coefficient> = options.get("row").unwrap();
        assert_eq!(Constants::new(&options, "row").reals(&row).unwrap(), [0.1, -2.0, 0.75]);
    }
}
