//! Run-time choice of the instruction set.

use pulp::{Arch, Simd, WithSimd};

/// Below this many doubles, choosing an instruction set costs more than it gains.
pub(super) const SHORT: usize = 16;

/// Runs `body`, a loop over `len` numbers, compiled for the widest vectors of this CPU.
///
/// Only what is inlined into `body` is compiled that way, so mark it `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<R>(len: usize, body: impl FnOnce() -> R) -> R {
    if len < SHORT { body() } else { widest(body) }
}

/// Kept out of line, so that a short loop does not pay for the registers that this saves.
#[inline(never)]
fn widest<W: WithSimd>(work: W) -> W::Output {
    Arch::new().dispatch(work)
}

/// A computation on blocks of `W` consecutive doubles. `W` is a multiple of the register width
/// of `V`, and is even unless the numbers are real.
pub(super) trait Blockwise {
    fn block<V: Simd, const W: usize>(&mut self, simd: V, start: usize);
}

/// Covers `0..len` with blocks that fill several vector registers, then with smaller ones.
/// All but the last 0 to 7 doubles come in multiples of 8, whatever the CPU.
#[inline(always)]
pub(super) fn sweep<B: Blockwise>(len: usize, work: B) -> B {
    let mut sweep = Sweep { len, work };
    if len >= SHORT {
        return widest(sweep);
    }
    let done = sweep.blocks::<_, 8>(pulp::Scalar, 0);
    sweep.finish(done)
}

struct Sweep<B> {
    len: usize,
    work: B,
}

impl<B: Blockwise> Sweep<B> {
    #[inline(always)]
    fn blocks<V: Simd, const W: usize>(&mut self, simd: V, mut start: usize) -> usize {
        while start + W <= self.len {
            self.work.block::<V, W>(simd, start);
            start += W;
        }
        start
    }

    #[inline(always)]
    fn finish(mut self, done: usize) -> B {
        // What is left is one block of its own size, so that a small system takes a single one.
        macro_rules! last {
            ($($w:literal)*) => {
                match self.len - done {
                    $($w => self.work.block::<_, $w>(pulp::Scalar, done),)*
                    _ => {}
                }
            };
        }
        last!(1 2 3 4 5 6 7);
        self.work
    }
}

impl<B: Blockwise> WithSimd for Sweep<B> {
    type Output = B;

    #[inline(always)]
    fn with_simd<V: Simd>(self, simd: V) -> B {
        // A local copy is known not to overlap the vectors, so its fields stay in registers.
        let mut sweep = Sweep { len: self.len, work: self.work };
        let done = if V::F64_LANES == 8 { sweep.blocks::<V, 64>(simd, 0) } else { 0 };
        let done = sweep.blocks::<V, 32>(simd, done);
        let done = sweep.blocks::<V, 8>(simd, done);
        sweep.finish(done)
    }
}

/// A block of doubles in the registers of `V`.
#[derive(Clone, Copy)]
pub(super) struct Block<V, const W: usize>(pub V, pub [f64; W]);

impl<V: Simd, const W: usize> Block<V, W> {
    /// The `W` doubles of `x` from `start` on.
    #[inline(always)]
    pub fn load(simd: V, x: &[f64], start: usize) -> Self {
        Self(simd, *x[start..].first_chunk().expect("the vectors have equal lengths"))
    }

    #[inline(always)]
    pub fn splat(simd: V, value: f64) -> Self {
        Self(simd, [value; W]).map(
            #[inline(always)]
            |_| simd.splat_f64s(value),
        )
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.map(
            #[inline(always)]
            |a| self.0.abs_f64s(a),
        )
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.map(
            #[inline(always)]
            |a| self.0.sqrt_f64s(a),
        )
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        let simd = self.0;
        self.zip(
            other,
            #[inline(always)]
            |a, b| simd.select_f64s(simd.greater_than_f64s(a, b), a, b),
        )
    }

    /// Exchanges each real part with its imaginary part.
    #[inline(always)]
    pub fn swapped(mut self) -> Self {
        let pairs = bytemuck::cast_slice_mut(&mut self.1[..W / 2 * 2]);
        for z in V::as_mut_simd_c64s(pairs).0 {
            *z = self.0.swap_re_im_c64s(*z);
        }
        self
    }

    /// Adds the block to partial sums, L doubles at a time.
    #[inline(always)]
    pub fn add_into<const L: usize>(self, sums: &mut [f64; L]) {
        for piece in self.1.as_chunks().0 {
            *sums = (Block(self.0, *sums) + Block(self.0, *piece)).1;
        }
        if W < L {
            let total = Self::load(self.0, sums, 0) + self;
            sums[..W].copy_from_slice(&total.1);
        }
    }

    #[inline(always)]
    fn map(self, f: impl Fn(V::f64s) -> V::f64s) -> Self {
        self.zip(
            self,
            #[inline(always)]
            |a, _| f(a),
        )
    }

    #[inline(always)]
    fn zip(mut self, other: Self, f: impl Fn(V::f64s, V::f64s) -> V::f64s) -> Self {
        let (a, b) = (V::as_mut_simd_f64s(&mut self.1).0, V::as_simd_f64s(&other.1).0);
        for i in 0..W / V::F64_LANES {
            a[i] = f(a[i], b[i]);
        }
        self
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $instruction:ident),*) => {$(
        impl<V: Simd, const W: usize> std::ops::$name for Block<V, W> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, #[inline(always)] |a, b| self.0.$instruction(a, b))
            }
        }

        impl<V: Simd, const W: usize> std::ops::$name<f64> for Block<V, W> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(self.0, other))
            }
        }
    )*};
}

operators!(Add add add_f64s, Mul mul mul_f64s, Div div div_f64s);
