use super::Extension;
use crate::{Handle, Operator};

/// How the cells of a grid depend on each other. The state holds one variable after another, each
/// with a value for every cell. The cells come in layers, such as the rows of a square.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Layers {
    /// The number of cells.
    pub cells: usize,
    /// The cells in one layer.
    pub width: usize,
    /// A rate depends on at most so many layers to each side of its own.
    pub reach: usize,
    /// Whether the first layer follows the last.
    pub periodic: bool,
}

impl Layers {
    /// Cells of which none depends on another.
    pub const fn pointwise(cells: usize) -> Self {
        Self { cells, width: 1, reach: 0, periodic: false }
    }

    /// Whether no cell depends on another.
    pub const fn is_pointwise(self) -> bool {
        self.width == 1 && self.reach == 0
    }
}

/// `splitflow.pieces/1`, from an operator on a grid. The host goes through a pointwise operator
/// tile by tile. It can spread any such operator over ranks, and exchanges the halos for it.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Pieces {
    /// The grid.
    pub layers: unsafe extern "C" fn(handle: Handle) -> Layers,
    /// The same operator on a state that holds just `count` cells from `first` on, or null. Those
    /// are whole layers, at least twice the reach, and on a periodic grid they may wrap around.
    ///
    /// Within its reach of a cut, a piece may give any rate without failing: the host takes those
    /// from a small piece across the cut. Pointwise pieces of equal size have equal patterns. The
    /// table stays valid until the problem is destroyed.
    pub piece: unsafe extern "C" fn(handle: Handle, first: usize, count: usize) -> *const Operator,
}

impl Extension for Pieces {
    const ID: &'static str = "splitflow.pieces/1";
}

/// `splitflow.system-share/1`, from a system. It is for the few steppers that must know where
/// their components stand in a state that is spread over ranks.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SystemShare {
    /// The number of components on all ranks together.
    pub total: unsafe extern "C" fn(system: Handle) -> usize,
    /// The index among those of one that the stepper holds.
    pub index: unsafe extern "C" fn(system: Handle, component: usize) -> usize,
}

impl Extension for SystemShare {
    const ID: &'static str = "splitflow.system-share/1";
}
