//! How a matrix is stored and factored, chosen from its pattern.

use bytemuck::{cast_slice, cast_slice_mut};
use splitflow_sdk::{Complex, Field, Pattern, vector::collect};
use splitflow_sparse_lu as sparse;

use super::{
    band::{Band, Shape},
    blocks::Blocks,
    cells::Cells,
    dense,
    incomplete::Incomplete,
    ordering::{Components, Narrow},
};
use crate::{
    Limits, LinearPlan,
    failure::{Failure, Result},
};

/// The largest blocks, and the widest band on one side, that beat a general sparse LU.
const SMALL_BLOCK: usize = 24;
const NARROW_BAND: usize = 32;

/// With at least this share of entries, sparsity gains nothing.
const DENSE_SHARE: f64 = 0.25;

/// Beyond this many unknowns the fill of a sparse LU outgrows its use, and GMRES takes over.
const LARGEST_SPARSE: usize = 300_000;

pub(super) struct Layout {
    len: usize,
    storage: Storage,
}

enum Storage {
    Blocks(Blocks),
    Cells(Cells),
    Band(Band),
    Dense,
    Sparse(Box<sparse::Analysis>),
    Incomplete(Incomplete),
}

/// A matrix, and after [`Layout::factor`] its factors.
pub(super) struct Lu<T> {
    pub values: Vec<T>,
    pivots: Vec<u32>,
    packed: Vec<T>,
    shape: Shape,
    sparse: sparse::Factors,
}

/// Where an entry of some pattern goes among the values of a matrix.
pub(super) struct Move {
    pub to: u32,
    pub from: u32,
}

/// Memory for factoring and solving, for either kind of number.
pub(crate) struct Scratch {
    work: Vec<Complex>,
    sparse: Option<sparse::Scratch>,
}

/// |re| + |im|, which is as good as the modulus for choosing a pivot.
#[inline(always)]
pub(super) fn magnitude<T: Field>(z: T) -> f64 {
    if T::IS_COMPLEX { z.re().abs() + z.to_complex().im.abs() } else { z.re().abs() }
}

/// Refuses a dense matrix of this order if it is over the limit.
pub(super) fn admit_dense(order: usize, limits: Limits) -> Result<()> {
    if order <= limits.dense {
        return Ok(());
    }
    let gigabytes = 8e-9 * order as f64 * order as f64;
    Err(Failure::fatal(format!(
        "a dense {order} x {order} matrix would take {gigabytes:.1} GB, and the limit is {0} x {0}",
        limits.dense
    ))
    .with_remedy("leave `linear_solver` out, or raise the limit with `limits: (dense: N)`"))
}

impl Layout {
    /// The layout for a pattern that holds the diagonal. With `Gmres` it is ILU(0), and so it is
    /// with `Automatic` if the matrix is too large to factor.
    pub fn new(pattern: Pattern, plan: LinearPlan, limits: Limits) -> Result<Self> {
        let len = pattern.rows();
        let storage = match plan {
            LinearPlan::Automatic => Self::choose(pattern, limits)?,
            LinearPlan::Dense => admit_dense(len, limits).map(|()| Storage::Dense)?,
            LinearPlan::Sparse => analyse(&pattern)?,
            LinearPlan::Gmres { .. } => Storage::Incomplete(Incomplete::new(pattern)),
            LinearPlan::Banded => {
                let narrow = Narrow::of(&pattern, &Components::of(&pattern));
                admit_dense(narrow.lower.max(narrow.upper), limits)?;
                Storage::Band(Band::new(narrow))
            }
            LinearPlan::Blocks => {
                let components = Components::of(&pattern);
                admit_dense(components.largest(), limits)?;
                blocks(&pattern, components)
            }
        };
        Ok(Self { len, storage })
    }

    /// A layout that solves exactly, whatever the size.
    pub fn direct(pattern: Pattern, limits: Limits) -> Result<Self> {
        let layout = Self::new(pattern, LinearPlan::Automatic, limits)?;
        match &layout.storage {
            Storage::Incomplete(incomplete) => {
                Ok(Self { storage: analyse(&incomplete.pattern)?, ..layout })
            }
            _ => Ok(layout),
        }
    }

    fn choose(pattern: Pattern, limits: Limits) -> Result<Storage> {
        let (len, components) = (pattern.rows(), Components::of(&pattern));
        if components.largest() <= SMALL_BLOCK {
            return Ok(blocks(&pattern, components));
        }
        if len <= limits.dense && pattern.entries() as f64 >= DENSE_SHARE * (len * len) as f64 {
            return Ok(Storage::Dense);
        }
        match Narrow::of(&pattern, &components) {
            narrow if narrow.lower.max(narrow.upper) <= NARROW_BAND => {
                Ok(Storage::Band(Band::new(narrow)))
            }
            _ if components.largest() <= LARGEST_SPARSE => analyse(&pattern),
            _ => Ok(Storage::Incomplete(Incomplete::new(pattern))),
        }
    }

    pub fn is_exact(&self) -> bool {
        !matches!(self.storage, Storage::Incomplete(_))
    }

