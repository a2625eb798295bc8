//! The times at which a run yields its state.

use std::io::Write;

use splitflow_sdk::{Archive, Keep};

use crate::{Samples, time::ROUNDING};

pub(crate) struct Schedule {
    samples: Samples,
    time: (f64, f64),
    /// How many times have been passed.
    index: usize,
    /// The next time that is known in advance.
    next: Option<f64>,
    /// The time that was passed last.
    last: Option<f64>,
}

/// An end within this share of the spacing from a regular time is that time.
const NEARLY: f64 = 1e-10;

impl Keep for Schedule {
    fn keep(&mut self, archive: &mut Archive) {
        archive
            .keep(&mut self.time.1)
            .keep(&mut self.index)
            .keep(&mut self.next)
            .keep(&mut self.last);
    }
}

impl Schedule {
    pub fn new(samples: &Samples, time: (f64, f64)) -> Self {
        let mut samples = samples.clone();
        if let Samples::At(times) = &mut samples {
            *times = Self::in_order(times, time);
        }
        let mut schedule = Self { samples, time, index: 0, next: None, last: None };
        schedule.next = schedule.nth(0);
        schedule
    }

    /// Those of `times` that lie in the interval, once each, in the order they are reached.
    pub fn in_order(times: &[f64], (start, end): (f64, f64)) -> Vec<f64> {
        let interval = start.min(end)..=start.max(end);
        let mut times: Vec<f64> = times.iter().copied().filter(|t| interval.contains(t)).collect();
        times.sort_by(|a, b| if start <= end { a.total_cmp(b) } else { b.total_cmp(a) });
        times.dedup();
        times
    }

    pub fn peek(&self) -> Option<f64> {
        self.next
    }

    pub fn pop(&mut self) {
        (self.index, self.last) = (self.index + 1, self.next);
        self.next = if self.next == Some(self.time.1) { None } else { self.nth(self.index) };
    }

    /// Tells the schedule that a step has ended at `t`.
    pub fn step_ended(&mut self, t: f64) {
        if matches!(self.samples, Samples::EveryStep) {
            self.next = Some(t);
        }
    }

    /// Ends the run early, at `t`. A schedule that would have had its end has this one.
    pub fn end_at(&mut self, t: f64) {
        self.time.1 = t;
        if let Samples::Every(spacing) = self.samples {
            let near = (ROUNDING * t.abs()).max(NEARLY * spacing);
            self.next = self.last.is_none_or(|last| (t - last).abs() > near).then_some(t);
        }
    }

    fn nth(&self, k: usize) -> Option<f64> {
        let (start, end) = self.time;
        match &self.samples {
            Samples::None => None,
            Samples::At(times) => times.get(k).copied(),
            _ if k == 0 => Some(start),
            Samples::EveryStep => None,
            Samples::Every(spacing) => {
                let (distance, length) = (k as f64 * spacing, (end - start).abs());
                let rounding = ROUNDING * (start.abs() + distance);
                let inside = distance < length - rounding.max(NEARLY * spacing);
                Some(if inside {
                    tidy(start + distance.copysign(end - start), rounding)
                } else {
                    end
                })
            }
        }
    }
}

/// The short decimal that `t` stands for, if one is within `rounding`: 0.9 for 3 × 0.3.
fn tidy(t: f64, rounding: f64) -> f64 {
    if t.abs() <= rounding {
        return 0.0;
    }
    let mut digits = std::io::Cursor::new([0; 32]);
    let written = write!(digits, "{t:.11e}").ok().map(|()| digits.position() as usize);
    let short = written.and_then(|len| str::from_utf8(&digits.get_ref()[..len]).ok()?.parse().ok());
    short.filter(|short: &f64| (short - t).abs() <= rounding).unwrap_or(t)
}
