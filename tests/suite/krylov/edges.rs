//! Spaces that end early, extreme scales, and bad options.

use super::*;

/// Every method, with each kind of basis.
fn all_methods(step: &str) -> Vec<String> {
    let mut all: Vec<_> = methods("").iter().map(|(name, _)| method(name, step)).collect();
    for options in [r#""basis": 4"#, r#""basis": 4, "extend": true"#, r#""basis": 1e9"#] {
        all.extend(["rok4a", "expk4"].map(|name| with_options(name, step, options)));
    }
    all.push(method("exact", step));
    all
}

/// Ten copies of y' = source − rate·y.
fn copies(initial: f64, source: f64, rate: f64) -> String {
    let each =
        |text: String| (0..10).map(|i| text.replace('#', &format!("A{i}"))).collect::<String>();
    let species = each(format!(r##""#": {initial:e},"##));
    let reactions =
        each(format!(r##"("-> #", Constant({source:e})), ("# ->", Constant({rate:e})),"##));
    problem(
        "mass-action",
        &format!(r#""mechanism": (species: {{{species}}}, reactions: [{reactions}])"#),
    )
}

#[test]
fn a_zero_right_hand_side_leaves_the_state_alone() {
    for method in all_methods("Steps(8)").into_iter().chain([named("rok4a"), named("expk4")]) {
        assert_eq!(
            solve(&copies(1.0, 1.0, 1.0), (0.0, 1.0), &method).0.state,
            [1.0; 10],
            "{method}"
        );
    }
}

#[test]
fn breakdown_is_not_an_error_at_any_scale() {
    for (size, time) in [(1.0, 1.0), (1e-200, 1.0), (1e200, 1.0), (1.0, 1e-12), (1.0, -1.0f64)] {
        let rate = time.abs().recip();
        let expected = size * (1.0 - (-time.signum()).exp());
        for method in all_methods(&format!("Fixed({:e})", 0.015 / rate)) {
            let solved = solve(&copies(0.0, size * rate, rate), (0.0, time), &method);
            assert!(distance(&solved.state(), &[expected; 10]) < 1e-7 * size, "{method}, {size:e}");
            // One vector for the state, and one for each φ function.
            let most = if method.contains("rok") || method.contains("expk") { 1.0 } else { 7.0 };
            assert!(solved.figure("largest_basis") <= most, "{method}");
        }
    }
}

/// At first f is zero, and the stages are all that the basis can be made of.
#[test]
fn a_source_that_starts_within_a_step_is_seen() {
    let mechanism = r#""mechanism": (species: {"A": 0}, daylight: (sunrise: 6, sunset: 18), reactions: [("-> A", Photolysis(1))])"#;
    // The integral of (1 + cos πx²)/2 over the morning, by the Fresnel integral C(√2).
    let expected = 6.0 * 3600.0 * (1.0 + 0.528_891_595_111_246_6 / 2f64.sqrt()) / 2.0;
    for method in [
        method("rok4a", &adaptive(1e-8)),
        method("expk4", "Steps(1001)"),
        method("epi5", "Steps(1001)"),
    ] {
        let solved = solve(&problem("mass-action", mechanism), (0.0, 43200.0), &method);
        assert_near(solved.0.state[0] / expected, 1.0, 1e-6, &method);
    }
}

#[test]
fn overflow_is_a_failure_with_a_cause() {
    let method = scheme("yoshida", "Steps(1)", &["diffusion", "reaction"], &named("epi2"));
    let ran = Desk::new().run_with(&manifest(&allen_cahn(32, 1.0), (0.0, 0.2), &method, ""), &[]);
    ran.expect(1, &["no longer finite", "diffusion", "backward"]);
}

#[test]
fn bad_options_are_refused_before_the_first_step() {
    // This table has order 4 with the whole Jacobian (Shampine, ACM TOMS 8 (1982) 93-113).
    let classical = r#""table": (order: 4, diagonal: 0.5, alpha: [[], [1], ["12/25", "3/25"], ["12/25", "3/25"]],
        gamma: [[], [-2], ["33/25", "3/5"], ["-7/125", "-57/250", "-1/10"]], b: ["8/27", "1/8", 0, "125/216"])"#;
    for (name, options, words) in [
        ("rok4a", r#""basis": 0"#, "whole number from 1"),
        ("rok4a", r#""basis": "auto""#, "\"adaptive\""),
        ("rok4a", r#""basis": 4, "residual": 1e-3"#, "no residual test"),
        ("rok4a", r#""residual": 0"#, "positive"),
        ("rok4a", r#""max-basis": 3"#, "at least 4"),
        ("epi2", r#""tolerance": 0"#, "between 0 and 1"),
        ("exact", "", "no exact flow"),
        ("rosenbrock-krylov", classical, "a condition of order 4"),
        ("rosenbrock-krylov", r#""table": (diagonal: 1, alpha: [], gamma: [], b: [])"#, "order 1"),
        (
            "rosenbrock-krylov",
            r#""table": (diagonal: 1, alpha: [[1]], gamma: [[]], b: [1])"#,
            "diagonal",
        ),
        ("epi", r#""table": (order: 3, alpha: [[0.6]])"#, "a condition of order 3"),
        ("epi", r#""table": (order: 9, alpha: [["2/3"]])"#, "order 3 at most"),
        ("epirk", r#""table": (a: [], g: [], p: [])"#, "order 1"),
        (
            "epirk",
            r#""table": (order: 2, a: [[1]], g: [[0.5]], p: [[1]])"#,
            "a condition of order 2",
        ),
    ] {
        let method = with_options(name, "Steps(1)", options);
        Desk::new()
            .run_with(&manifest(&named("kpr"), (0.0, 1.0), &method, ""), &[])
            .expect(2, &[words]);
    }
    let two_parts = scheme("epi2", "Steps(1)", &["fast", "slow"], &named("rk4"));
    Desk::new()
        .run_with(&manifest(&named("kpr"), (0.0, 1.0), &two_parts, ""), &[])
        .expect(2, &["one part at most"]);
}
