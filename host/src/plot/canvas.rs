//! What every figure has: a title, two axes, and a margin at the right for its key.

use std::{fmt::Display, io};

use plotters::{
    coord::Shift,
    element::DashedPathElement,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::{Figure, Mark, axis::Axis};

pub(super) type Result<T> = std::result::Result<T, DrawingAreaErrorKind<io::Error>>;

/// A position in the drawing's own units.
pub(super) type Spot = (i32, i32);

/// The drawing's units in a pixel. The library rounds to whole units, which would bend curves.
pub(super) const PX: i32 = 10;

/// The sizes of the frame and of the margins around it, in pixels.
pub(super) const FRAME: (i32, i32) = (420, 340);
const LEFT: i32 = 72;
const TOP: i32 = 36;
const BOTTOM: i32 = 52;

/// The size of text, and the distance between the rows of a key.
const TEXT: i32 = 13;
const ROW: i32 = 20;

/// A key is cut to so many rows, and a label to so many characters.
const ROWS: usize = 24;
const LETTERS: usize = 60;

pub(super) const INK: RGBColor = RGBColor(30, 30, 30);

/// The palette of Okabe and Ito, which readers with any colour vision can tell apart, with
/// Paul Tol's wine in place of its pale yellow.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
    RGBColor(86, 180, 233),
    RGBColor(136, 34, 85),
];

/// The lengths of dashes and of the gaps between them, in pixels.
const DASHES: [Option<(i32, i32)>; 4] = [None, Some((7, 4)), Some((2, 3)), Some((13, 4))];

/// The corners of marks, in tenths of a pixel. The first is a circle.
const SHAPES: [&[Spot]; 5] = [
    &[],
    &[(-32, -32), (32, -32), (32, 32), (-32, 32)],
    &[(0, -46), (42, 30), (-42, 30)],
    &[(0, -46), (42, 0), (0, 46), (-42, 0)],
    &[(0, 46), (42, -30), (-42, -30)],
];

/// Text between these two is raised. No other text holds control characters.
const RAISE: [char; 2] = ['\u{1}', '\u{2}'];

pub(super) fn raised(text: impl Display) -> String {
    format!("{}{text}{}", RAISE[0], RAISE[1])
}

/// Text from a manifest, without what XML forbids.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// How a line and its marks look.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub colour: RGBColor,
    dash: Option<(i32, i32)>,
    shape: &'static [Spot],
}

impl Pen {
    /// Once the colours are used up, they return with other dashes.
    pub fn new(colour: usize, dash: usize) -> Self {
        Self {
            colour: COLOURS[colour % COLOURS.len()],
            dash: DASHES[(dash + colour / COLOURS.len()) % DASHES.len()],
            shape: SHAPES[colour % SHAPES.len()],
        }
    }
}

/// One row of a key.
pub(super) struct Entry<'a> {
    pub label: &'a str,
    pub pen: Pen,
    pub mark: Mark,
}

pub(super) struct Layout<'a> {
    pub axes: [Axis; 2],
    /// The size of the frame, in pixels.
    pub frame: (i32, i32),
    pub key: Vec<Entry<'a>>,
    /// The least width of the right margin, in pixels.
    pub margin: i32,
}

pub(super) struct Canvas<'a> {
    pub area: DrawingArea<SVGBackend<'a>, Shift>,
    axes: [Axis; 2],
    /// The upper left and the lower right corner of the frame.
    pub corners: [Spot; 2],
}

/// Makes a figure, of which `paint` draws what lies within the frame.
pub(super) fn draw(
    figure: &Figure,
    Layout { axes, frame, key, margin }: Layout,
    paint: impl FnOnce(&Canvas) -> Result<()>,
) -> Result<String> {
    // The fonts are the viewer's, so the width of text can only be guessed.
    let width_of = |text: &str, most| text.chars().take(most).count() as i32 * TEXT * 58 / 100;
    let labels = key.iter().take(ROWS).map(|entry| 58 + width_of(entry.label, LETTERS));
    let right = labels.fold(margin, i32::max).max(width_of(&figure.title, 200) * 11 / 10 - frame.0);
    let below = (frame.1 + BOTTOM).max(ROW * (key.len().min(ROWS + 1) as i32 + 1));
    let (width, height) = (LEFT + frame.0 + right, TOP + below);

    let mut svg = String::new();
    let size = ((width * PX) as u32, (height * PX) as u32);
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    area.fill(&WHITE)?;
    ChartBuilder::on(&area)
        .margin_top(TOP * PX)
        .margin_right(right * PX)
        .margin_bottom((below - frame.1 - BOTTOM + 6) * PX)
        .margin_left(6 * PX)
        .x_label_area_size((BOTTOM - 6) * PX)
        .y_label_area_size((LEFT - 6) * PX)
        .build_cartesian_2d(axes[0], axes[1])?
        .configure_mesh()
        .bold_line_style(RGBColor(222, 222, 222).stroke_width(7))
        .light_line_style(RGBColor(240, 240, 240).stroke_width(6))
        .axis_style(INK.stroke_width(8))
        .set_all_tick_mark_size(4 * PX)
        .label_style(font(TEXT))
        .axis_desc_style(font(TEXT + 1))
        .x_desc(printable(&figure.x.label))
        .y_desc(printable(&figure.y.label))
        .draw()?;
    let corners = [(LEFT * PX, TOP * PX), ((LEFT + frame.0) * PX, (TOP + frame.1) * PX)];
    let canvas = Canvas { area, axes, corners };
    paint(&canvas)?;
    // The library draws the sides of a rectangle one unit wide, whatever its style.
    let [a, c] = corners;
    canvas.area.draw(&PathElement::new([a, (c.0, a.1), c, (a.0, c.1), a], INK.stroke_width(8)))?;
    let heading = font(TEXT + 1).pos(Pos::new(HPos::Left, VPos::Center));
    canvas.area.draw_text(&printable(&figure.title), &heading, (LEFT * PX, TOP * PX / 2))?;
    canvas.key(&key)?;
    canvas.area.present()?;
    drop(canvas);

    // The document is shown at its size in pixels, and keeps its finer units.
    let body = svg.split_once('>').map_or("", |(_, body)| body);
    let body = body.replace(RAISE[0], r#"<tspan dy="-0.5em" font-size="75%">"#);
    Ok(format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {} {}" stroke-linejoin="round">{}"#,
        size.0,
        size.1,
        body.replace(RAISE[1], "</tspan>")
    ))
}