    pub fn name(&self) -> String {
        match &self.storage {
            Storage::Blocks(blocks) if blocks.largest() == self.len => "dense LU".into(),
            Storage::Blocks(blocks) => format!("blocks of {0} x {0}", blocks.largest()),
            Storage::Cells(cells) => format!("blocks of {0} x {0}", cells.variables),
            Storage::Band(band) => {
                format!("banded LU ({} + 1 + {} diagonals)", band.lower, band.upper)
            }
            Storage::Dense => "dense LU".into(),
            Storage::Sparse(_) => "sparse LU".into(),
            Storage::Incomplete(_) => "ILU(0)".into(),
        }
    }

    /// Where each entry of `pattern` stands among the values, if it is shifted by (rows, columns).
    pub fn positions(&self, pattern: &Pattern, (rows, columns): (usize, usize)) -> Vec<usize> {
        let position = |(i, j): (usize, usize)| match &self.storage {
            Storage::Blocks(blocks) => blocks.position(i, j),
            Storage::Cells(cells) => cells.position(i, j),
            Storage::Band(band) => band.position(i, j),
            Storage::Dense => j * self.len + i,
            Storage::Sparse(analysis) => analysis.position(i, j),
            Storage::Incomplete(ilu) => ilu.pattern.position(i, j).expect("within the union"),
        };
        pattern.places().map(|(i, j)| position((rows + i, columns + j))).collect()
    }

    /// The same in the order of the values, so that assembling passes over them just once.
    pub fn moves(&self, pattern: &Pattern, shift: (usize, usize)) -> Result<Vec<Move>> {
        let entry = |(from, to): (usize, usize)| {
            Some(Move { to: to.try_into().ok()?, from: from.try_into().ok()? })
        };
        let moves: Option<Vec<_>> =
            self.positions(pattern, shift).into_iter().enumerate().map(entry).collect();
        let mut moves = moves.ok_or_else(Failure::too_many_entries)?;
        // This sort finds the runs that are in order already.
        moves.sort_by_key(|entry| entry.to);
        Ok(moves)
    }

    pub fn matrix<T: Field>(&self) -> Result<Lu<T>> {
        let (size, pivots) = match &self.storage {
            Storage::Blocks(blocks) => (blocks.size, self.len),
            Storage::Cells(cells) => cells.sizes(),
            Storage::Band(band) => (band.sizes().0, self.len),
            Storage::Dense => (self.len * self.len, self.len),
            Storage::Sparse(analysis) => (analysis.entries(), 0),
            Storage::Incomplete(ilu) => (ilu.pattern.entries(), 0),
        };
        let (values, pivots) = (collect(size, |_| T::ZERO)?, collect(pivots, |_| 0)?);
        let packed = collect(
            if let Storage::Band(band) = &self.storage { band.sizes().1 } else { 0 },
            |_| T::ZERO,
        )?;
        Ok(Lu {
            values,
            pivots,
            packed,
            shape: Shape::default(),
            sparse: sparse::Factors::default(),
        })
    }

    pub fn scratch(&self) -> Result<Scratch> {
        let (work, sparse) = match &self.storage {
            Storage::Blocks(blocks) => (blocks.largest(), None),
            Storage::Cells(cells) => (cells.work(), None),
            Storage::Band(_) => (self.len, None),
            Storage::Sparse(analysis) => (0, Some(analysis.scratch().ok_or_else(out_of_memory)?)),
            _ => (0, None),
        };
        Ok(Scratch { work: collect(work, |_| Complex::ZERO)?, sparse })
    }

    /// `None` if the matrix is singular.
    pub fn factor<T: Field>(&self, lu: &mut Lu<T>, scratch: &mut Scratch) -> Option<()> {
        let Lu { values: a, pivots, packed, shape, sparse: factors } = lu;
        match &self.storage {
            Storage::Blocks(blocks) => blocks.factor(a, pivots),
            Storage::Cells(cells) => cells.factor(a, pivots),
            Storage::Band(band) => band.factor(a, pivots, packed).map(|found| *shape = found),
            Storage::Dense if T::IS_COMPLEX => dense::factor::<Complex>(cast_slice_mut(a), pivots),
            Storage::Dense => dense::factor::<f64>(cast_slice_mut(a), pivots),
            Storage::Incomplete(ilu) => ilu.factor(a),
            Storage::Sparse(analysis) => match T::IS_COMPLEX {
                true => analysis.factor_complex(cast_slice(a), factors, scratch.sparse.as_mut()?),
                false => analysis.factor_real(cast_slice(a), factors, scratch.sparse.as_mut()?),
            }
            .then_some(()),
        }
    }

