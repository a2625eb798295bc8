use super::Extension;
use crate::{Handle, Operator};

/// `splitflow.pointwise/1`, from an operator in which no cell depends on another. The state holds
/// one variable after another, each with a value for every cell. Sub-integrations then go through
/// the cells tile by tile, each with its own steps.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Pointwise {
    /// The number of cells.
    pub cells: unsafe extern "C" fn(handle: Handle) -> usize,
    /// The same operator on a state that holds just `count` cells from `first` on, laid out in
    /// the same way, or null. Tiles of equal size have equal patterns. The table stays valid
    /// until the problem is destroyed.
    pub tile: unsafe extern "C" fn(handle: Handle, first: usize, count: usize) -> *const Operator,
}

impl Extension for Pointwise {
    const ID: &'static str = "splitflow.pointwise/1";
}