pub(super) fn font(pixels: i32) -> TextStyle<'static> {
    // The library divides a font's size by 1.24.
    ("Helvetica, Arial, sans-serif", f64::from(pixels * PX) * 1.24).into_font().color(&INK)
}

impl Canvas<'_> {
    /// Where a pair of places on the axes is drawn.
    pub fn spot(&self, (x, y): (f64, f64)) -> Spot {
        let [(left, top), (right, bottom)] = self.corners;
        (self.axes[0].map(&x, (left, right)), self.axes[1].map(&y, (bottom, top)))
    }

    /// Writes small text to the right of a spot.
    pub fn note(&self, text: &str, at: Spot) -> Result<()> {
        self.area.draw_text(text, &font(TEXT).pos(Pos::new(HPos::Left, VPos::Center)), at)
    }

    /// Writes text upward, with its middle at a spot.
    pub fn upright(&self, text: &str, at: Spot) -> Result<()> {
        let style = font(TEXT + 1).pos(Pos::new(HPos::Center, VPos::Center));
        self.area.draw_text(&printable(text), &style.transform(FontTransform::Rotate270), at)
    }

    pub fn line(&self, mut spots: Vec<Spot>, pen: Pen) -> Result<()> {
        spots.dedup();
        let style = pen.colour.stroke_width(15);
        match pen.dash {
            _ if spots.len() < 2 => Ok(()),
            None => self.area.draw(&PathElement::new(spots, style)),
            Some((on, off)) => {
                self.area.draw(&DashedPathElement::new(spots, on * PX, off * PX, style))
            }
        }
    }

    pub fn mark(&self, (x, y): Spot, pen: Pen, mark: Mark) -> Result<()> {
        let (fill, outline) = match mark {
            Mark::None => return Ok(()),
            Mark::Dot => return self.area.draw(&Circle::new((x, y), 14, pen.colour.filled())),
            Mark::Cross => {
                return self.area.draw(&Cross::new((x, y), 28, pen.colour.stroke_width(11)));
            }
            Mark::Filled => (pen.colour.filled(), pen.colour.stroke_width(6)),
            Mark::Hollow => (WHITE.filled(), pen.colour.stroke_width(12)),
        };
        if pen.shape.is_empty() {
            self.area.draw(&Circle::new((x, y), 35, fill))?;
            return self.area.draw(&Circle::new((x, y), 35, outline));
        }
        let closed = pen.shape.iter().chain(&pen.shape[..1]);
        let corners: Vec<Spot> = closed.map(|(dx, dy)| (x + dx, y + dy)).collect();
        self.area.draw(&Polygon::new(corners.clone(), fill))?;
        self.area.draw(&PathElement::new(corners, outline))
    }

    fn key(&self, entries: &[Entry]) -> Result<()> {
        let [(_, top), (right, _)] = self.corners;
        let row = |k: usize, x: i32| (right + x * PX, top + (k as i32 * ROW + ROW / 2) * PX);
        for (k, &Entry { label, pen, mark }) in entries.iter().take(ROWS).enumerate() {
            self.line(vec![row(k, 14), row(k, 44)], pen)?;
            self.mark(row(k, 29), pen, mark)?;
            let mut label = printable(label);
            if let Some((end, _)) = label.char_indices().nth(LETTERS) {
                label.replace_range(end.., "…");
            }
            self.note(&label, row(k, 50))?;
        }
        if entries.len() > ROWS {
            self.note(&format!("and {} more", entries.len() - ROWS), row(ROWS, 14))?;
        }
        Ok(())
    }
}