    pub fn solve<T: Field>(&self, lu: &Lu<T>, b: &mut [T], scratch: &mut Scratch) {
        let (Lu { values: a, pivots, packed, shape, .. }, work) =
            (lu, cast_slice_mut(&mut scratch.work));
        match &self.storage {
            Storage::Blocks(blocks) => blocks.solve(a, pivots, b, work),
            Storage::Cells(cells) => cells.solve(a, pivots, b, work),
            Storage::Band(band) => band.solve((a, pivots, packed), *shape, b, work),
            Storage::Dense if T::IS_COMPLEX => {
                dense::solve::<Complex>(cast_slice(a), pivots, cast_slice_mut(b))
            }
            Storage::Dense => dense::solve::<f64>(cast_slice(a), pivots, cast_slice_mut(b)),
            Storage::Incomplete(ilu) => ilu.solve(a, b),
            Storage::Sparse(analysis) => {
                let scratch = scratch.sparse.as_mut().expect("made by this layout");
                match T::IS_COMPLEX {
                    true => analysis.solve_complex(&lu.sparse, cast_slice_mut(b), scratch),
                    false => analysis.solve_real(&lu.sparse, cast_slice_mut(b), scratch),
                }
            }
        }
    }
}

fn blocks(pattern: &Pattern, components: Components) -> Storage {
    // A variable that is coupled to no other makes a block of its own within its cell.
    let mut variables = components.largest()..=2 * components.largest();
    match variables.find_map(|variables| Cells::of(pattern, variables)) {
        Some(cells) => Storage::Cells(cells),
        None => Storage::Blocks(Blocks::new(components)),
    }
}

fn analyse(pattern: &Pattern) -> Result<Storage> {
    let by_columns = pattern.transposed();
    let (starts, rows) = by_columns.arrays();
    let analysis =
        sparse::Analysis::new(starts.to_vec(), rows.to_vec()).ok_or_else(out_of_memory)?;
    Ok(Storage::Sparse(Box::new(analysis)))
}

fn out_of_memory() -> Box<Failure> {
    Failure::fatal("there is not enough memory for a sparse LU")
        .with_remedy("try `linear_solver: Gmres`")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Solves a system with a known solution, whose small diagonal forces exchanges of rows.
    fn solves<T: Field>(pattern: &Pattern, plan: LinearPlan, diagonal: f64) -> String {
        let number = |k: usize| T::from_complex(Complex::from_polar(1.0, 0.7 * (k * k) as f64));
        let x: Vec<T> = (0..pattern.rows()).map(number).collect();
        let layout = Layout::new(pattern.clone(), plan, Limits::default()).unwrap();
        let (mut lu, mut scratch) = (layout.matrix::<T>().unwrap(), layout.scratch().unwrap());
        let mut b = vec![T::ZERO; x.len()];
        for (k, ((i, j), position)) in
            pattern.places().zip(layout.positions(pattern, (0, 0))).enumerate()
        {
            lu.values[position] = if i == j { diagonal.into() } else { number(k) + 1.5 };
            b[i] += lu.values[position] * x[j];
        }
        layout.factor(&mut lu, &mut scratch).unwrap();
        layout.solve(&lu, &mut b, &mut scratch);
        assert!(b.iter().zip(&x).all(|(&found, &x)| (found - x).modulus() < 1e-9), "{plan:?}");
        layout.name()
    }

    fn line(len: usize) -> Pattern {
        Pattern::from_rows(len, |i| [i.wrapping_sub(1), i, i + 1])
    }

    #[test]
    fn every_layout_solves_and_the_choice_follows_the_structure() {
        let fields = Pattern::from_rows(90, |i| {
            [i % 30, 30 + i % 30, 60 + i % 30, i - usize::from(i % 30 > 0)]
        });
        let shuffled = Pattern::from_rows(50, |i| [i, (i + 17) % 50, (i + 33) % 50]);
        let grid =
            Pattern::from_rows(1600, |i| [i.wrapping_sub(40), i.wrapping_sub(1), i, i + 1, i + 40]);
        for (pattern, expected) in [
            (Pattern::pointwise(3, 20), "blocks of 3 x 3"),
            (Pattern::pointwise(5, 3), "blocks of 5 x 5"),
            (Pattern::pointwise(11, 2), "blocks of 11 x 11"),
            (line(40), "banded LU (1 + 1 + 1 diagonals)"),
            (fields, "banded LU (3 + 1 + 2 diagonals)"),
            (shuffled, "banded LU (2 + 1 + 2 diagonals)"),
            (Pattern::from_rows(30, |_| 0..30), "dense LU"),
            (grid, "sparse LU"),
        ] {
            assert_eq!(solves::<f64>(&pattern, LinearPlan::Automatic, 1e-3), expected);
            let plans =
                [LinearPlan::Banded, LinearPlan::Sparse, LinearPlan::Dense, LinearPlan::Blocks];
            for plan in plans.into_iter().take(if pattern.rows() > 100 { 2 } else { 4 }) {
                solves::<f64>(&pattern, plan, 1e-3);
                solves::<Complex>(&pattern, plan, 1e-3);
                solves::<Complex>(&pattern, plan, 9.0);
            }
        }
    }

    #[test]
    fn incomplete_factors_are_exact_where_there_is_no_fill() {
        solves::<Complex>(&line(40), LinearPlan::Gmres { restart: 1, preconditioner: None }, 6.0);
    }
}
