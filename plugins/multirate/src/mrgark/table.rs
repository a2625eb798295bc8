//! The tables of a multirate GARK method. Its coupling blocks are formulas in the number m of
//! the fast step and the ratio M, and are evaluated for one fast step at a time.

use serde::Deserialize;
use splitflow_sdk::{
    Coefficient, Constants, Options, Result,
    notation::Ordered,
    order::{self, Found},
};

use crate::{Butcher, Rows};

/// The order is checked on the written-out table for this ratio, or for the user's if less.
const CHECKED_RATIO: usize = 4;
const HIGHEST: u32 = 5;

type Formulas = Vec<Vec<Coefficient>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Typed {
    #[serde(default)]
    constants: Ordered<String, Coefficient>,
    order: Option<u32>,
    embedded_order: Option<u32>,
    fast: TypedSide,
    slow: TypedSide,
    fast_from_slow: Block,
    slow_from_fast: Block,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TypedSide {
    c: Option<Vec<Coefficient>>,
    a: Formulas,
    b: Vec<Coefficient>,
    b_embedded: Option<Vec<Coefficient>>,
}

/// A coupling block: for each fast step, unless the first or the last has its own.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Block {
    first: Option<Formulas>,
    last: Option<Formulas>,
    each: Formulas,
}

/// The table of the fast or the slow part.
pub struct Side {
    pub table: Butcher,
    pub b_embedded: Option<Vec<f64>>,
}

pub struct Table {
    pub ratio: usize,
    pub fast: Side,
    pub slow: Side,
    pub order: u32,
    pub embedded_order: Option<u32>,
    /// The blocks of the fast step that was selected last.
    pub fast_from_slow: Rows,
    pub slow_from_fast: Rows,
    formulas: [Varying; 2],
}

/// A block's formulas for the first, the last and each other fast step.
struct Varying([Vec<Vec<splitflow_sdk::Formula>>; 3]);

impl Table {
    pub fn read(options: &Options) -> Result<Self> {
        let ratio = options
            .get_where("ratio", "from 1 to 1e9", |ratio| (1..=1_000_000_000).contains(ratio))?;
        let (typed, constants) =
            (options.get::<Typed>("tables")?, Constants::new(options, "tables"));
        let mut small = Self::with_ratio(&typed, constants.clone(), CHECKED_RATIO.min(ratio))?;
        let mut confirm = |embedded: bool, claimed: Option<u32>, what: &str| {
            small
                .written_out(embedded, claimed)
                .confirm(claimed, what)
                .map_err(|message| constants.error(message))
        };
        let order = confirm(false, typed.order, "the method")?;
        let has_embedded = typed.fast.b_embedded.is_some() && typed.slow.b_embedded.is_some();
        let embedded_order =
            has_embedded.then(|| confirm(true, typed.embedded_order, "the embedded method"));
        Ok(Self {
            order,
            embedded_order: embedded_order.transpose()?,
            ..Self::with_ratio(&typed, constants, ratio)?
        })
    }

    fn with_ratio(typed: &Typed, mut constants: Constants, ratio: usize) -> Result<Self> {
        constants.set("M", ratio as f64);
        constants.define(&typed.constants)?;
        let side = |typed: &TypedSide| {
            let s = typed.b.len();
            let a = constants.matrix("a", &typed.a, (s, s))?;
            if (0..s).any(|i| a[i][i + 1..].iter().any(|&a| a != 0.0)) {
                return Err(constants.error("`a` must be zero above its diagonal"));
            }
            let table = Butcher {
                c: constants.abscissae(typed.c.as_deref(), &a)?,
                a,
                b: constants.reals(&typed.b)?,
            };
            let b_embedded =
                typed.b_embedded.as_ref().map(|b| constants.vector("b_embedded", b, s));
            Ok(Side { table, b_embedded: b_embedded.transpose()? })
        };
        let (fast, slow) = (side(&typed.fast)?, side(&typed.slow)?);
        let (fast_stages, slow_stages) = (fast.table.b.len(), slow.table.b.len());
        let varying = |name: &str, block: &Block, shape: (usize, usize)| -> Result<Varying> {
            let formulas = |own: &Option<Formulas>| {
                constants.varying_matrix(name, own.as_ref().unwrap_or(&block.each), shape, "m")
            };
            let last = formulas(&block.last)?;
            let first = if block.first.is_none() && ratio == 1 {
                last.clone()
            } else {
                formulas(&block.first)?
            };
            Ok(Varying([first, last, formulas(&None)?]))
        };
        Ok(Self {
            formulas: [
                varying("fast_from_slow", &typed.fast_from_slow, (fast_stages, slow_stages))?,
                varying("slow_from_fast", &typed.slow_from_fast, (slow_stages, fast_stages))?,
            ],
            fast_from_slow: vec![vec![0.0; slow_stages]; fast_stages],
            slow_from_fast: vec![vec![0.0; fast_stages]; slow_stages],
            ratio,
            fast,
            slow,
            order: 0,
            embedded_order: None,
        })
    }

    /// Evaluates the coupling blocks for fast step m, counted from 1.
    pub fn select(&mut self, m: usize) {
        let variant = if m == 1 {
            0
        } else if m == self.ratio {
            1
        } else {
            2
        };
        for (block, Varying(formulas)) in
            [&mut self.fast_from_slow, &mut self.slow_from_fast].into_iter().zip(&mut self.formulas)
        {
            for (row, formulas) in block.iter_mut().zip(&mut formulas[variant]) {
                row.iter_mut()
                    .zip(formulas)
                    .for_each(|(value, formula)| *value = formula.at(m as f64));
            }
        }
    }

    /// The order of the method as one GARK table.
    fn written_out(&mut self, embedded: bool, claimed: Option<u32>) -> Found {
        let ratio = self.ratio;
        let scaled = |row: &[f64]| row.iter().map(|x| x / ratio as f64).collect::<Vec<_>>();
        let (mut fast_fast, mut fast_slow, mut slow_fast) =
            (Rows::new(), Rows::new(), vec![vec![]; self.slow.table.b.len()]);
        for m in 1..=ratio {
            self.select(m);
            let earlier = self.fast.table.b.repeat(m - 1);
            fast_fast
                .extend(self.fast.table.a.iter().map(|row| scaled(&[&earlier[..], row].concat())));
            fast_slow.extend(self.fast_from_slow.iter().cloned());
            slow_fast
                .iter_mut()
                .zip(&self.slow_from_fast)
                .for_each(|(row, more)| row.extend(scaled(more)));
        }
        let [fast, slow] = [&self.fast, &self.slow]
            .map(|side| side.b_embedded.as_ref().filter(|_| embedded).unwrap_or(&side.table.b));
        let blocks = [[&fast_fast, &fast_slow], [&slow_fast, &self.slow.table.a]];
        order::runge_kutta(
            |q, m| blocks[q][m],
            &[&scaled(&fast.repeat(ratio)), slow],
            claimed.unwrap_or(HIGHEST).min(HIGHEST),
        )
    }
}
