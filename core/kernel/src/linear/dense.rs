//! Dense LU with partial pivoting, from the elimination steps of `nalgebra`.
//!
//! Its own `LU` type takes the matrix over and allocates, so the steps are driven from here.

use nalgebra::{
    ComplexField, DMatrixView, DMatrixViewMut, DVectorViewMut,
    linalg::{gauss_step, gauss_step_swap},
};

/// Factors an n × n matrix that is stored by columns, where n is the number of pivots.
pub(super) fn factor<T: ComplexField + Copy>(a: &mut [T], pivots: &mut [u32]) -> Option<()> {
    let n = pivots.len();
    let mut a = DMatrixViewMut::from_slice(a, n, n);
    for (k, pivot) in pivots.iter_mut().enumerate() {
        let p = k + a.view_range(k.., k).icamax();
        let diagonal = Some(a[(p, k)]).filter(|d| !d.is_zero() && d.is_finite())?;
        *pivot = p as u32;
        if p == k {
            gauss_step(&mut a, diagonal, k);
        } else {
            a.columns_range_mut(..k).swap_rows(k, p);
            gauss_step_swap(&mut a, diagonal, k, p);
        }
    }
    Some(())
}

pub(super) fn solve<T: ComplexField + Copy>(lu: &[T], pivots: &[u32], b: &mut [T]) {
    let n = pivots.len();
    pivots.iter().enumerate().for_each(|(k, &p)| b.swap(k, p as usize));
    let (lu, mut b) = (DMatrixView::from_slice(lu, n, n), DVectorViewMut::from_slice(b, n));
    lu.solve_lower_triangular_with_diag_unchecked_mut(&mut b, T::one());
    lu.solve_upper_triangular_unchecked_mut(&mut b);
}
