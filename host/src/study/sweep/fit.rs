//! The order of a method, from its errors at several steps.

use std::fmt;

/// An error counts as resolved if it is this many times the floor.
const CLEARANCE: f64 = 2.0;

/// Errors that fall more slowly than hᵖ with this p have stopped falling.
const STAGNANT: f64 = 0.4;

/// One run of a curve.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub step: f64,
    pub error: f64,
    /// What rounding and the reference's own error can account for.
    pub floor: f64,
    /// Whether the error is as large as the solution.
    pub is_lost: bool,
}

/// Why a run is left out of a fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Omission {
    Floor,
    Coarse,
    Window,
}

/// For samples by falling step, why each is left out, if it is. A `window` of errors takes the
/// place of the test for steps that are too coarse.
pub(super) fn omissions(samples: &[Sample], window: Option<(f64, f64)>) -> Vec<Option<Omission>> {
    let plateau = plateau(samples);
    let omission = |sample: &Sample| match window {
        _ if sample.error <= CLEARANCE * sample.floor.max(plateau) => Some(Omission::Floor),
        Some((low, high)) => (!(low..=high).contains(&sample.error)).then_some(Omission::Window),
        None => sample.is_lost.then_some(Omission::Coarse),
    };
    samples.iter().map(omission).collect()
}

/// The largest error of a tail that has stopped falling after the errors have fallen tenfold,
/// or 0. Such a floor may come from anywhere, as from the tolerances of a sub-integrator.
/// If a steady order came before it, what follows the stall counts too, even if it falls again.
fn plateau(samples: &[Sample]) -> f64 {
    let largest =
        |samples: &[Sample]| samples.iter().map(|sample| sample.error).fold(0.0, f64::max);
    let is_plateau = |&k: &usize| {
        let (head, tail) = samples.split_at(k);
        let never_falls = tail.iter().all(|sample| sample.error > tail[0].error / 10.0);
        let has_fallen = largest(head) > 10.0 * largest(tail) && !tail[0].is_lost;
        let stalls = |samples| slope(samples).is_some_and(|p| p < STAGNANT);
        let breaks_off = head.windows(3).any(is_steady) && stalls(&tail[..tail.len().min(2)]);
        has_fallen && (never_falls && stalls(tail) || breaks_off)
    };
    (1..samples.len()).find(is_plateau).map_or(0.0, |k| largest(&samples[k..]))
}

/// Whether three samples fall along a straight line.
fn is_steady(three: &[Sample]) -> bool {
    let slopes = slope(&three[..2]).zip(slope(&three[1..]));
    slopes.is_some_and(|(p, q)| p > STAGNANT && (p - q).abs() < 0.1 * p)
}

/// The least-squares slope of log(error) against log(step), if the samples determine one.
pub(super) fn slope(samples: &[Sample]) -> Option<f64> {
    let points = samples.iter().map(|sample| (sample.step.ln(), sample.error.ln()));
    let mean = points.clone().map(|(x, _)| x).sum::<f64>() / samples.len() as f64;
    let variance: f64 = points.clone().map(|(x, _)| (x - mean).powi(2)).sum();
    let covariance: f64 = points.map(|(x, y)| (x - mean) * y).sum();
    Some(covariance / variance).filter(|slope| slope.is_finite() && variance > 1e-12)
}

impl fmt::Display for Omission {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Floor => "at the error floor",
            Self::Coarse => "too coarse",
            Self::Window => "outside the window",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn left_out(errors: &[f64]) -> Vec<usize> {
        let sample = |(k, &error): (i32, &f64)| Sample {
            step: 0.5f64.powi(k),
            error,
            floor: 1e-15,
            is_lost: error > 1.0,
        };
        let omissions = omissions(&(0..).zip(errors).map(sample).collect::<Vec<_>>(), None);
        (0..errors.len()).filter(|&k| omissions[k].is_some()).collect()
    }

    #[test]
    fn a_noisy_plateau_is_a_floor() {
        assert_eq!(left_out(&[1e-3, 6e-5, 4e-6, 2.5e-7, 1e-8, 7e-8, 2e-8]), [4, 5, 6]);
        assert_eq!(left_out(&[3.0, 1e-2, 1e-9, 1e-15]), [0, 3]);
        assert_eq!(left_out(&[5e-8, 3e-9, 2e-10, 3.8e-11, 4.8e-11, 6e-12, 7e-13]), [3, 4, 5, 6]);
    }

    #[test]
    fn a_loss_of_order_is_not() {
        assert!(left_out(&[1e-2, 6e-4, 4e-5, 2e-5, 1e-5, 5e-6]).is_empty());
        assert!(left_out(&[0.3, 0.31, 0.3, 0.3]).is_empty());
        assert!(left_out(&[0.9, 0.01, 0.02, 5e-3, 1.2e-3, 3e-4]).is_empty());
    }
}
