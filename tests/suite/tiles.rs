//! Pointwise operators in tiles, and runs on several threads.

use crate::harness::*;

/// u' = r u (1 − u) and v' = u in each cell, where the rate r falls off quickly along x.
fn logistic(cells: usize) -> String {
    format!(
        r#"(name: "equations", params: {{
            "variables": ["u", "v"], "initial": {{"u": 0.01, "v": 0}},
            "grid": {{"x": (range: (0, 1), cells: {cells})}},
            "operators": {{"growth": {{"u": "(1 + 50*exp(-100*x))*u*(1 - u)", "v": "u"}}, "rest": {{"v": "1"}}}},
        }})"#
    )
}

fn split(inner: &str) -> String {
    let parts = format!(
        r#"(operator: "growth", method: {inner}), (operator: "rest", method: (name: "heun"))"#
    );
    format!(r#"(name: "strang", step: Steps(2), parts: [{parts}])"#)
}

#[test]
fn each_tile_meets_the_closed_form_in_its_own_steps() {
    let cells = 5003;
    let rates = (0..cells).map(|k| 1.0 + 50.0 * (-100.0 * (k as f64 + 0.5) / cells as f64).exp());
    let u = rates.clone().map(|r| 1.0 / (1.0 + 99.0 * (-r).exp()));
    let exact: Vec<f64> = u.chain(rates.map(|r| 1.0 + (0.99 + 0.01 * r.exp()).ln() / r)).collect();
    for name in ["dopri5", "rodas4", "radau-iia5", "esdirk4", "bdf", "rok4a", "tsrk5", "rkc2"] {
        let solve = |tiles: &str| {
            let inner = with(&method(name, &adaptive(1e-10)), tiles);
            let ran = run(&manifest(&logistic(cells), (0.0, 1.0), &split(&inner), ""));
            (distance(&ran.state(), &exact), ran.json()["stats"]["parts"][0].clone())
        };
        let ((error, tiled), (whole_error, whole)) =
            (solve("nonnegative: [\"u\"]"), solve("tiles: Whole"));
        assert!(
            error <= whole_error.max(1e-9) && error < 1e-5,
            "{name}: {error:e}, {whole_error:e}"
        );
        assert!(
            tiled["steps"].as_f64().unwrap() < 0.7 * whole["steps"].as_f64().unwrap(),
            "{name}: {tiled}"
        );
    }
}

#[test]
fn with_fixed_steps_tiles_change_neither_the_result_nor_the_counts() {
    let problem = r#"(name: "brusselator-1d", params: {"points": 101})"#;
    for (name, allowed) in [("rk4", 0.0), ("radau-iia5", 1e-12), ("rodas4", 1e-12)] {
        let methods: [&dyn Fn(&str) -> String; 2] = [
            &|inner| multirate("rmis-38", "Steps(2)", ["advection+diffusion", "reaction"], inner),
            &|inner| {
                let parts = format!(
                    r#"(operator: "reaction", method: {inner}), (operator: "advection+diffusion", method: (name: "heun"))"#
                );
                format!(r#"(name: "strang", step: Steps(2), parts: [{parts}])"#)
            },
        ];
        for outer in methods {
            let solve = |tiles| {
                let inner = with(&method(name, "Steps(3)"), &format!("tiles: {tiles}"));
                run(&manifest(problem, (0.0, 0.004), &outer(&inner), ""))
            };
            let whole = solve("Whole");
            for tiled in ["Cells(1)", "Cells(7)", "Cells(40)", "Cells(1000)"].map(solve) {
                assert!(distance(&tiled.state(), &whole.state()) <= allowed, "{name}");
                assert!(name != "rk4" || tiled.stat("rhs_evals") == whole.stat("rhs_evals"));
            }
        }
    }
}

#[test]
fn a_failure_in_a_tile_names_the_cell_of_the_whole_state() {
    let problem = logistic(100).replace("(1 + 50*exp(-100*x))*u*(1 - u)", "u*sqrt(0.73 - x)*u");
    let inner = r#"(name: "heun", tiles: Cells(8))"#;
    run(&manifest(&problem, (0.0, 1.0), &split(inner), "")).expect(1, &["u[73]", "growth"]);
}

#[test]
fn tiles_that_cannot_be_had_are_refused() {
    let problem = named("brusselator-1d");
    let tiled = r#"(name: "heun", step: Steps(1), tiles: Cells(8))"#;
    let all = scheme("strang", "Steps(1)", &["advection+diffusion", "reaction"], tiled);
    run(&manifest(&problem, (0.0, 1.0), &all, "")).expect(2, &["no tiles", "pointwise"]);
    run(&manifest(&problem, (0.0, 1.0), tiled, "")).expect(2, &["only the method of a part"]);
    run(&manifest(&problem, (0.0, 1.0), &all.replace("(8)", "(0)"), ""))
        .expect(2, &["at least one"]);
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let square = r#"(name: "allen-cahn", params: {"n": 400})"#;
    let line = r#"(name: "brusselator-1d", params: {"points": 50001})"#;
    let inner = method("rodas4", &adaptive(1e-8));
    let reaction = format!(
        r#"(name: "strang", step: Steps(2), parts: [(operator: "diffusion", method: (name: "rkc2")), (operator: "reaction", method: {inner})])"#
    );
    for (problem, end, method) in [
        (square, 1e-5, named("dopri5")),
        (square, 1e-5, named("rok4a")),
        (square, 1e-5, reaction),
        (line, 1e-7, named("tsit5")),
        (&logistic(70_000), 1e-2, named("dopri5")),
        (&logistic(20_000), 1e-1, split(&inner)),
    ] {
        let (desk, manifest) = (Desk::new(), manifest(problem, (0.0, end), &method, ""));
        let [one, three] =
            ["1", "3"].map(|threads| desk.run_with(&manifest, &["--threads", threads]));
        assert!(
            one.state() == three.state() && one.stat("rhs_evals") == three.stat("rhs_evals"),
            "{method}"
        );
    }
}

/// Above the size at which loops are divided, a mode of the Laplacian still decays at its own rate.
#[test]
fn divided_loops_cover_the_whole_grid() {
    let (n, pi) = (300, std::f64::consts::PI);
    let typed = format!(
        r#"(name: "equations", params: {{
            "variables": ["u"], "initial": {{"u": "0.4 + 0.1*(x + y) + 0.1*sin(10*x)*sin(20*y)"}},
            "grid": {{"x": (range: (0, 1), cells: {n}), "y": (range: (0, 1), cells: {n})}},
            "operators": {{"all": {{"u": "dxx(u) + dyy(u)"}}}},
        }})"#
    );
    let compiled = format!(r#"(name: "allen-cahn", params: {{"n": {n}, "alpha": 1, "gamma": 0}})"#);
    let wave = |i: usize| (pi * (i as f64 + 0.5) / n as f64).cos();
    let rate = 8.0 * (n * n) as f64 * (pi / (2.0 * n as f64)).sin().powi(2);
    let states = [typed, compiled].map(|problem| {
        let [start, end] = [0.0, 1e-5]
            .map(|t| run(&manifest(&problem, (0.0, t), &method("rk4", "Steps(5)"), "")).state());
        let mode = |u: &[splitflow_sdk::Complex]| {
            (0..n * n).map(|k| u[k].re * wave(k % n) * wave(k / n)).sum::<f64>()
        };
        assert_near(mode(&end) / mode(&start), (-rate * 1e-5).exp(), 1e-9, &problem);
        end
    });
    assert!(distance(&states[0], &states[1]) < 1e-13);
}
