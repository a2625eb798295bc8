//! The extent of an axis, and its ticks. A logarithmic axis is linear in the logarithms.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use splitflow_kernel::show;

use super::canvas::raised;

/// The most labelled ticks.
const TICKS: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub low: f64,
    pub high: f64,
    pub log: bool,
}

impl Axis {
    /// The axis that holds the finite ones of `places`, with a share of its length to spare.
    pub fn around(places: impl Iterator<Item = f64>, log: bool, spare: f64) -> Self {
        let extend = |(low, high): (f64, f64), x: f64| (low.min(x), high.max(x));
        let (low, high) = places.filter(|x| x.is_finite()).fold((f64::MAX, f64::MIN), extend);
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            length if log && length < 0.5 => 0.3,
            length if length > 1e-8 * size && length > 1e-290 => spare * length,
            _ if size > 1e-280 => 0.05 * size,
            _ => 0.5,
        };
        Self { low: low - margin, high: high + margin, log }
    }

    /// How far along the axis a place lies, from 0 to 1.
    pub fn share(&self, place: f64) -> f64 {
        (place - self.low) / (self.high - self.low)
    }

    /// The places of the labelled ticks.
    pub fn ticks(&self) -> Vec<f64> {
        let least = (self.high - self.low) / TICKS;
        let decade = 10f64.powf(least.log10().floor());
        let spacing = [1.0, 2.0, 5.0].map(|k| k * decade).into_iter().find(|&step| step >= least);
        match self.log {
            true if self.multiples(1.0).len() < 2 => self.within_decades(&[1.0, 2.0, 5.0]),
            true => self.multiples(least.ceil()),
            false => self.multiples(spacing.unwrap_or(10.0 * decade)),
        }
    }

    pub fn label(&self, place: f64) -> String {
        let minus = |text: String| text.replace('-', "−");
        let decade = (place + 1e-9).floor() + 0.0;
        match 10f64.powf(place - decade).round() {
            _ if !self.log => minus(show(place)),
            1.0 => minus(format!("10{}", raised(decade))),
            digit => minus(format!("{digit}×10{}", raised(decade))),
        }
    }

    fn multiples(&self, spacing: f64) -> Vec<f64> {
        let (first, last) =
            ((self.low / spacing - 1e-9).ceil(), (self.high / spacing + 1e-9).floor());
        (first as i64..=last as i64).map(|k| k as f64 * spacing).collect()
    }

    fn within_decades(&self, digits: &[f64]) -> Vec<f64> {
        let decades = (self.low.floor() as i32..=self.high.floor() as i32).map(f64::from);
        let places = decades.flat_map(|decade| digits.iter().map(move |k| decade + k.log10()));
        places.filter(|place| (self.low..=self.high).contains(place)).collect()
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.share(*place).clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match (hint.weight().allow_light_points(), self.log) {
            (false, _) => self.ticks(),
            (true, false) => Vec::new(),
            (true, true) if self.high - self.low > 4.5 => self.multiples(1.0),
            (true, true) => self.within_decades(&[2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0]),
        }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, place: &f64) -> String {
        self.label(*place)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_numbers() {
        let axis = Axis { low: -0.3, high: 0.9, log: false };
        let labels: Vec<_> = axis.ticks().iter().map(|&tick| axis.label(tick)).collect();
        assert_eq!(labels, ["−0.2", "0", "0.2", "0.4", "0.6", "0.8"]);
        assert_eq!(
            Axis { low: -12.5, high: -0.5, log: true }.ticks(),
            [-12., -10., -8., -6., -4., -2.]
        );
    }

    #[test]
    fn any_data_get_an_axis_with_ticks() {
        for places in
            [&[][..], &[0.0], &[3.0, 3.0 + 1e-15], &[f64::NAN], &[-1e300, 1e300], &[5e-324]]
        {
            let ticks = Axis::around(places.iter().copied(), false, 0.05).ticks();
            assert!((2..=9).contains(&ticks.len()), "{places:?}: {ticks:?}");
        }
    }
}
