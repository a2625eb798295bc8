//! Arithmetic on several numbers at once. The compiler does not keep a block of partial sums in
//! vector registers by itself, so for real numbers the vector instructions are spelt out.

use pulp::Simd;
use splitflow_sdk::Scalar;

/// A way to compute with numbers of type `S`, a pack at a time.
pub(super) trait Lanes<S>: Copy {
    type Pack: Copy;

    /// The numbers in a pack.
    const COUNT: usize;

    fn packs(numbers: &[S]) -> &[Self::Pack];
    fn packs_mut(numbers: &mut [S]) -> &mut [Self::Pack];
    fn splat(self, x: f64) -> Self::Pack;
    fn add(self, a: Self::Pack, b: Self::Pack) -> Self::Pack;
    fn sub(self, a: Self::Pack, b: Self::Pack) -> Self::Pack;
    fn mul(self, a: Self::Pack, b: Self::Pack) -> Self::Pack;
    fn scale(self, a: Self::Pack, x: f64) -> Self::Pack;
}

/// One number of any kind.
#[derive(Clone, Copy)]
pub(super) struct Single;

/// As many real numbers as a register of `V` holds.
#[derive(Clone, Copy)]
pub(super) struct Wide<V>(pub V);

#[rustfmt::skip]
impl<S: Scalar> Lanes<S> for Single {
    type Pack = S;
    const COUNT: usize = 1;
    #[inline(always)] fn packs(numbers: &[S]) -> &[S] { numbers }
    #[inline(always)] fn packs_mut(numbers: &mut [S]) -> &mut [S] { numbers }
    #[inline(always)] fn splat(self, x: f64) -> S { x.into() }
    #[inline(always)] fn add(self, a: S, b: S) -> S { a + b }
    #[inline(always)] fn sub(self, a: S, b: S) -> S { a - b }
    #[inline(always)] fn mul(self, a: S, b: S) -> S { a * b }
    #[inline(always)] fn scale(self, a: S, x: f64) -> S { a * x }
}

#[rustfmt::skip]
impl<V: Simd> Lanes<f64> for Wide<V> {
    type Pack = V::f64s;
    const COUNT: usize = V::F64_LANES;
    #[inline(always)] fn packs(numbers: &[f64]) -> &[V::f64s] { V::as_simd_f64s(numbers).0 }
    #[inline(always)] fn packs_mut(numbers: &mut [f64]) -> &mut [V::f64s] { V::as_mut_simd_f64s(numbers).0 }
    #[inline(always)] fn splat(self, x: f64) -> V::f64s { self.0.splat_f64s(x) }
    #[inline(always)] fn add(self, a: V::f64s, b: V::f64s) -> V::f64s { self.0.add_f64s(a, b) }
    #[inline(always)] fn sub(self, a: V::f64s, b: V::f64s) -> V::f64s { self.0.sub_f64s(a, b) }
    #[inline(always)] fn mul(self, a: V::f64s, b: V::f64s) -> V::f64s { self.0.mul_f64s(a, b) }
    #[inline(always)] fn scale(self, a: V::f64s, x: f64) -> V::f64s { self.mul(a, self.splat(x)) }
}
