//! Lines with marks, and triangles that show a slope.

use plotters::prelude::*;

use super::{
    Figure, Guide, Line, Mark, Point,
    axis::Axis,
    canvas::{self, Canvas, Entry, FRAME, INK, Layout, PX, Pen, Result},
};

/// A position along the two axes.
type Place = (f64, f64);

pub(super) fn draw(figure: &Figure, lines: &[Line], guides: &[Guide]) -> Result<String> {
    let place = |point: &Point| (figure.x.place(point.x), figure.y.place(point.y));
    let points = lines.iter().flat_map(|line| &line.points);
    let mut places: Vec<_> = points.clone().map(place).filter(is_shown).collect();

    let height = Axis::around(places.iter().map(|place| place.1), true, 0.0);
    let gap = (height.high - height.low) / 28.0;
    let mut taken: Vec<Vec<Place>> =
        lines.iter().map(|line| line.points.iter().map(place).collect()).collect();
    let mut triangles = Vec::new();
    for guide in guides.iter().rev() {
        // It sinks until it is clear of the lines and of the steeper guides.
        let mut lowered = (2..60).map(|k| triangle(guide, gap * f64::from(k) / 2.0));
        let is_free = |corners: &[Place; 3]| !taken.iter().any(|path| meets(path, corners, gap));
        let [a, b, c] = lowered.find(is_free).unwrap_or(triangle(guide, gap));
        taken.push(vec![a, b, c, a]);
        triangles.insert(0, [a, b, c]);
    }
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

fn is_shown(&(x, y): &Place) -> bool {
    x.is_finite() && y.is_finite()
}

/// The corners of a guide in logarithms, `gap` beneath its point. The second has the right angle.
fn triangle(&Guide { slope, from: (x, y), to }: &Guide, gap: f64) -> [Place; 3] {
    let (left, right, base) = (x.log10(), to.log10(), y.log10() - gap);
    [(left, base), (right, base), (right, base + f64::from(slope) * (right - left))]
}

/// Whether a path passes through a triangle, or within half of `gap` above or below it.
fn meets(path: &[Place], &[(left, base), _, (right, top)]: &[Place; 3], gap: f64) -> bool {
    (0..=8).map(|k| f64::from(k) / 8.0).any(|share| {
        let x = left + share * (right - left);
        let room = base - gap / 2.0..base + share * (top - base) + gap / 2.0;
        path.windows(2).any(|ends| {
            let along = (x - ends[0].0) / (ends[1].0 - ends[0].0);
            let y = ends[0].1 + along * (ends[1].1 - ends[0].1);
            (0.0..=1.0).contains(&along) && room.contains(&y)
        })
    })
}

fn show_slope(canvas: &Canvas, slope: u32, corners: [Place; 3]) -> Result<()> {
    let [a, b, c] = corners.map(|corner| canvas.spot(corner));
    canvas.area.draw(&PathElement::new([a, b, c, a], INK.mix(0.6).stroke_width(8)))?;
    canvas.note(&slope.to_string(), (b.0 + 4 * PX, (b.1 + c.1) / 2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_meets_only_the_paths_through_it() {
        let corners = [(0.0, 0.0), (1.0, 0.0), (1.0, 2.0)];
        let parallel =
            |height: f64| meets(&[(-1.0, height - 2.0), (2.0, height + 4.0)], &corners, 0.2);
        assert_eq!([0.2, 0.05, -1.0, -2.2].map(parallel), [false, true, true, false]);
    }
}
