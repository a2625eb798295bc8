//! A rectangle of test equations, and where in it a method is stable.

use splitflow_notation::{Diagnostic, Node, Record};
use splitflow_sdk::Complex;

use super::growth::{Equation, Growth};
use crate::{
    manifest::{plots::range, positive},
    study::{Budget, sweep::exact::evaluate},
};

/// Growth up to this counts as none.
pub(super) const STABLE: f64 = 1.0 + 1e-9;

#[derive(Debug)]
pub(super) struct Plane {
    pub x: (f64, f64),
    pub y: (f64, f64),
    /// The numbers of cells along x and y. The equations are those at their centres.
    pub cells: (usize, usize),
    pub operators: Vec<String>,
    family: Family,
}

#[derive(Debug)]
enum Family {
    /// y′ = Σ λₖ y. Each hλₖ is a formula of z = x + iy; without any, the only one is z.
    Scalar(Vec<Node>),
    /// y′ = G y with a fast and a slow row, over (ξ, η) for this κ (Sexton and Reynolds, section 4).
    TwoRate { kappa: f64 },
}

impl Plane {
    pub const REGION: [&str; 4] = ["x", "y", "points", "operators"];
    pub const TWO_RATE: [&str; 4] = ["kappa", "xi", "eta", "points"];

    pub fn region(record: &Record, budget: Budget) -> Result<Self, Diagnostic> {
        let entries = record.optional("operators", Node::map)?.unwrap_or_default();
        let names: Result<Vec<String>, _> = entries.iter().map(|(name, _)| name.parse()).collect();
        let plane = Self {
            x: record.optional("x", range)?.unwrap_or((-6.0, 2.0)),
            y: record.optional("y", range)?.unwrap_or((-4.0, 4.0)),
            cells: record.optional("points", |node| cells(node, budget))?.unwrap_or((200, 200)),
            operators: Some(names?).filter(|names| !names.is_empty()).unwrap_or(vec!["f".into()]),
            family: Family::Scalar(entries.into_iter().map(|(_, formula)| formula).collect()),
        };
        plane.equation(plane.centre(0)).map(|_| plane)
    }

    pub fn two_rate(record: &Record, budget: Budget) -> Result<Self, Diagnostic> {
        let within = |name, (low, high): (f64, f64)| {
            let part = record.optional(name, |node| match range(node)? {
                (a, b) if low <= a && b <= high => Ok((a, b)),
                _ => Err(node.error(format!("`{name}` lies between {low} and {high}"))),
            });
            part.map(|part| part.unwrap_or((low, high)))
        };
        Ok(Self {
            x: within("xi", (-1.0, 0.0))?,
            y: within("eta", (-1.0, 1.0))?,
            cells: record.optional("points", |node| cells(node, budget))?.unwrap_or((100, 200)),
            operators: vec!["fast".into(), "slow".into()],
            family: Family::TwoRate { kappa: positive(record.require("kappa")?, "kappa")? },
        })
    }

    pub fn labels(&self) -> [&'static str; 2] {
        match self.family {
            Family::Scalar(_) => ["Re z", "Im z"],
            Family::TwoRate { .. } => ["ξ (stiffness)", "η (coupling)"],
        }
    }

    pub fn note(&self) -> &'static str {
        match &self.family {
            Family::Scalar(formulas) if formulas.is_empty() => {
                "The test equation is y′ = λy, with z = hλ."
            }
            Family::Scalar(_) => {
                "The test equation is y′ = Σ λₖy, where each hλₖ is the operator's formula of z."
            }
            Family::TwoRate { .. } => {
                "The test equation is y′ = Gy with a fast and a slow row, where κ = g₂₂/g₁₁, \
                 ξ = hg₁₁/(1 − hg₁₁), η = β/(2 − β) and β = g₁₂g₂₁/(g₁₁g₂₂)."
            }
        }
    }

    /// The centre of a cell, counted with x fastest.
    pub fn centre(&self, cell: usize) -> (f64, f64) {
        let along = |(low, high): (f64, f64), k: usize, n: usize| {
            low + (high - low) * (k as f64 + 0.5) / n as f64
        };
        (
            along(self.x, cell % self.cells.0, self.cells.0),
            along(self.y, cell / self.cells.0, self.cells.1),
        )
    }

    pub fn equation(&self, (x, y): (f64, f64)) -> Result<Equation, Diagnostic> {
        let z = Complex::new(x, y);
        match &self.family {
            Family::Scalar(formulas) if formulas.is_empty() => Ok(vec![vec![z]]),
            Family::Scalar(formulas) => {
                let known =
                    [("z", z), ("x", x.into()), ("y", y.into())].map(|(name, z)| (name.into(), z));
                formulas
                    .iter()
                    .map(|formula| evaluate(formula, &known).map(|rate| vec![rate]))
                    .collect()
            }
            Family::TwoRate { kappa } => {
                let (g11, beta) = (x / (1.0 + x), 2.0 * y / (1.0 + y));
                let rows = [[g11, beta * g11, 0.0, 0.0], [0.0, 0.0, kappa * g11, kappa * g11]];
                Ok(rows.iter().map(|g| g.iter().map(Complex::from).collect()).collect())
            }
        }
    }

    /// Equations from all over the rectangle.
    pub fn typical(&self) -> Result<Vec<Equation>, Diagnostic> {
        let at = |(low, high): (f64, f64), share: f64| low + share * (high - low);
        let shares = [(0.07, 0.55), (0.31, 0.83), (0.52, 0.29), (0.68, 0.61), (0.93, 0.42)];
        shares.iter().map(|&(x, y)| self.equation((at(self.x, x), at(self.y, y)))).collect()
    }

    /// The growth in each cell.
    pub fn map(&self, growth: &Growth) -> Result<Vec<f64>, Diagnostic> {
        let (mut map, count) = (Vec::new(), self.cells.0 * self.cells.1);
        while map.len() < count {
            let cells = (map.len()..count).take(4096);
            let equations: Result<Vec<_>, _> =
                cells.map(|k| self.equation(self.centre(k))).collect();
            map.extend(growth.of(&equations?));
        }
        Ok(map)
    }

    /// How far from 0 a method is stable along the negative real axis, if that ends within the
    /// rectangle. Each search divides the interval in which the last found the end.
    pub fn real_limit(&self, growth: &Growth) -> Result<Option<f64>, Diagnostic> {
        let (mut stable, mut length) = (0.0, -self.x.0);
        if !matches!(self.family, Family::Scalar(_)) || length <= 0.0 {
            return Ok(None);
        }
        for parts in [256, 32, 32, 32] {
            length /= parts as f64;
            let points = (1..=parts).map(|k| (-stable - k as f64 * length, 0.0));
            let equations: Result<Vec<_>, _> = points.map(|z| self.equation(z)).collect();
            match growth.of(&equations?).iter().position(|&growth| growth > STABLE) {
                None if parts == 256 => return Ok(None),
                first => stable += first.unwrap_or(parts - 1) as f64 * length,
            }
        }
        Ok(Some(stable))
    }
}

/// One number for both sides, or a pair.
fn cells(node: &Node, budget: Budget) -> Result<(usize, usize), Diagnostic> {
    let [x, y] = node.tuple().unwrap_or([node.clone(), node.clone()]);
    let (x, y) = (x.count("points")? as usize, y.count("points")? as usize);
    match x.checked_mul(y) {
        _ if x.min(y) < 2 => Err(node.error("`points` must be at least 2 along each side")),
        Some(count) if count <= budget.values => Ok((x, y)),
        _ => Err(node.error(budget.too_many_values())),
    }
}
