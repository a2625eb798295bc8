//! Formulas such as `1 - 1/sqrt(2)` or `(1 + i)/2`.
//!
//! They hold numbers, names, `+ - * / ^`, brackets and functions. `^` binds tighter than a
//! sign and groups to the right, as in mathematics: `-2^2` is −4 and `2^3^2` is 512.
//! Comparisons bind more loosely than sums, then `&&`, then `||`; each gives 1 or 0.

mod constant;
mod syntax;

pub use constant::{evaluate, value};
pub use syntax::{Binary, Comparison, Expression, Term, parse};
