//! A problem on some of its components: those of a local operator, of a tile, or of one rank.

use std::{ops::Range, sync::Arc};

use splitflow_abi as abi;

use super::{Inner, Problem};
use crate::{Ranks, boundary::Operator, ranks::Partition};

#[derive(Debug)]
pub(super) enum Selection {
    Components(Vec<usize>),
    /// These cells of each variable, out of so many.
    Cells(Range<usize>, usize),
    Share(Partition),
}

impl Selection {
    pub fn len(&self, whole: &Problem) -> usize {
        match self.cells() {
            Ok((cells, all)) => whole.dimension() / all * cells.len(),
            Err(components) => components.len(),
        }
    }

    /// Its cells and the number of all, or else its components.
    fn cells(&self) -> Result<(Range<usize>, usize), &[usize]> {
        match self {
            Self::Components(components) => Err(components),
            Self::Cells(cells, all) => Ok((cells.clone(), *all)),
            Self::Share(partition) => Ok((partition.own(), partition.cells)),
        }
    }
}

impl Problem {
    /// The problem of one local operator on just the components that it touches, and those.
    pub(crate) fn restricted(&self, index: usize) -> Option<(Self, Vec<usize>)> {
        let (components, table) =
            self.terms(&[index]).first()?.local().filter(|_| self.0.whole.is_none())?;
        let inner = self.part(&[index], vec![table], Selection::Components(components.clone()));
        Some((Self(Arc::new(inner)), components))
    }

    /// The problem of some pointwise operators on a range of the cells that this one holds.
    pub(crate) fn tile(&self, indices: &[usize], held: usize, cells: Range<usize>) -> Option<Self> {
        if let Some((whole, Selection::Share(partition))) = &self.0.whole {
            let first = partition.own().start + cells.start;
            return whole.tile(indices, partition.cells, first..first + cells.len());
        }
        let tables = indices.iter().map(|&i| self.terms(&[i]).first()?.piece(cells.clone()));
        let inner =
            self.part(indices, tables.collect::<Option<_>>()?, Selection::Cells(cells, held));
        Some(Self(Arc::new(inner)))
    }

    /// This rank's share of the problem, if its operators give their pieces.
    pub(crate) fn share(&self, partition: &Partition) -> Option<Self> {
        let all: Vec<usize> = (0..self.operators().len()).collect();
        let mut inner =
            self.part(&all, self.tables().to_vec(), Selection::Share(partition.clone()));
        let (own, each) = (partition.own(), self.doubles_per_component());
        let fields = self.initial().chunks_exact(partition.cells * each);
        inner.initial = Some(
            fields.flat_map(|field| &field[own.start * each..own.end * each]).copied().collect(),
        );
        inner.ranks = partition.ranks.clone();
        Some(Self(Arc::new(inner)))
            .filter(|share| all.iter().all(|&i| share.shares(&[i]).is_some()))
    }

    /// [`Self::terms`] of one rank's share.
    pub(super) fn shares(&self, indices: &[usize]) -> Option<Vec<Operator>> {
        let Some((whole, Selection::Share(partition))) = &self.0.whole else { return None };
        let shares = |terms: Vec<Operator>| {
            terms.iter().map(|term| term.share(partition, self)).collect::<Option<_>>()
        };
        shares(whole.terms(indices))
            .or_else(|| shares(indices.iter().flat_map(|&i| whole.terms(&[i])).collect()))
    }

    /// The processes that hold the shares of which this is one.
    #[inline(always)]
    pub(crate) fn ranks(&self) -> &Ranks {
        &self.0.ranks
    }

    /// The number of components on all of them together.
    pub(crate) fn total(&self) -> usize {
        match &self.0.whole {
            Some((whole, Selection::Share(_))) => whole.dimension(),
            _ => self.dimension(),
        }
    }

    /// Whether it is a tile, or what a local operator touches.
    pub(crate) fn is_restricted(&self) -> bool {
        self.0.whole.is_some() && !self.0.ranks.is_spread()
    }

    /// Where a component stands in the whole problem.
    pub(crate) fn index_in_whole(&self, index: usize) -> usize {
        match self.0.whole.as_ref().map(|(_, selection)| selection.cells()) {
            None => index,
            Some(Err(components)) => components[index],
            Some(Ok((cells, all))) => index / cells.len() * all + cells.start + index % cells.len(),
        }
    }

    /// Where a component of the whole problem stands here, if it does.
    pub(crate) fn place_of(&self, index: usize) -> Option<usize> {
        match self.0.whole.as_ref().map(|(_, selection)| selection.cells()) {
            None => Some(index),
            Some(Err(components)) => components.binary_search(&index).ok(),
            Some(Ok((cells, all))) => cells
                .contains(&(index % all))
                .then(|| index / all * cells.len() + index % all - cells.start),
        }
    }

    fn part(&self, indices: &[usize], tables: Vec<abi::Operator>, selection: Selection) -> Inner {
        Inner {
            table: abi::Problem { extension: None, destroy: None, ..self.0.table },
            name: self.0.name.clone(),
            title: self.0.title.clone(),
            operators: indices.iter().map(|&i| self.0.operators[i].clone()).collect(),
            variables: Vec::new(),
            tables,
            mass: None,
            initial: None,
            whole: Some((self.clone(), selection)),
            ranks: Ranks::default(),
        }
    }
}
