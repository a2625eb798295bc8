//! The sub-integration of one part.

mod joint;
mod tiles;

pub(crate) use joint::Joint;
use splitflow_sdk::{Archive, Field};
pub(crate) use tiles::{Tile, Tiles};

use crate::{
    Work,
    failure::{Failure, Result},
    system::System,
};

pub(crate) enum Flow<S> {
    Joint(Box<Joint<S>>),
    Tiled(Box<Tiles<S>>),
}

impl<S: Field> Flow<S> {
    /// Sets the forcing for the next advance, which is at most `terms` vectors of `len` one after
    /// another, and f at its start unless that is empty.
    pub fn force(&mut self, (terms, len): (usize, usize), g: &[S], f_start: &[S]) -> Result<()> {
        if !g.len().is_multiple_of(len)
            || g.len() / len > terms
            || ![0, len].contains(&f_start.len())
        {
            return Err(Failure::blame("passed a forcing of the wrong length"));
        }
        match self {
            Self::Joint(joint) => joint.force(len, g, f_start),
            Self::Tiled(tiles) => tiles.force(g, f_start),
        }
    }

    /// Solves from (t, y) to t + h.
    #[inline]
    pub fn advance(&mut self, t: S, h: S, y: &[S], y_new: &mut [S]) -> Result<()> {
        match self {
            Self::Joint(joint) => joint.advance((t, h), y, y_new),
            Self::Tiled(tiles) => tiles.advance((t, h), y, y_new),
        }
    }

    /// Visits the system of each of its integrators.
    pub fn for_each_system(&mut self, visit: &mut dyn FnMut(&mut System<S>)) {
        match self {
            Self::Joint(joint) => visit(joint.integrator.system()),
            Self::Tiled(tiles) => tiles.systems().for_each(visit),
        }
    }

    /// See [`System::keep`].
    pub fn keep(&mut self, archive: &mut Archive, lost: &mut Vec<String>) {
        match self {
            // A sub-integration starts fresh in any case.
            Self::Joint(joint) => _ = joint.integrator.keep(archive, lost),
            Self::Tiled(tiles) => tiles.keep(archive, lost),
        }
    }

    pub fn work(&self) -> Work {
        match self {
            Self::Joint(joint) => joint.integrator.work(),
            Self::Tiled(tiles) => tiles.work(),
        }
    }
}
