//! EPI and EPIRK methods, and exact flows of linear operators.

use super::{models::ring_solution, *};
use crate::orders::{assert_order, kpr_solution};

fn kpr_error(method: &str) -> f64 {
    distance(&solve(&named("kpr"), (0.0, 1.0), method).state(), &kpr_solution(1.0))
}

/// A method whose φ functions come from an ODE solve by `inner`.
fn by_flow(name: &str, step: &str, operator: &str, inner: &str) -> String {
    scheme(name, step, &[operator], inner)
}

#[test]
fn every_table_has_its_order_on_a_problem_that_depends_on_time() {
    let all = methods("");
    assert_eq!(all.len(), 16);
    let run =
        |method: &str| solve(&problem("lorenz96", r#""forced": true"#), (0.0, 0.3), method).state();
    let exact = run(&method("verner87", "Steps(200)"));
    for (name, order) in all {
        let method = |step: &str| with_options(&name, step, r#""tolerance": 1e-15"#);
        // Order 4 needs short steps to show here, and higher orders would be lost in rounding there.
        let steps =
            if order == 4 { ["Steps(256)", "Steps(512)"] } else { ["Steps(64)", "Steps(128)"] };
        let [coarse, fine] = steps.map(|step| distance(&run(&method(step)), &exact));
        let found = (coarse / fine).log2();
        assert!(
            found > f64::from(order) - 0.2,
            "{name} has order {found:.2}: {coarse:e}, {fine:e}"
        );
    }
}

/// The figures are from the same formulas with the dense `expm` of SciPy, and exact starting values.
#[test]
fn the_errors_are_those_of_a_dense_implementation() {
    for (step, error) in [("Steps(64)", 1.0052e-6), ("Steps(256)", 2.7953e-10)] {
        assert_near(kpr_error(&method("epi6", step)) / error, 1.0, 1e-3, step);
    }
    // Here h times the largest eigenvalue is 20.
    let stiff = solve(&allen_cahn(16, 1.0), (0.0, 0.2), &method("epirk4s3", "Steps(20)"));
    let error = stiff.error(&reference("allen_cahn").parse::<Vec<f64>>().unwrap());
    assert_near(error, 2.726029427e-4, 1e-11, "epirk4s3");
}

#[test]
fn multistep_methods_keep_their_order_without_a_history() {
    for (name, order) in methods("epi").into_iter().filter(|(name, _)| !name.contains("rk")) {
        let restarted = |step: &str| scheme("lie-trotter", step, &["fast+slow"], &named(&name));
        assert_order(&name, order, |step| kpr_error(&restarted(step)));
    }
}

#[test]
fn side_steps_stops_and_a_short_last_step_cost_no_accuracy() {
    for name in ["epi3", "epi4", "epi5", "epi6", "epirk4", "rok4a"] {
        let desk = Desk::new();
        let run = |more: &str| {
            let manifest =
                manifest(&named("kpr"), (0.0, 1.0), &method(name, "Fixed(0.0043)"), more);
            desk.run_with(&manifest, &[]).state()
        };
        let worst_row = || {
            let error =
                |row: &Vec<f64>| distance(&[row[1].into(), row[2].into()], &kpr_solution(row[0]));
            desk.rows("y.csv").iter().map(error).fold(0.0, f64::max)
        };
        let plain = run(r#"output: (file: "y.csv")"#);
        let on_grid = worst_row();
        assert_eq!(run(r#"output: (file: "y.csv", every: 0.003)"#), plain, "{name}");
        assert!(worst_row() < 1.1 * on_grid, "{name}: {:e} against {on_grid:e}", worst_row());
        run(r#"stops: [0.21499999, 0.5, 0.6020001], output: (file: "y.csv")"#);
        assert!(worst_row() < 1.1 * on_grid, "{name}: {:e} against {on_grid:e}", worst_row());
    }
}

#[test]
fn an_ode_solve_gives_the_same_phi_functions() {
    for (name, _) in methods("epi") {
        let run = |method: &str| solve(&named("kpr"), (0.0, 1.0), method).state();
        let krylov = run(&method(&name, "Fixed(0.03)"));
        for inner in [
            method("dopri5", &adaptive(1e-13)),
            method("rok4a", &adaptive(1e-12)),
            method("verner87", "Steps(8)"),
        ] {
            let difference =
                distance(&run(&by_flow(&name, "Fixed(0.03)", "fast+slow", &inner)), &krylov);
            assert!(difference < 1e-9, "{name} over {inner}: {difference:e}");
        }
    }
}

#[test]
fn a_linear_operator_has_an_exact_flow() {
    for (wind, cap) in [(0.0, 64), (0.0, 10), (300.0, 64), (300.0, 10), (300.0, 500)] {
        let (ring, expected) =
            (problem("ring", &format!(r#""wind": {wind}"#)), ring_solution(wind, 0.25));
        let solved = solve(
            &ring,
            (0.0, 0.25),
            &with_options("exact", "Steps(1)", &format!(r#""max-basis": {cap}"#)),
        );
        assert!(distance(&solved.state(), &expected) < 1e-13, "wind {wind}, cap {cap}");
        assert!(solved.figure("largest_basis") <= f64::from(cap));
    }
}

/// The two operators commute, so that a splitting of exact flows is exact.
#[test]
fn complex_steps_have_exact_flows_too() {
    let method = scheme("chambers4", "Steps(2)", &["diffusion", "advection"], &named("exact"));
    let solved = solve(&problem("ring", r#""wind": 300"#), (0.0, 0.25), &method);
    assert!(solved.0.complex && distance(&solved.state(), &ring_solution(300.0, 0.25)) < 1e-13);
}

#[test]
fn a_mass_matrix_is_part_of_the_operator() {
    let run =
        |method: &str| solve(&problem("adr-2d-fem", r#""n": 3"#), (0.0, 0.02), method).state();
    let expected = run(&method("verner87", &adaptive(1e-12)));
    for method in [
        method("rok4a", &adaptive(1e-8)),
        method("epirk5s3", "Steps(40)"),
        by_flow(
            "epi5",
            "Steps(80)",
            "advection+diffusion-x+diffusion-y+reaction",
            &method("rk4", "Steps(2)"),
        ),
    ] {
        let error = distance(&run(&method), &expected);
        assert!(error < 1e-6, "{method}: {error:e}");
    }
}
