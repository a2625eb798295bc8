//! Values over a rectangle, as filled contours.

use contour::ContourBuilder;
use plotters::prelude::*;

use super::{
    Figure, Grid, Mark, Scale,
    axis::Axis,
    canvas::{self, Canvas, Entry, FRAME, Layout, PX, Pen, Result, Spot},
};

/// The number of colours in a field.
const LEVELS: usize = 24;

/// A grid is thinned to so many cells along each side.
const CELLS: usize = 400;

pub(super) fn colours(figure: &Figure, grid: &Grid, scale: &Scale) -> Result<String> {
    let places: Vec<f64> = grid.values.iter().map(|&value| scale.place(value)).collect();
    let mut bar = Axis::around(places.iter().copied(), scale.log, 0.0);
    if scale.log {
        // A few values near zero would take most of the colours.
        let mut sorted: Vec<f64> = places.iter().copied().filter(|x| x.is_finite()).collect();
        sorted.sort_by(f64::total_cmp);
        let inner = sorted[sorted.len() / 100..sorted.len() - sorted.len() / 100].iter().copied();
        bar = Axis::around(inner, true, 0.0);
    }
    // What has no value lies below every level, and stays blank.
    let shares =
        places.iter().map(|&x| if x.is_nan() { -1.0 } else { bar.share(x).clamp(0.0, 1.0) });
    let shares = Grid { values: shares.collect(), ..*grid };
    let colour = |level: usize| {
        let (r, g, b) = colorous::VIRIDIS.eval_rational(level, LEVELS).into_tuple();
        RGBColor(r, g, b).filled()
    };

    canvas::draw(figure, layout(figure, grid, Vec::new(), 112), |canvas| {
        let [(_, top), (right, bottom)] = canvas.corners;
        let on_bar = |share: f64| bottom + (share * f64::from(top - bottom)) as i32;
        for level in 0..LEVELS {
            let share = level as f64 / LEVELS as f64;
            for rings in at_least(&shares, share - 1e-12, canvas) {
                canvas.area.draw(&Polygon::new(with_holes(&rings), colour(level)))?;
            }
            let corners = [(right + 14 * PX, top), (right + 28 * PX, on_bar(share))];
            canvas.area.draw(&Rectangle::new(corners, colour(level)))?;
        }
        for tick in bar.ticks() {
            canvas.note(&bar.label(tick), (right + 33 * PX, on_bar(bar.share(tick))))?;
        }
        canvas.upright(&scale.label, (right + 98 * PX, (top + bottom) / 2))
    })
}

pub(super) fn regions(figure: &Figure, regions: &[(String, Grid)]) -> Result<String> {
    let labelled = regions.iter().enumerate().filter(|(_, (label, _))| !label.is_empty());
    let key =
        labelled.map(|(k, (label, _))| Entry { label, pen: Pen::new(k, 0), mark: Mark::None });
    let opacity = if regions.len() == 1 { 0.3 } else { 0.3 / regions.len() as f64 + 0.03 };
    canvas::draw(figure, layout(figure, &regions[0].1, key.collect(), 24), |canvas| {
        for (k, (_, grid)) in regions.iter().enumerate() {
            let inside =
                grid.values.iter().map(|&x| if x.is_nan() { -1.0 } else { 1.0 - x.min(2.0) });
            let pen = Pen::new(k, 0);
            for rings in at_least(&Grid { values: inside.collect(), ..*grid }, -1e-9, canvas) {
                canvas.area.draw(&Polygon::new(with_holes(&rings), pen.colour.mix(opacity)))?;
                rings.into_iter().try_for_each(|ring| outline(canvas, &ring, pen))?;
            }
        }
        Ok(())
    })
}

/// The frame has the shape of the rectangle, unless that is too slender to read.
fn layout<'a>(figure: &Figure, grid: &Grid, key: Vec<Entry<'a>>, margin: i32) -> Layout<'a> {
    let axis = |(low, high), scale: &Scale| Axis { low, high, log: scale.log };
    let aspect = (grid.x.1 - grid.x.0) / (grid.y.1 - grid.y.0);
    let frame = match aspect {
        0.55..=2.1 => ((f64::from(FRAME.1) * aspect) as i32, FRAME.1),
        _ => FRAME,
    };
    Layout { axes: [axis(grid.x, &figure.x), axis(grid.y, &figure.y)], frame, key, margin }
}

/// The pieces of the set where the values reach a level, each as its outline and its holes.
fn at_least(grid: &Grid, level: f64, canvas: &Canvas) -> Vec<Vec<Vec<Spot>>> {
    let (columns, rows) = (grid.columns, grid.values.len() / grid.columns);
    let (nx, ny) = (columns.min(CELLS), rows.min(CELLS));
    // A rim of repeated values lets a piece reach into the corners of the frame.
    let source = |k: usize, kept: usize, all: usize| (2 * k.clamp(1, kept) - 1) * all / (2 * kept);
    let value = |i, j| grid.values[source(j, ny, rows) * columns + source(i, nx, columns)];
    let values: Vec<f64> =
        (0..ny + 2).flat_map(|j| (0..nx + 2).map(move |i| value(i, j))).collect();
    let along = |(low, high): (f64, f64), at: f64, cells: usize| {
        low + (high - low) * (at - 1.0) / cells as f64
    };
    let contours = ContourBuilder::new(nx + 2, ny + 2, true).contours(&values, &[level]);
    let pieces = contours.iter().flatten().flat_map(|contour| contour.geometry());
    let rings = pieces.map(|piece| {
        let rings = [piece.exterior()].into_iter().chain(piece.interiors());
        let spot = |(x, y)| canvas.spot((along(grid.x, x, nx), along(grid.y, y, ny)));
        rings.map(|ring| without_straights(ring.coords().map(|c| spot(c.x_y())))).collect()
    });
    rings.collect()
}

/// The spots, less those that lie within a straight stretch.
fn without_straights(spots: impl Iterator<Item = Spot>) -> Vec<Spot> {
    let mut kept: Vec<Spot> = Vec::new();
    for c in spots {
        if let [.., a, b] = kept[..]
            && (b.0 - a.0) * (c.1 - b.1) == (b.1 - a.1) * (c.0 - b.0)
        {
            kept.pop();
        }
        kept.push(c);
    }
    kept
}

/// One polygon that goes round the outline, and out to each hole and back.
fn with_holes(rings: &[Vec<Spot>]) -> Vec<Spot> {
    let start = rings.first().and_then(|outline| outline.first());
    rings.iter().flat_map(|ring| ring.iter().chain(start)).copied().collect()
}

/// Draws a ring, except where it is the frame that ends the region.
fn outline(canvas: &Canvas, ring: &[Spot], pen: Pen) -> Result<()> {
    let [(left, top), (right, bottom)] = canvas.corners;
    let on_frame = |a: &Spot, b: &Spot| {
        a.0 == b.0 && [left, right].contains(&a.0) || a.1 == b.1 && [top, bottom].contains(&a.1)
    };
    ring.chunk_by(|a, b| !on_frame(a, b)).try_for_each(|stretch| canvas.line(stretch.to_vec(), pen))
}
