//! State-sized vectors and the fused loops over them.
//!
//! Each loop makes one pass over its operands, in the widest instructions that the CPU has.
//! None uses fused multiply-add, and sums have a fixed order, so every CPU gives the same bits.

mod basis;
mod combine;
mod norm;
mod simd;
mod storage;

pub use basis::dot;
pub use combine::{Weight, add_scaled, copy, scale_into, sparse, update};
pub use norm::{Tolerance, all_finite, peak};
pub use simd::vectorized;
pub use storage::{Vector, Vectors, collect};
