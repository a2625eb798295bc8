//! Small inputs that have broken other solvers, each over every method that it applies to.

use crate::harness::*;

const DECAY: &str = r#""a": Power(-1, 1), "b": Time(0, 0)"#;

fn solve(initial: f64, operators: &str, time: (f64, f64), method: &str, more: &str) -> Ran {
    run(&manifest(&terms(initial, operators), time, method, more))
}

#[test]
fn the_end_of_the_interval_is_met_exactly() {
    for (h, steps) in [(0.1, 8), (0.3, 3), (2.0, 1)] {
        for method in fixed_methods(&format!("Fixed({h})")) {
            let ran = solve(0.0, r#""a": Time(1, 0), "b": Time(0, 0)"#, (0.0, 0.8), &method, "");
            assert_eq!(
                (ran.stat("steps"), ran.json()["t"].as_f64()),
                (steps, Some(0.8)),
                "{method}"
            );
            assert_near(ran.y(), 0.8, 1e-13, &method);
        }
    }
}

#[test]
fn close_stops_are_no_collapse() {
    for method in adaptive_methods(3e-9) {
        let ran = solve(1.0, DECAY, (0.0, 1.0), &method, "stops: [0.25, 0.250000000000001]");
        assert_near(ran.y(), (-1f64).exp(), 1e-6, &method);
        let one_stop = solve(1.0, DECAY, (0.0, 1.0), &method, "stops: [0.25]");
        assert!(ran.stat("steps") <= one_stop.stat("steps") + 4, "{method}");
    }
}

#[test]
fn f_is_not_evaluated_outside_the_interval() {
    // This table has a stage beyond its step by design.
    let outside = |method: &str| method.contains("\"esdirk4\"");
    for method in adaptive_methods(1e-6).into_iter().filter(|method| !outside(method)) {
        let ran =
            solve(1.0, r#""a": Power(-1, 1), "b": Within(0, 1e-7)"#, (0.0, 1e-7), &method, "");
        assert_near(ran.y(), (-1e-7f64).exp(), 1e-13, &method);
    }
    let ran = solve(1.0, r#""a": Within(0.1, 0.7)"#, (0.1, 0.7), &method("rk4", "Steps(37)"), "");
    assert_eq!(ran.y(), 1.0);
}

#[test]
fn the_unit_of_time_does_not_matter() {
    for (tiny, plain) in fixed_methods("Fixed(1e-14)").iter().zip(fixed_methods("Fixed(0.01)")) {
        let ran = solve(1.0, r#""a": Power(-1e12, 1), "b": Time(0, 0)"#, (0.0, 1e-12), tiny, "");
        assert_eq!(ran.stat("steps"), 100, "{tiny}");
        assert_near(ran.y(), solve(1.0, DECAY, (0.0, 1.0), &plain, "").y(), 1e-12, tiny);
    }
}

#[test]
fn a_step_lost_in_rounding_is_refused() {
    let ran = solve(1.0, DECAY, (1e17, 1e17 + 64.0), &method("rk4", "Fixed(0.01)"), "");
    ran.expect(2, &["lost in the rounding"]);
    let ran = solve(1.0, DECAY, (1e17, 1e17 + 16.0), &method("dopri5", &adaptive(1e-12)), "");
    assert_near(ran.y(), (-16f64).exp(), 1e-11, "adaptive");
}

#[test]
fn endless_runs_are_refused() {
    solve(1.0, DECAY, (0.0, 1.0), &method("rk4", "Fixed(1e-12)"), "")
        .expect(2, &["limits: (steps"]);
    let ran = solve(1.0, DECAY, (0.0, 1e6), &named("dopri5"), "limits: (steps: 100)");
    assert_eq!(ran.expect(1, &["limit of 100"]).stat("steps"), 100);
}

#[test]
fn an_empty_interval_takes_no_step() {
    for method in [fixed_methods("Steps(3)"), adaptive_methods(1e-6)].concat() {
        let ran = solve(1.0, DECAY, (2.0, 2.0), &method, "");
        assert_eq!((ran.y(), ran.stat("steps"), ran.stat("rhs_evals")), (1.0, 0, 0), "{method}");
    }
}

#[test]
fn time_can_run_backward() {
    let second_order = fixed_methods("Fixed(0.4)").into_iter().filter(|m| !m.contains("euler"));
    // Adaptive BDF starts at order 1, so it alone is not exact for a parabola.
    let pairs = adaptive_methods(1e-6).into_iter().filter(|m| !m.contains("\"bdf\""));
    for method in second_order.chain(pairs).chain([method("bdf", &adaptive(1e-12))]) {
        let (desk, problem) = (Desk::new(), terms(4.0, r#""a": Time(2, 1), "b": Time(0, 0)"#));
        let output = r#"output: (file: "y.csv", at: [1, 0, -1])"#;
        desk.run(&manifest(&problem, (2.0, -1.0), &method, output)).expect(0, &[]);
        let rows = desk.rows("y.csv");
        assert_eq!(rows.iter().map(|row| row[0]).collect::<Vec<_>>(), [1.0, 0.0, -1.0]);
        rows.iter().for_each(|row| assert_near(row[1], row[0] * row[0], 1e-11, &method));
    }
}

#[test]
fn numbers_that_are_not_finite_are_refused() {
    let good = manifest(
        &terms(1.5, DECAY),
        (0.0, 2.5),
        &method("dopri5", "Adaptive(rtol: 0.125, atol: 0.25)"),
        "",
    );
    for bad in ["NaN", "inf", "-inf"] {
        for (number, field) in
            [("1.5", "initial state"), ("2.5", "`time`"), ("0.125", "`rtol`"), ("0.25", "`atol`")]
        {
            run(&good.replace(number, bad)).expect(2, &[field, "finite"]);
        }
        solve(1.0, DECAY, (0.0, 1.0), &method("rk4", &format!("Fixed({bad})")), "")
            .expect(2, &["`step`", "finite"]);
    }
}

#[test]
fn a_trial_step_outside_the_domain_is_retried() {
    for root in ["Root", "GuardedRoot"] {
        let operators = format!(r#""a": {root}, "b": Time(0, 0)"#);
        let mut rejected = 0;
        for method in adaptive_methods(1e-4) {
            let ran = solve(1.0, &operators, (0.0, 1.9), &method, "");
            assert_near(ran.y(), 0.0025, 1e-3, &method);
            rejected += ran.stat("rejected");
        }
        assert!(rejected > 0);
    }
    let ran = solve(1.0, r#""a": GuardedRoot"#, (0.0, 1.9), &method("heun", "Steps(1)"), "");
    ran.expect(1, &["operator `a`", "y is negative", "`heun`"]);
}

#[test]
fn blow_up_fails_promptly_and_keeps_its_rows() {
    for method in adaptive_methods(3e-7) {
        let (desk, problem) = (Desk::new(), terms(2.0, r#""a": Power(1, 2), "b": Time(0, 0)"#));
        let ran = desk.run(&manifest(
            &problem,
            (0.0, 1.0),
            &method,
            r#"output: (file: "y.csv", every: 0.15)"#,
        ));
        assert_eq!(ran.expect(1, &["the step size fell"]).json()["status"], "failed");
        assert_near(ran.json()["t"].as_f64().unwrap(), 0.5, 1e-4, &method);
        assert!(ran.stat("steps") < 100_000, "{method}");
        let rows = desk.rows("y.csv");
        assert_eq!(rows.len(), 4, "{method}");
        assert_near(rows[3][1], 20.0, 1e-2, &method);
    }
    let ran = solve(2.0, r#""a": Power(1, 2)"#, (0.0, 1.0), &method("rk4", "Fixed(0.01)"), "");
    assert_eq!(ran.expect(1, &["y is no longer finite"]).json()["error"]["component"], "y");
}

#[test]
fn a_zero_right_hand_side_takes_growing_steps() {
    for method in adaptive_methods(1e-8) {
        let ran = solve(1.0, r#""a": Time(0, 0), "b": Time(0, 0)"#, (0.0, 1.0), &method, "");
        assert!(ran.y() == 1.0 && ran.stat("steps") < 25 && ran.stat("rejected") == 0, "{ran:?}");
    }
}

#[test]
fn history_is_void_after_another_operator() {
    let with_history = [
        method("adams2", "Steps(40000)"),
        method("epi5", "Steps(20)"),
        method("bogacki-shampine", &adaptive(1e-12)),
    ];
    let pairs = ["dopri5", "tsit5", "verner65", "tsrk5", "bdf", "esdirk5", "rok4a"]
        .map(|name| method(name, &adaptive(1e-12)));
    for inner in with_history.iter().chain(&pairs) {
        let method = scheme("lie-trotter", "Fixed(0.5)", &["a", "b"], inner);
        let ran = solve(1.0, r#""a": Power(-1, 1), "b": Time(2, 0)"#, (0.0, 1.0), &method, "");
        assert_near(ran.y(), 1.9744101009, 2e-10, inner);
    }
}

#[test]
fn each_operator_keeps_its_own_clock() {
    for (name, about) in catalogue("splitting") {
        let (operators, parts) = match about.contains("3 parts") {
            true => (r#""a": Time(2, 1), "b": Time(0, 0), "c": Time(3, 2)"#, &["a", "b", "c"][..]),
            false => (r#""a": Time(2, 1), "b": Time(3, 2)"#, &["a", "b"][..]),
        };
        let ran = solve(
            0.0,
            operators,
            (0.0, 1.0),
            &scheme(&name, "Fixed(0.5)", parts, &named("rk4")),
            "",
        );
        assert!(distance(&ran.state(), &[2.0]) < 1e-13, "{name}");
    }
}

#[test]
fn a_pulse_between_stops_is_seen_from_the_right_side() {
    let exact = 100.0 * (0.01f64.exp() - 1.0) * (-5f64).exp();
    assert_near(exact, 0.006771749, 1e-9, "closed form");
    let fixed = [
        method("rk4", "Fixed(0.007)"),
        scheme("strang", "Fixed(1e-3)", &["a", "b"], &named("rk4")),
    ];
    for method in adaptive_methods(1e-11).iter().chain(&fixed) {
        let ran = solve(
            0.0,
            r#""a": Power(-1, 1), "b": Pulse(100, 5, 5.01)"#,
            (0.0, 10.0),
            method,
            "stops: [5.01, 5]",
        );
        assert_near(ran.y(), exact, 5e-9, method);
    }
}

#[test]
fn norms_use_the_modulus() {
    for method in adaptive_methods(1e-7) {
        let work = |second| {
            let operators = r#""operators": {"a": Rotate, "b": Time(0, 0)}"#;
            let problem = format!(
                r#"(name: "terms", params: {{"complex": [(1, 0), {second}], {operators}}})"#
            );
            let ran = run(&manifest(&problem, (0.0, 10.0), &method, ""));
            (ran.stat("steps"), ran.stat("rhs_evals"))
        };
        assert_eq!(work("(0, 1)"), work("(1, 0)"), "{method}");
    }
}

#[test]
fn backward_diffusion_is_named_as_the_cause() {
    let problem = r#"(name: "brusselator-1d", params: {"points": 801, "epsilon": 1})"#;
    for inner in [method("rk4", "Fixed(5e-5)"), method("dopri5", "Adaptive()")] {
        for operators in [["advection+diffusion", "reaction"], ["reaction", "advection+diffusion"]]
        {
            let solve = |name| {
                run(&manifest(
                    problem,
                    (0.0, 0.05),
                    &scheme(name, "Fixed(0.01)", &operators, &inner),
                    "",
                ))
            };
            solve("yoshida")
                .expect(1, &["backward sub-step with `advection+diffusion`", "`strang`"]);
            solve("strang").expect(0, &[]);
        }
    }
}
