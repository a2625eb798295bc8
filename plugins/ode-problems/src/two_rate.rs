//! The test problems of Sexton and Reynolds, each with a fast and a slow operator.

use std::ops::Range;

use splitflow_sdk::{Matrix, prelude::*, vector::collect};

/// y' = [−5, −1900; 5, −50] y, split by rows.
pub fn kuhn_lang(_params: &Options) -> Result<Problem> {
    let row = |i, [a, b]: [f64; 2]| Matrix::from_triplets(2, vec![(i, 0, a), (i, 1, b)]);
    let problem = Problem::new(vec![1.0, 1.0]).variables(&["y1", "y2"]);
    Ok(problem.operator("fast", row(0, [-5.0, -1900.0])).operator("slow", row(1, [5.0, -50.0])))
}

pub fn brusselator(params: &Options) -> Result<Problem> {
    let epsilon = params.get_where("epsilon", "positive", |&epsilon: &f64| epsilon > 0.0)?;
    let problem = Problem::new(vec![3.9, 1.1, 2.8]).variables(&["y1", "y2", "y3"]);
    Ok(problem.operator("fast", Relaxation { epsilon }).operator("slow", Kinetics))
}

struct Relaxation {
    epsilon: f64,
}

impl Operator for Relaxation {
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        f.copy_from_slice(&[S::ZERO, S::ZERO, (S::from(2.5) - y[2]) / self.epsilon]);
        Ok(())
    }

    fn traits(&self) -> Traits {
        Traits { constant: true, symmetric: true, autonomous: true }
    }
}

struct Kinetics;

impl Operator for Kinetics {
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let (exchange, growth) = (y[2] * y[0], y[1] * y[0] * y[0]);
        f.copy_from_slice(&[growth - exchange - y[0] + 1.2, exchange - growth, -exchange]);
        Ok(())
    }

    fn traits(&self) -> Traits {
        AUTONOMOUS
    }
}

pub fn inverter_chain(params: &Options) -> Result<Problem> {
    let len: usize = params.get_where("inverters", "positive", |&len| len > 0)?;
    let fast: usize =
        params.get_where("fast", "from 1 to `inverters`", |fast| (1..=len).contains(fast))?;
    splitflow_sdk::memory::admit_unknowns(len)?;
    let initial = collect(len, |_| 0.0)?;
    // The first inverters depend on no later one.
    let local = Inverters { rows: 0..fast, len: fast };
    let first =
        Term::from(Inverters { rows: 0..fast, len }).with_local_form(collect(fast, |k| k)?, local);
    Ok(Problem::new(initial)
        .operator("fast", first)
        .operator("slow", Inverters { rows: fast..len, len })
        .fused(move |_| Some(Inverters { rows: 0..len, len })))
}

/// Some rows of yₖ' = 5 − yₖ − 100 [(yₖ₋₁ − 1)₊² − (yₖ₋₁ − yₖ − 1)₊²], with the input (t − 5)₊.
struct Inverters {
    rows: Range<usize>,
    len: usize,
}

impl Operator for Inverters {
    #[inline(always)]
    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let rate = |input: S, own: S| {
            let (gate, drain) = ((input - 1.0).max(S::ZERO), (input - own - 1.0).max(S::ZERO));
            S::from(5.0) - own - (gate * gate - drain * drain) * 100.0
        };
        let (first, end) = (self.rows.start.max(1), self.rows.end);
        f[..first].fill(S::ZERO);
        f[end..].fill(S::ZERO);
        if self.rows.start == 0 {
            f[0] = rate((t - 5.0).max(S::ZERO), y[0]);
        }
        for (f, (&input, &own)) in
            f[first..end].iter_mut().zip(y[first - 1..].iter().zip(&y[first..]))
        {
            *f = rate(input, own);
        }
        Ok(())
    }

    fn traits(&self) -> Traits {
        Traits { autonomous: self.rows.start > 0, ..Traits::default() }
    }

    fn pattern(&self) -> Option<Pattern> {
        let row = |k: usize| self.rows.contains(&k).then_some([k.wrapping_sub(1), k]);
        Some(Pattern::from_rows(self.len, |k| row(k).into_iter().flatten()))
    }
}
