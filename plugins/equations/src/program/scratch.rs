//! Scratch memory on the stack, so that an evaluation neither allocates nor shares anything.

use splitflow_sdk::Scalar;

/// As many numbers as leave room in the first-level cache for the state that passes through.
pub(super) const CACHED: usize = 2048;

/// The most numbers that one call can have.
pub(super) const MOST: usize = 8192;

#[repr(align(64))]
struct Aligned<T>(T);

/// Lends `len` zeros to `work`. They come in a few sizes, since clearing them takes time.
///
/// # Panics
/// If `len` is above 8192.
#[inline]
pub fn with_scratch<S: Scalar>(len: usize, work: &mut dyn FnMut(&mut [S])) {
    #[inline(never)]
    fn lend<S: Scalar, const N: usize>(len: usize, work: &mut dyn FnMut(&mut [S])) {
        work(&mut Aligned([S::ZERO; N]).0[..len]);
    }
    match len {
        0 => work(&mut []),
        1..=16 => lend::<S, 16>(len, work),
        17..=256 => lend::<S, 256>(len, work),
        257..=768 => lend::<S, 768>(len, work),
        769..=CACHED => lend::<S, CACHED>(len, work),
        _ => lend::<S, MOST>(len, work),
    }
}
