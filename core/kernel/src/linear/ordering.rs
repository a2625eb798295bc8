//! Orders of the unknowns that reveal a matrix's structure.

use splitflow_sdk::Pattern;

/// The unknowns, set by set of those that are coupled, each set in Cuthill-McKee order: breadth
/// first from one of its ends, which keeps the entries near the diagonal.
pub(super) struct Components {
    pub order: Vec<usize>,
    /// Where each set starts in `order`, and at last where the last one ends.
    pub starts: Vec<usize>,
}

impl Components {
    pub fn of(pattern: &Pattern) -> Self {
        let (len, transposed) = (pattern.rows(), pattern.transposed());
        let graph =
            Pattern::from_rows(len, |i| pattern.row(i).iter().chain(transposed.row(i)).copied());
        let (mut order, mut starts, mut seen) =
            (Vec::with_capacity(len), vec![0], vec![false; len]);
        for seed in 0..len {
            if seen[seed] {
                continue;
            }
            // The first search finds a far end of the set, and the second starts from there.
            let start = order.len();
            breadth_first(&graph, seed, &mut seen, &mut order);
            let far_end = order[order.len() - 1];
            order.drain(start..).for_each(|i| seen[i] = false);
            breadth_first(&graph, far_end, &mut seen, &mut order);
            starts.push(order.len());
        }
        Self { order, starts }
    }

    pub fn sets(&self) -> impl Iterator<Item = &[usize]> {
        self.starts.windows(2).map(|ends| &self.order[ends[0]..ends[1]])
    }

    pub fn largest(&self) -> usize {
        self.sets().map(<[_]>::len).max().unwrap_or(0)
    }
}

fn breadth_first(graph: &Pattern, root: usize, seen: &mut [bool], order: &mut Vec<usize>) {
    let mut next = order.len();
    order.push(root);
    seen[root] = true;
    while let Some(&i) = order.get(next) {
        let first_new = order.len();
        order.extend(graph.row(i).iter().filter(|&&j| !std::mem::replace(&mut seen[j], true)));
        order[first_new..].sort_by_key(|&j| graph.row(j).len());
        next += 1;
    }
}

/// The place of each unknown in an order.
pub(super) fn places(order: &[usize]) -> Vec<usize> {
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &i)| places[i] = place);
    places
}

/// An order of the unknowns, with the number of diagonals below and above the main one.
pub(super) struct Narrow {
    pub places: Vec<usize>,
    pub lower: usize,
    pub upper: usize,
}

/// The most fields, stored one after another, for which interleaving them is tried.
const MOST_FIELDS: usize = 8;

impl Narrow {
    /// The narrowest among the given order, its interleavings, and that of Cuthill and McKee.
    pub fn of(pattern: &Pattern, components: &Components) -> Self {
        let len = pattern.rows();
        let mut best = Self::measure(pattern, (0..len).collect());
        let fields = (2..=MOST_FIELDS).filter(|&fields| len.is_multiple_of(fields));
        let interleaved =
            fields.map(|f| (0..len).map(|i| i % (len / f) * f + i / (len / f)).collect());
        for places in interleaved.chain([places(&components.order)]) {
            let other = Self::measure(pattern, places);
            if other.lower + other.upper < best.lower + best.upper {
                best = other;
            }
        }
        best
    }

    fn measure(pattern: &Pattern, places: Vec<usize>) -> Self {
        let (mut lower, mut upper) = (0, 0);
        for (i, j) in pattern.places() {
            lower = lower.max(places[i].saturating_sub(places[j]));
            upper = upper.max(places[j].saturating_sub(places[i]));
        }
        Self { places, lower, upper }
    }
}
