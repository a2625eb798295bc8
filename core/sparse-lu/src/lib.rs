//! Sparse LU with partial pivoting and a fill-reducing column order, from `faer`.
//!
//! That code is slow to compile. This crate has no generic functions in its interface and does
//! not depend on the rest of splitflow, so it is compiled once and stays compiled.

use faer::{
    Conj, MatMut, Par, c64,
    dyn_stack::{MemBuffer, MemStack},
    sparse::{
        SparseColMatRef, SymbolicSparseColMat,
        linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu},
    },
    traits::ComplexField,
};

/// The places of a square matrix's entries, by columns, and the analysis of their fill.
pub struct Analysis {
    pattern: SymbolicSparseColMat<usize>,
    symbolic: SymbolicLu<usize>,
}

/// The factors of one matrix, which is real or complex.
#[derive(Default)]
pub struct Factors {
    real: NumericLu<usize, f64>,
    complex: NumericLu<usize, c64>,
}

/// Memory for factoring and solving.
pub struct Scratch(MemBuffer);

impl Analysis {
    /// Column j has the increasing rows `rows[starts[j]..starts[j + 1]]`. `None` if memory is short.
    pub fn new(starts: Vec<usize>, rows: Vec<usize>) -> Option<Self> {
        let n = starts.len() - 1;
        let pattern = SymbolicSparseColMat::new_checked(n, n, starts, None, rows);
        let symbolic = factorize_symbolic_lu(pattern.as_ref(), Default::default()).ok()?;
        Some(Self { pattern, symbolic })
    }

    /// Where the entry in a row and column stands among the values. It must be in the pattern.
    pub fn position(&self, row: usize, column: usize) -> usize {
        let range = self.pattern.col_range(column);
        range.start + self.pattern.row_idx()[range].partition_point(|&other| other < row)
    }

    /// The number of entries.
    pub fn entries(&self) -> usize {
        self.pattern.row_idx().len()
    }

    /// Memory that is enough for either kind of number. `None` if there is not that much.
    pub fn scratch(&self) -> Option<Scratch> {
        let (lu, default) = (&self.symbolic, Default::default);
        let needs = lu.factorize_numeric_lu_scratch::<c64>(Par::Seq, default());
        let needs = needs.or(lu.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default()));
        MemBuffer::try_new(needs.or(lu.solve_in_place_scratch::<c64>(1, Par::Seq)))
            .ok()
            .map(Scratch)
    }

    /// Factors a real matrix. `false` if that fails; a zero pivot may instead show in a solve.
    pub fn factor_real(&self, a: &[f64], factors: &mut Factors, scratch: &mut Scratch) -> bool {
        self.factor(a, &mut factors.real, scratch)
    }

    /// Factors a complex matrix.
    pub fn factor_complex(&self, a: &[c64], factors: &mut Factors, scratch: &mut Scratch) -> bool {
        self.factor(a, &mut factors.complex, scratch)
    }

    /// Solves in place with the factors of a real matrix.
    pub fn solve_real(&self, factors: &Factors, b: &mut [f64], scratch: &mut Scratch) {
        self.solve(&factors.real, b, scratch);
    }

    /// Solves in place with the factors of a complex matrix.
    pub fn solve_complex(&self, factors: &Factors, b: &mut [c64], scratch: &mut Scratch) {
        self.solve(&factors.complex, b, scratch);
    }

    fn factor<T: ComplexField>(
        &self,
        a: &[T],
        lu: &mut NumericLu<usize, T>,
        scratch: &mut Scratch,
    ) -> bool {
        let (a, stack) =
            (SparseColMatRef::new(self.pattern.as_ref(), a), MemStack::new(&mut scratch.0));
        self.symbolic.factorize_numeric_lu(lu, a, Par::Seq, stack, Default::default()).is_ok()
    }

    fn solve<T: ComplexField>(&self, lu: &NumericLu<usize, T>, b: &mut [T], scratch: &mut Scratch) {
        let (n, stack) = (b.len(), MemStack::new(&mut scratch.0));
        let b = MatMut::from_column_major_slice_mut(b, n, 1);
        LuRef::new_unchecked(&self.symbolic, lu).solve_in_place_with_conj(
            Conj::No,
            b,
            Par::Seq,
            stack,
        );
    }
}
