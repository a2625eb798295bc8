//! Events, bounds on steps, and the other things that users expect between steps.

use crate::harness::*;

const DECAY: &str = r#""a": Power(-1, 1), "b": Time(0, 0)"#;

fn event_times(ran: &Ran) -> Vec<f64> {
    let events = ran.expect(0, &[]).json()["events"].as_array().cloned().unwrap_or_default();
    events.iter().map(|event| event["t"].as_f64().unwrap()).collect()
}

fn every_family(h: f64, tolerance: f64) -> Vec<String> {
    [families(&format!("Fixed({h})")), families(&adaptive(tolerance))].concat()
}

#[test]
fn an_event_at_the_end_of_a_step_fires_once() {
    for method in every_family(0.25, 1e-8) {
        for (action, rows) in [("Record", 5), ("Stop", 3)] {
            let more = format!(
                r#"events: [(component: "y", value: 0.5, action: {action})], output: (file: "y.csv", every: 0.25)"#
            );
            let desk = Desk::new();
            let ran = desk.run(&manifest(
                &terms(0.0, r#""a": Time(1, 0), "b": Time(0, 0)"#),
                (0.0, 1.0),
                &method,
                &more,
            ));
            let [t] = event_times(&ran)[..] else { panic!("{method}: {ran:?}") };
            assert_near(t, 0.5, 1e-13, &method);
            assert_eq!(desk.rows("y.csv").len(), rows, "{method}: {}", desk.read("y.csv"));
        }
    }
}

#[test]
fn an_event_is_located_to_rounding_and_disturbs_nothing() {
    for method in every_family(0.01, 1e-9) {
        let solve = |more| run(&manifest(&terms(1.0, DECAY), (0.0, 1.0), &method, more));
        let ran = solve(
            "events: [(component: 0, value: 0.5), (component: 0, value: 0.6, direction: Rising)]",
        );
        let [t] = event_times(&ran)[..] else { panic!("{method}: {ran:?}") };
        assert_near(t, 2f64.ln(), 1e-4, &method);
        // Where steps end in an iteration or in adaptive steps, the solution is only so smooth.
        let noise = if method.contains("Adaptive") && !ran.stdout.contains("interpolant") {
            1e-9
        } else {
            1e-14
        };
        assert_near(ran.json()["events"][0]["state"][0].as_f64().unwrap(), 0.5, noise, &method);
        assert_near(ran.y(), solve("").y(), noise, &method);
    }
}

#[test]
fn a_change_of_the_state_drops_the_history() {
    // Each time y has fallen to 0.5 it is set back to 1.
    for method in [accurate_families("Fixed(0.02)"), accurate_families(&adaptive(1e-10))].concat() {
        let events = r#"events: [(component: "y", value: 0.5, direction: Falling, set: {"y": 1})]"#;
        let ran = run(&manifest(&terms(1.0, DECAY), (0.0, 3.0), &method, events));
        assert_eq!(event_times(&ran).len(), 4, "{method}");
        assert_near(ran.y(), 16.0 * (-3f64).exp(), 1e-7, &method);
    }
}

#[test]
fn a_problem_declares_a_bouncing_ball() {
    // From a height of 1 under unit gravity, each bounce returns half the speed.
    let bounces = [1.0, 2.0, 2.5, 2.75, 2.875].map(|k| k * 2f64.sqrt());
    for method in [
        method("dopri5", "Adaptive()"),
        method("cash-karp", "Adaptive()"),
        method("rk4", "Fixed(0.9)"),
    ] {
        let (desk, output) = (Desk::new(), r#"output: (event_log: "e.csv", components: ["v"])"#);
        let times = event_times(&desk.run(&manifest(&named("ball"), (0.0, 4.1), &method, output)));
        assert_eq!(times.len(), 5, "{method}: {times:?}");
        times
            .iter()
            .zip(bounces)
            .for_each(|(&t, expected)| assert_near(t, expected, 1e-13, &method));
        assert!(
            desk.read("e.csv").starts_with("t,event,v\n1.41421356237309")
                && desk.read("e.csv").contains(",floor,-1.41421356237309")
        );
    }
}

#[test]
fn events_come_in_order_forward_and_backward() {
    let events =
        r#"events: [(component: "y", value: 0.25), (component: "y", value: 0.26, name: "upper")]"#;
    for method in every_family(0.45, 1e-6) {
        for direction in [1.0, -1.0] {
            // y = t² passes each value twice, the two within one step.
            let problem = terms(1.0, r#""a": Time(2, 1), "b": Time(0, 0)"#);
            let method =
                method.replace("Adaptive(", "Adaptive(max: 0.45, ").replace("max: 0.45, )", ")");
            let times =
                event_times(&run(&manifest(&problem, (-direction, direction), &method, events)));
            let expected = [-0.26f64.sqrt(), -0.5, 0.5, 0.26f64.sqrt()].map(|t| t * direction);
            assert_eq!(times.len(), 4, "{method}");
            times
                .iter()
                .zip(expected)
                .for_each(|(&t, expected)| assert_near(t, expected, 1e-4, &method));
        }
    }
}

#[test]
fn output_keeps_the_accuracy_and_says_how_it_was_found() {
    for method in [accurate_families("Fixed(0.1)"), accurate_families(&adaptive(1e-8))].concat() {
        let desk = Desk::new();
        desk.run(&manifest(
            &terms(1.0, DECAY),
            (0.0, 1.0),
            &method,
            r#"output: (file: "y.csv", at: [0.37])"#,
        ));
        assert_near(desk.rows("y.csv")[0][1], 0.690734, 1e-6, &method);
    }
    for method in every_family(0.07, 1e-8) {
        let desk = Desk::new();
        desk.run(&manifest(
            &terms(1.0, DECAY),
            (0.0, 1.0),
            &method,
            r#"output: (file: "y.csv", every: 0.3)"#,
        ));
        assert_eq!(
            desk.rows("y.csv").iter().map(|row| row[0]).collect::<Vec<_>>(),
            [0.0, 0.3, 0.6, 0.9, 1.0],
            "{method}"
        );
    }
    let orbit = |output: &str| {
        Desk::new().run(&manifest(&named("orbit"), (0.0, 20.0), &named("dopri5"), output))
    };
    let dense = orbit(r#"output: (file: "y.npy", every: 0.01)"#);
    assert!(dense.state() == orbit("").state() && dense.json()["interpolant_order"] == 4);
    let landing = orbit(r#"output: (file: "y.npy", every: 0.01, interpolate: false)"#);
    assert!(landing.stat("steps") >= 2000 && landing.json()["interpolant_order"].is_null());
}

#[test]
fn the_step_log_shows_each_attempt_within_its_bounds() {
    let desk = Desk::new();
    let solve = |step| {
        desk.run(&manifest(
            &named("orbit"),
            (0.0, 20.0),
            &method("dopri5", step),
            r#"output: (step_log: "h.csv")"#,
        ))
    };
    let ran = solve("Adaptive(first: 0.05, max: 0.3)");
    let rows = desk.rows("h.csv");
    assert!(desk.read("h.csv").starts_with("t,h,error,accepted\n0.0,0.05,"));
    assert_eq!(rows.len() as u64, ran.stat("steps") + ran.stat("rejected"));
    assert!(rows.iter().all(|row| row[1] <= 0.3 + 1e-12 && (row[2] <= 1.0) == (row[3] == 1.0)));
    assert!(rows.iter().any(|row| row[1] > 0.299));
    assert_near(rows.iter().map(|row| row[1] * row[3]).sum(), 20.0, 1e-12, "the accepted steps");

    solve("Adaptive(min: 0.05)").expect(1, &["fell to 0.05", "`min`"]);
    assert_eq!(desk.rows("h.csv").last().unwrap()[3], 0.0);
    solve("Adaptive(min: 1, max: 0.5)").expect(2, &["order of size"]);
}

#[test]
fn tolerances_apply_per_component() {
    let steps = |atol: &str| {
        let method = method("rodas4", &format!("Adaptive(rtol: 1e-6, atol: {atol})"));
        run(&manifest(&named("robertson"), (0.0, 1e5), &method, ""))
    };
    let by_name = steps(r#"{"y2": 1e-16}"#);
    assert_eq!(by_name.state(), steps("[1e-9, 1e-16, 1e-9]").state());
    assert!(
        steps("1e-9").stat("steps") < by_name.stat("steps")
            && by_name.stat("steps") < steps("1e-16").stat("steps")
    );
    steps("[1e-9]").expect(2, &["1 values for 3 components"]);
    steps(r#"{"y4": 1}"#).expect(2, &["unknown variable `y4`"]);
}

#[test]
fn chosen_components_stay_non_negative() {
    // With so loose a tolerance the solution of y' = −50y oscillates around zero.
    let problem = terms(1.0, r#""a": Power(-50, 1), "b": Time(0, 0)"#);
    let lowest = |method: &str| {
        let desk = Desk::new();
        desk.run(&manifest(
            &problem,
            (0.0, 5.0),
            method,
            r#"output: (file: "y.csv", every: 0.013)"#,
        ))
        .expect(0, &[]);
        assert_near(desk.rows("y.csv")[385][1], 0.0, 1e-2, method);
        desk.rows("y.csv").iter().map(|row| row[1]).fold(1.0, f64::min)
    };
    assert!(
        lowest(&method("dopri5", &adaptive(1e-3))) < 0.0
            && lowest(&method("CN", "Fixed(0.1)")) < 0.0
    );
    for method in families(&adaptive(1e-3)).iter().chain([&method("CN", "Fixed(0.1)")]) {
        assert!(lowest(&with(method, r#"nonnegative: ["y"]"#)) >= 0.0, "{method}");
    }
}

#[test]
fn components_are_picked_by_name_or_index() {
    let (desk, problem) = (Desk::new(), r#"(name: "brusselator-1d", params: {"points": 3})"#);
    let pick = |list| {
        desk.run(&manifest(
            problem,
            (0.0, 0.0),
            &named("dopri5"),
            &format!(r#"output: (file: "y.csv", components: {list})"#),
        ))
    };
    pick(r#"["W[1]", "u", 3]"#).expect(0, &[]);
    assert_eq!(
        desk.read("y.csv"),
        "t,w[1],u[0],u[1],u[2],v[0]\n0.0,2.1,0.6,0.7,0.6,3.3333333333333335\n"
    );
    pick(r#"["u[3]"]"#).expect(2, &["from 0 to 2"]);
}
