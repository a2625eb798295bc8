//! Variables on a grid, and operators on them. An ordinary equation has a grid of one cell.

mod ends;
mod grid;
mod indices;
mod rates;
mod rim;

pub use ends::Ends;
pub use grid::Grid;
pub use rates::Rates;
