//! Which cells each rank holds: whole layers of the grid, as evenly as they divide.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::Ranks;
use crate::{Problem, boundary::ProblemEvent};

#[derive(Clone, Debug)]
pub(crate) struct Partition {
    pub ranks: Ranks,
    /// The cells of the whole grid, and of one layer.
    pub cells: usize,
    width: usize,
}

impl Partition {
    /// The partition of a problem, or what keeps it from having one.
    pub fn of(problem: &Problem, ranks: &Ranks) -> Result<Self, String> {
        if problem.mass().is_some() {
            return Err("it has a mass matrix".into());
        }
        if let Some(event) = ProblemEvent::all(problem).first() {
            return Err(format!(
                "its event `{}` reads the whole state; the `events` of a manifest can be spread",
                event.name
            ));
        }
        let layers = |(i, name): (usize, &String)| {
            let layers = problem.terms(&[i]).first().and_then(|term| term.layers());
            layers.ok_or_else(|| format!("operator `{name}` offers no pieces of a grid"))
        };
        let all =
            problem.operators().iter().enumerate().map(layers).collect::<Result<Vec<_>, _>>()?;
        let (cells, width) =
            (all[0].cells, all.iter().map(|layers| layers.width).max().unwrap_or(1));
        if all.iter().any(|layers| layers.cells != cells || !width.is_multiple_of(layers.width)) {
            return Err("its operators have different grids".into());
        }
        let deepest = all.iter().map(|layers| layers.reach * layers.width).max().unwrap_or(0);
        let most = cells / width / (2 * deepest).div_ceil(width).max(1);
        if ranks.count() > most {
            return Err(format!("its grid has layers for at most {}", most.max(1)));
        }
        Ok(Self { ranks: ranks.clone(), cells, width })
    }

    /// The cells of this rank.
    pub fn own(&self) -> Range<usize> {
        self.of_rank(self.ranks.rank())
    }

    fn of_rank(&self, rank: usize) -> Range<usize> {
        let start = |rank: usize| self.cells / self.width * rank / self.ranks.count() * self.width;
        start(rank)..start(rank + 1)
    }

    /// Puts every rank's share of a state into `whole` on the root, in the usual order.
    pub fn gather(&self, share: &[f64], doubles_each: usize, whole: &mut [f64]) {
        let variables = share.chunks_exact(self.own().len() * doubles_each);
        if !self.ranks.is_root() {
            return variables.for_each(|own| self.ranks.exchange(Some((0, cast_slice(own))), None));
        }
        for (own, whole) in variables.zip(whole.chunks_exact_mut(self.cells * doubles_each)) {
            whole[..own.len()].copy_from_slice(own);
            for rank in 1..self.ranks.count() {
                let cells = self.of_rank(rank);
                let part = &mut whole[cells.start * doubles_each..cells.end * doubles_each];
                self.ranks.exchange(None, Some((rank, cast_slice_mut(part))));
            }
        }
    }
}
