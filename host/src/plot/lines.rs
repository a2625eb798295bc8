//! Lines with marks, and triangles that show a slope.

use plotters::prelude::*;

use super::{
    Figure, Guide, Line, Mark, Point,
    axis::Axis,
    canvas::{self, Canvas, Entry, FRAME, INK, Layout, PX, Pen, Result},
};

pub(super) fn draw(figure: &Figure, lines: &[Line], guides: &[Guide]) -> Result<String> {
    let place = |point: &Point| (figure.x.place(point.x), figure.y.place(point.y));
    let points = lines.iter().flat_map(|line| &line.points);
    let mut places: Vec<_> = points.clone().map(place).filter(is_shown).collect();

    let height = Axis::around(places.iter().map(|place| place.1), true, 0.0);
    let gap = (height.high - height.low) / 28.0;
    let triangles: Vec<_> = guides.iter().map(|guide| triangle(guide, gap)).collect();
    places.extend(triangles.iter().flatten());
    let spare = if points.clone().any(|point| point.mark == Mark::Filled) { 0.05 } else { 0.0 };
    let axes = [
        Axis::around(places.iter().map(|place| place.0), figure.x.log, spare),
        Axis::around(places.iter().map(|place| place.1), figure.y.log, 0.05),
    ];

    let pen = |line: &Line| Pen::new(line.colour, line.dash);
    let key = lines.iter().filter(|line| !line.label.is_empty()).map(|line| {
        let marked = line.points.iter().any(|p| matches!(p.mark, Mark::Filled | Mark::Hollow));
        Entry {
            label: &line.label,
            pen: pen(line),
            mark: if marked { Mark::Filled } else { Mark::None },
        }
    });
    canvas::draw(figure, Layout { axes, frame: FRAME, key: key.collect(), margin: 24 }, |canvas| {
        for (guide, corners) in guides.iter().zip(triangles) {
            show_slope(canvas, guide.slope, corners)?;
        }
        for line in lines {
            let on_line = line.points.iter().filter(|p| !matches!(p.mark, Mark::Cross | Mark::Dot));
            let places: Vec<_> = on_line.map(place).collect();
            for stretch in places.split(|place| !is_shown(place)) {
                canvas
                    .line(stretch.iter().map(|&place| canvas.spot(place)).collect(), pen(line))?;
            }
            for point in line.points.iter().filter(|point| is_shown(&place(point))) {
                canvas.mark(canvas.spot(place(point)), pen(line), point.mark)?;
            }
        }
        Ok(())
    })
}

fn is_shown(&(x, y): &(f64, f64)) -> bool {
    x.is_finite() && y.is_finite()
}

/// The corners of a guide in logarithms, `gap` beneath its point. The second has the right angle.
fn triangle(&Guide { slope, from: (x, y), to }: &Guide, gap: f64) -> [(f64, f64); 3] {
    let (left, right, base) = (x.log10(), to.log10(), y.log10() - gap);
    [(left, base), (right, base), (right, base + f64::from(slope) * (right - left))]
}

fn show_slope(canvas: &Canvas, slope: u32, corners: [(f64, f64); 3]) -> Result<()> {
    let [a, b, c] = corners.map(|corner| canvas.spot(corner));
    canvas.area.draw(&PathElement::new([a, b, c, a], INK.mix(0.6).stroke_width(8)))?;
    canvas.note(&slope.to_string(), (b.0 + 4 * PX, (b.1 + c.1) / 2))
}
