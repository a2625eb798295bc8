//! Watching event functions, and locating their zeros within a step.
//!
//! An event fires where its function g goes from one sign to zero or to the other sign. A function
//! that starts at zero, as it does just after its event, has no sign until it has moved away.

use splitflow_sdk::{Action, Archive, Crossing, Field, Keep};

use crate::{
    Problem, Threshold,
    boundary::ProblemEvent,
    failure::{Failure, Result},
    time::ROUNDING,
};

/// The fractions of a step at which a function that starts at zero is asked for its sign.
const PROBES: [f64; 4] = [1e-12, 1e-9, 1e-6, 1e-3];

const MAX_ITERATIONS: usize = 200;

/// The solution within one step.
pub(super) trait Trajectory<S> {
    /// The time and the state at the fraction θ.
    fn at(&mut self, theta: f64) -> Result<(f64, &[S])>;
}

enum Source {
    Problem(ProblemEvent),
    /// With the problem whose state is at hand, which may be one rank's share.
    Threshold(Threshold, Problem),
}

pub(super) struct Watch {
    source: Source,
    /// g where the search has got to, and whether it counts as zero there.
    left: f64,
    on_surface: bool,
    /// g at the far end of the stretch being searched.
    right: f64,
    /// Whether it fires at the place that was found last.
    pub fired: bool,
}

impl Keep for Watch {
    fn keep(&mut self, archive: &mut Archive) {
        archive.keep(&mut self.left).keep(&mut self.on_surface).keep(&mut self.fired);
    }
}

impl Watch {
    pub fn all(problem: &Problem, thresholds: &[Threshold]) -> Vec<Self> {
        let own = ProblemEvent::all(problem).into_iter().map(Source::Problem);
        let sources = own.chain(
            thresholds
                .iter()
                .cloned()
                .map(|threshold| Source::Threshold(threshold, problem.clone())),
        );
        sources
            .map(|source| Self { source, left: 0.0, on_surface: true, right: 0.0, fired: false })
            .collect()
    }

    pub fn name(&self) -> &str {
        match &self.source {
            Source::Problem(event) => &event.name,
            Source::Threshold(threshold, _) => &threshold.name,
        }
    }

    pub fn kind(&self) -> (Crossing, Action) {
        match &self.source {
            Source::Problem(event) => (event.crossing, event.action),
            Source::Threshold(threshold, _) => (threshold.crossing, threshold.action),
        }
    }

    pub fn change<S: Field>(&self, t: f64, y: &mut [S]) -> Result<()> {
        match &self.source {
            Source::Problem(event) => return event.change(t, y),
            Source::Threshold(threshold, problem) => {
                for &(i, factor, offset) in &threshold.changes {
                    problem.place_of(i).into_iter().for_each(|i| y[i] = y[i] * factor + offset);
                }
            }
        }
        Ok(())
    }

    /// Starts watching at (t, y). After its own event, g counts as zero unless it has jumped.
    pub fn reset<S: Field>(&mut self, t: f64, y: &[S]) -> Result<()> {
        let g = self.value(t, y)?;
        self.on_surface = g == 0.0 || (std::mem::take(&mut self.fired) && g == self.left);
        self.left = g;
        Ok(())
    }

    fn value<S: Field>(&self, t: f64, y: &[S]) -> Result<f64> {
        let g = match &self.source {
            Source::Problem(event) => event.value(t, y)?,
            Source::Threshold(threshold, problem) => {
                let here = problem.place_of(threshold.component).map_or(0.0, |i| y[i].re());
                problem.ranks().total(here)? - threshold.value
            }
        };
        let undefined =
            || Failure::fatal(format!("the function of event `{}` is NaN", self.name()));
        if g.is_nan() { Err(undefined()) } else { Ok(g) }
    }

    /// Whether g has crossed zero, in a direction that counts, if it now has this value.
    fn crosses(&self, g: f64) -> bool {
        let (rises, falls) = (self.left < 0.0 && g >= 0.0, self.left > 0.0 && g <= 0.0);
        let crossing = self.kind().0;
        !self.on_surface
            && ((rises && crossing != Crossing::FALLING) || (falls && crossing != Crossing::RISING))
    }

