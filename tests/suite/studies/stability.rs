//! Linear stability, against the stability functions in the textbooks.

use splitflow_sdk::Complex;

use super::*;

fn stability(test: &str, method: &str, more: &str) -> String {
    format!("(format: 1, stability: {test}, method: {method}, {more})")
}

/// The rows of `points.csv` for a study without variables.
fn points(test: &str, method: &str) -> Vec<Vec<f64>> {
    let desk = Desk::new();
    study_at(&desk, &stability(test, method, "")).expect(0, &[]);
    let rows = desk.rows("s-results/points.csv");
    assert!(rows.len() > 1);
    rows
}

/// The limits are from Hairer and Wanner, and that of `tsrk5` from its characteristic roots.
#[test]
fn explicit_methods_have_their_real_limits() {
    let vary = r#"vary: {"m": ["forward-euler", "kutta3", "rk4", "dopri5", "tsrk5"]}"#;
    let found = study(&stability("Region(points: 8)", &named("$m"), vary));
    let limits = column(&found["runs"], "real_limit");
    assert_all_near(&limits[..4], &[2.0, 2.51275, 2.78529, 3.30657], (1e-5, 0.0));
    assert_near(limits[4], 3.35, 0.01, "tsrk5");
}

#[test]
fn euler_is_stable_in_a_disc_and_gauss_in_the_left_half_plane() {
    let vary = r#"vary: {"m": ["forward-euler", "gauss4"]}"#;
    let found =
        study(&stability("Region(x: (-3, 1), y: (-2, 2), points: 100)", &named("$m"), vary));
    let shares = [std::f64::consts::PI / 16.0, 0.75];
    assert_all_near(&column(&found["runs"], "stable_share"), &shares, (2e-3, 0.0));
    assert!(found["runs"][1]["real_limit"].is_null());
}

/// Both choose their work by the whole system, so equations side by side would affect each other.
#[test]
fn a_method_that_looks_at_the_whole_state_gets_each_equation_alone() {
    for name in ["rok4a", "rkc2"] {
        let rows = points("Region(x: (-40, 0), y: (-20, 20), points: 20)", &named(name));
        for row in rows.iter().step_by(97) {
            let test =
                format!(r#"Region(points: 2, operators: {{"f": "{} + i*({})"}})"#, row[0], row[1]);
            let alone = points(&test, &named(name))[0][2];
            assert_near(row[2], alone, 1e-7 * alone.max(1.0), name);
        }
        assert!(name == "rkc2" || rows.iter().all(|row| row[2] < 1.0), "rok4a is A-stable");
    }
}

#[test]
fn a_splitting_multiplies_the_factors_of_its_parts() {
    let test = r#"Region(x: (-9, 0), points: 6, operators: {"a": "x", "b": "i*y"})"#;
    let strang = r#"(name: "strang", parts: [
        (operator: "a", method: (name: "backward-euler")), (operator: "b", method: (name: "heun")),
    ])"#;
    for row in points(test, strang) {
        let heun = Complex::new(1.0 - row[1] * row[1] / 2.0, row[1]).norm();
        assert_near(row[2], heun / (1.0 - row[0] / 2.0).powi(2), 1e-9, "growth");
    }
}

/// The growth of Euler's method is the spectral radius of I + G, whatever the split.
#[test]
fn the_two_rate_plane_has_the_coordinates_of_the_paper() {
    for row in points("TwoRate(kappa: 10, points: 5)", &named("forward-euler")) {
        let (g11, beta) = (row[0] / (1.0 + row[0]), 2.0 * row[1] / (1.0 + row[1]));
        let root = Complex::from(4.5f64.powi(2) + 10.0 * beta).sqrt();
        let [a, b] = [root, -root].map(|root| (1.0 + g11 * (5.5 + root)).norm());
        assert_near(row[2], a.max(b), 1e-10, "growth");
    }
}

#[test]
fn a_krylov_step_is_implicit_within_its_basis_and_explicit_outside_it() {
    let test = "Radius(matrix: [[-1, 0], [0, -100]], steps: (1e-3, 1e3), points: 7)";
    // With one stage and γ = 1, a step is I + (I − hA)⁻¹hJ.
    let euler = |basis: u32| {
        let table = "(diagonal: 1, alpha: [[]], gamma: [[]], b: [1])";
        format!(r#"(name: "rosenbrock-krylov", options: {{"table": {table}, "basis": {basis}}})"#)
    };
    for row in points(test, &euler(2)) {
        assert_near(row[1], 1.0 / (1.0 + row[0]), 1e-9, "a whole basis");
    }
    // The one vector is v = (1, 100)/‖·‖, so (I − hA)⁻¹ = I + c·vvᵀ.
    for row in points(test, &euler(1)) {
        let (h, [p, q]) = (row[0], [1.0 / 10001.0, 10000.0 / 10001.0]);
        let c = 1.0 / (1.0 + h * (p + 100.0 * q)) - 1.0;
        let [a, d] = [1.0 - h * (1.0 + c * p), 1.0 - 100.0 * h * (1.0 + c * q)];
        let root = ((a - d).powi(2) / 4.0 + 100.0 * (h * c).powi(2) * p * q).sqrt();
        let radius = (a + d).abs() / 2.0 + root;
        assert_near(row[1], radius, 1e-8 * radius, "one vector");
    }
}

#[test]
fn what_has_no_linear_step_is_refused() {
    let radius = "Radius(matrix: [[-1]], steps: (0.1, 1))";
    for (test, method, words) in [
        (radius, named("rok4a"), "basis is fixed"),
        (radius, named("tsrk5"), "earlier ones"),
        ("Radius(matrix: [[-1, 2]], steps: (0.1, 1))", named("rk4"), "square"),
        ("Region", method("rk4", "Fixed(0.1)"), "leave it out"),
        ("Region(points: 1e6)", named("rk4"), "budget"),
    ] {
        study_at(&Desk::new(), &stability(test, &method, "")).expect(2, &[words]);
    }
}
