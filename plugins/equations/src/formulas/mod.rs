//! From typed formulas to a graph of operations.

mod derivative;
mod function;
mod graph;
mod params;
mod scope;

pub use function::Function;
pub use graph::{Dependence, Graph, Id, Kind, Read, Side};
pub use params::{Formula, Params, Parsed, by_name, named, operators};
pub use scope::Scope;
