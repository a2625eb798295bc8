//! A list of indices as runs of equal stride, so that neighbouring values are copied in bulk.

/// The runs of each tile of the list.
pub struct Indices(Vec<Vec<Run>>);

#[derive(Clone, Copy)]
struct Run {
    /// Where in its tile it starts.
    position: usize,
    len: usize,
    first: usize,
    stride: usize,
}

impl Indices {
    pub fn new(indices: &[usize], tile: usize) -> Self {
        Self(indices.chunks(tile).map(runs).collect())
    }

    /// Sets `row` to the values of `from` at the indices of a tile.
    pub fn gather<S: Copy>(&self, tile: usize, from: &[S], row: &mut [S]) {
        for &Run { position, len, first, stride } in &self.0[tile] {
            let (row, from) = (&mut row[position..][..len], &from[first..]);
            match stride {
                1 => row.copy_from_slice(&from[..len]),
                _ => row.iter_mut().enumerate().for_each(|(k, x)| *x = from[k * stride]),
            }
        }
    }

    /// Sets `to` at the indices of a tile to the values of `row`.
    pub fn scatter<S: Copy>(&self, tile: usize, row: &[S], to: &mut [S]) {
        for &Run { position, len, first, stride } in &self.0[tile] {
            let (row, to) = (&row[position..][..len], &mut to[first..]);
            match stride {
                1 => to[..len].copy_from_slice(row),
                _ => row.iter().enumerate().for_each(|(k, &x)| to[k * stride] = x),
            }
        }
    }
}

fn runs(indices: &[usize]) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (position, &index) in indices.iter().enumerate() {
        match runs.last_mut() {
            Some(run) if run.len == 1 && index >= run.first => {
                (run.len, run.stride) = (2, index - run.first)
            }
            Some(run) if index == run.first + run.len * run.stride => run.len += 1,
            _ => runs.push(Run { position, len: 1, first: index, stride: 0 }),
        }
    }
    runs
}
