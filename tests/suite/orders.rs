//! Every method reaches its stated order against a solution in closed form.

use std::ops::Range;

use splitflow_sdk::Complex;

use crate::harness::*;

pub fn kpr_solution(t: f64) -> [f64; 2] {
    [(3.0 + (20.0 * t).cos()).sqrt(), (2.0 + t.cos()).sqrt()]
}

/// u' = λu − 0.1u³ with λ = 0.1 + i is linear in 1/u².
pub fn complex_ode_solution(t: f64) -> Complex {
    let lambda = Complex::new(0.1, 1.0);
    let rest = 0.1 / lambda;
    (lambda * t).exp() / (100.0 - rest + rest * (2.0 * lambda * t).exp()).sqrt()
}

/// The error on `kpr`, which depends on time, and so shows wrong stage times.
pub fn kpr_error(method: &str) -> f64 {
    distance(&run(&manifest(&named("kpr"), (0.0, 1.0), method, "")).state(), &kpr_solution(1.0))
}

/// Doubles the number of steps until the error nears rounding, and checks the last slopes.
#[track_caller]
pub fn assert_order(name: &str, order: u32, error_with: impl Fn(&str) -> f64) {
    assert_order_within(name, order, 2..12, error_with);
}

/// The same from 2ᵏ steps for each of these k.
#[track_caller]
pub fn assert_order_within(
    name: &str,
    order: u32,
    powers: Range<u32>,
    error_with: impl Fn(&str) -> f64,
) {
    let errors = powers.map(|k| error_with(&format!("Steps({})", 1 << k)));
    let errors: Vec<f64> = errors.take_while(|&error| error > 2e-12).collect();
    let [.., coarse, middle, fine] = errors[..] else { panic!("{name}: {errors:?}") };
    let found = f64::max((coarse / fine).log2() / 2.0, (middle / fine).log2());
    assert!(found > f64::from(order) - 0.3, "{name} has order {found:.2}, not {order}: {errors:?}");
}

#[test]
fn runge_kutta_tables() {
    for (name, about) in tables() {
        let order = number_after(&about, "of order ").unwrap();
        assert_order(&name, order, |step| kpr_error(&method(&name, step)));
    }
}

#[test]
fn adaptive_runge_kutta_pairs_follow_the_tolerance() {
    for (name, _) in tables().iter().filter(|(_, about)| has_estimate(about)) {
        for tolerance in [1e-5, 1e-8] {
            let error = kpr_error(&method(name, &adaptive(tolerance)));
            assert!(error < 100.0 * tolerance, "{name} at {tolerance:e} is off by {error:e}");
        }
    }
}

#[test]
fn splitting_schemes() {
    let inner = method("verner87", "Steps(4)");
    for (name, about) in catalogue("splitting") {
        let order = number_after(&about, "Order ").unwrap();
        if !about.contains("3 parts") {
            assert_order(&name, order, |step| {
                kpr_error(&scheme(&name, step, &["slow", "fast"], &inner))
            });
        }
        if !about.contains("2 parts") {
            assert_order(&name, order, |step| three_part_error(&name, step));
        }
    }
}

/// The error on y' = y² + 2y + 1, whose solution from 0 is 1/(1 − t) − 1.
fn three_part_error(name: &str, step: &str) -> f64 {
    let problem = terms(0.0, r#""a": Power(1, 2), "b": Power(2, 1), "c": Time(1, 0)"#);
    let method = scheme(name, step, &["a", "b", "c"], &method("verner87", "Steps(4)"));
    distance(&run(&manifest(&problem, (0.0, 0.8), &method, "")).state(), &[4.0])
}

#[test]
fn exact_flows_in_real_and_complex_form() {
    let operators = ["rotation", "growth", "cubic"];
    let u = complex_ode_solution(20.0);
    for name in ["yoshida", "chambers4"] {
        let solve = |problem, step: &str| {
            let method = scheme(name, step, &operators, &named("exact"));
            run(&manifest(&named(problem), (0.0, 20.0), &method, "")).state()
        };
        assert_order(name, 4, |step| distance(&solve("complex-ode", step), &[u]));
        assert_order(name, 4, |step| distance(&solve("complex-ode-real", step), &[u.re, u.im]));
    }
}

/// The problems E2 and D5 of Hull, Enright, Fellen and Sedgwick at t = 20.
pub const VAN_DER_POL: [f64; 2] = [2.0081497621749484, -0.04250887527320215];
pub const ORBIT: [f64; 4] =
    [-1.2952662509875743, 0.4003938963792322, -0.6775390924707566, -0.12708381542786862];

#[test]
fn small_problems_reach_their_known_end_points() {
    let u = complex_ode_solution(20.0);
    for (problem, expected) in
        [("van-der-pol", &VAN_DER_POL[..]), ("orbit", &ORBIT), ("complex-ode-real", &[u.re, u.im])]
    {
        let ran =
            run(&manifest(&named(problem), (0.0, 20.0), &method("verner87", &adaptive(1e-13)), ""));
        assert!(distance(&ran.state(), expected) < 1e-9, "{problem}");
    }
    let split = scheme("blanes-moan-s10", "Steps(32000)", &["drift", "kick"], &named("exact"));
    assert!(
        distance(&run(&manifest(&named("orbit"), (0.0, 20.0), &split, "")).state(), &ORBIT) < 1e-8
    );
}