    /// Takes g as its value where the search now stands.
    fn move_to(&mut self, g: f64) {
        // What is left of a located zero is rounding, and g must outgrow that to have a sign.
        if !self.on_surface || (g - self.left).abs() > 4.0 * self.left.abs() {
            (self.left, self.on_surface) = (g, g == 0.0);
        }
    }

    /// The first θ at which g has crossed, to within `resolution`, and g there, by the Illinois
    /// method.
    fn locate<S: Field>(
        &self,
        path: &mut impl Trajectory<S>,
        (mut a, mut b): (f64, f64),
        resolution: f64,
    ) -> Result<(f64, f64)> {
        let (mut g_a, mut g_b, mut last_moved_b) = (self.left, self.right, None);
        let mut crossed = self.right;
        for iteration in 0..MAX_ITERATIONS {
            if g_b == 0.0 || b - a <= resolution {
                break;
            }
            // Now and then a halving, which bounds the work for a function that jumps.
            let secant = if iteration % 8 == 7 { 0.5 } else { g_a / (g_a - g_b) };
            let offset = if secant.is_finite() { secant * (b - a) } else { 0.5 * (b - a) };
            let theta = a + offset.max(0.5 * resolution).min(b - a - 0.5 * resolution);
            let (t, y) = path.at(theta)?;
            let g = self.value(t, y)?;
            let moves_b = self.crosses(g);
            let damping = if last_moved_b == Some(moves_b) { 0.5 } else { 1.0 };
            (a, g_a, b, g_b) =
                if moves_b { (a, g_a * damping, theta, g) } else { (theta, g, b, g_b * damping) };
            (last_moved_b, crossed) = (Some(moves_b), if moves_b { g } else { crossed });
        }
        Ok((b, crossed))
    }
}

/// The first place after θ = `from` at which events fire; those are marked. The step is searched
/// in `pieces` equal stretches, so that two zeros within it need not hide each other.
/// `scale` is the size of the time relative to the step.
pub(super) fn search<S: Field>(
    watches: &mut [Watch],
    path: &mut impl Trajectory<S>,
    mut from: f64,
    (pieces, scale): (u32, f64),
) -> Result<Option<f64>> {
    let resolution = 0.25 * ROUNDING * scale.max(1.0);
    watches.iter_mut().for_each(|watch| watch.fired = false);
    // Just past a zero that was only recorded, the noise of a step aside could give either sign.
    let (start, skipped) = (from, if from > 0.0 { PROBES.len() - 1 } else { 0 });
    let probes = PROBES[skipped..].iter().map(|probe| (start + probe, true));
    let ends = (1..=pieces).map(|k| (f64::from(k) / f64::from(pieces), false));
    for (mut to, is_probe) in probes.chain(ends) {
        if to <= from || to > 1.0 || (is_probe && !watches.iter().any(|watch| watch.on_surface)) {
            continue;
        }
        measure(watches, path, to)?;
        for index in 0..watches.len() {
            if watches[index].crosses(watches[index].right) {
                let (zero, crossed) = watches[index].locate(path, (from, to), resolution)?;
                measure(watches, path, zero)?;
                // With adaptive inner steps, a second step aside need not find the same sign.
                (to, watches[index].right) = (zero, crossed);
            }
        }
        for watch in &mut *watches {
            watch.fired = watch.crosses(watch.right);
            watch.move_to(watch.right);
        }
        if watches.iter().any(|watch| watch.fired) {
            return Ok(Some(to));
        }
        from = to;
    }
    Ok(None)
}

fn measure<S: Field>(
    watches: &mut [Watch],
    path: &mut impl Trajectory<S>,
    theta: f64,
) -> Result<()> {
    let (t, y) = path.at(theta)?;
    watches.iter_mut().try_for_each(|watch| watch.value(t, y).map(|g| watch.right = g))
}
