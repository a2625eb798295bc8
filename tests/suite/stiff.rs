//! Implicit, additive and stabilized methods, and the linear algebra under them.

use crate::{
    harness::*,
    orders::{assert_order, assert_order_within, kpr_error},
};

/// From the Test Set for IVP Solvers (Mazzia and Magherini).
const ROBERTSON: [f64; 3] = [2.083340149701255e-8, 8.333360770334713e-14, 0.999999979166505];
const HIRES: [f64; 8] = [
    7.371312573325668e-4,
    1.442485726316185e-4,
    5.888729740967575e-5,
    1.175651343283149e-3,
    2.386356198831331e-3,
    6.238968252742796e-3,
    2.849998395185769e-3,
    2.850001604814231e-3,
];
/// With μ = 1000 at t = 3000, from SciPy's Radau at rtol 1e-11.
const VAN_DER_POL: [f64; 2] = [-1.5106069367440156, 1.1783800007311197e-3];

const DAE: &str = r#"(name: "robertson", params: {"algebraic": true})"#;

fn brusselator(points: u32) -> String {
    format!(r#"(name: "brusselator-1d", params: {{"points": {points}}})"#)
}

fn solve(problem: &str, end: f64, method: &str) -> Ran {
    run(&manifest(problem, (0.0, end), method, ""))
}

#[test]
fn classical_stiff_problems_take_few_steps() {
    let van_der_pol = r#"(name: "van-der-pol", params: {"mu": 1000})"#;
    for (problem, end, atol, expected) in [
        (&*named("robertson"), 1e11, 1e-14, &ROBERTSON[..]),
        (DAE, 1e11, 1e-14, &ROBERTSON),
        (&named("hires"), 321.8122, 1e-10, &HIRES),
        (van_der_pol, 3000.0, 1e-8, &VAN_DER_POL),
    ] {
        for name in
            ["rodas4", "rodas5p", "radau-iia5", "esdirk3", "esdirk4", "esdirk5", "esdirk437", "bdf"]
        {
            let ran = solve(problem, end, &method(name, &format!("Adaptive(1e-6, {atol:e})")));
            // BDF goes on from the solution whose error it estimates, so its errors add up more.
            let allowed = if name == "bdf" { 100.0 } else { 3.0 };
            for (y, &expected) in ran.state().iter().zip(expected) {
                assert_near(
                    y.re,
                    expected,
                    allowed * (atol + 1e-6 * expected.abs()),
                    &format!("{name} on {problem}"),
                );
            }
            assert!(ran.stat("steps") + ran.stat("rejected") < 2000, "{name} on {problem}");
            assert!(
                name.starts_with("rodas") || 2 * ran.stat("jacobians") < ran.stat("steps") + 100,
                "{ran:?}"
            );
        }
    }
}

#[test]
fn each_family_reaches_its_order() {
    for (name, order) in
        [("rodas4", 4), ("rodas5p", 5), ("rkc1", 1), ("rkc2", 2), ("rkl1", 1), ("rkl2", 2)]
    {
        assert_order(name, order, |step| kpr_error(&method(name, step)));
    }
    for order in 1..=5 {
        assert_order("bdf", order, |step| {
            kpr_error(&with_options(&method("bdf", step), &format!(r#""order": {order}"#)))
        });
    }
    for (name, about) in catalogue("runge-kutta").iter().filter(|entry| !tables().contains(entry)) {
        let order = number_after(about, "of order ").unwrap();
        assert_order(name, order, |step| kpr_error(&imex(name, step, "slow", "fast")));
        if has_estimate(about) {
            assert!(kpr_error(&imex(name, &adaptive(1e-7), "slow", "fast")) < 1e-5, "{name}");
        }
    }
    for name in ["douglas", "MCS", "HV"] {
        let implicit = |step: &str| {
            format!(
                r#"(name: "{name}", step: {step}, parts: [(operator: "slow"), (operator: "fast")])"#
            )
        };
        assert_order(name, 2, |step| kpr_error(&implicit(step)));
    }
}

#[test]
fn implicit_methods_take_complex_steps_and_states() {
    for name in ["esdirk4", "radau-iia5", "gauss4", "rodas4", "bdf"] {
        for fields in ["jacobian: Automatic", "linear_solver: Gmres"] {
            let inner = with(&method(name, "Steps(1)"), fields);
            assert_order_within(name, 3, 4..12, |step| {
                kpr_error(&scheme("clt3", step, &["slow", "fast"], &inner))
            });
        }
    }
}

/// Every linear solver, and Jacobians by differences, must give the method's own result.
#[test]
fn a_fixed_step_does_not_depend_on_the_linear_algebra() {
    let choices =
        ["Dense", "Banded", "Blocks", "Sparse", "Gmres", "Gmres(restart: 5, preconditioner: Ilu)"];
    let fields = choices.map(|choice| format!("linear_solver: {choice}"));
    let imex_pair = imex("ark324", "Steps(5)", "advection", "diffusion+reaction");
    for method in ["sdirk33", "radau-iia5", "rodas4"]
        .map(|name| method(name, "Steps(5)"))
        .iter()
        .chain([&imex_pair])
    {
        let expected = solve(&brusselator(12), 0.2, method).state();
        for fields in &fields {
            assert!(
                distance(&solve(&brusselator(12), 0.2, &with(method, fields)).state(), &expected)
                    < 1e-10,
                "{fields}"
            );
        }
        // For a Rosenbrock method the Jacobian is part of the formula.
        let allowed = if method.contains("rodas") { 1e-7 } else { 1e-12 };
        let ran = solve(&brusselator(12), 0.2, &with(method, "jacobian: Differences"));
        assert!(
            distance(&ran.state(), &expected) < allowed && ran.stat("jacobian_products") == 0,
            "{method}"
        );
    }
}

#[test]
fn the_solver_follows_the_structure() {
    let check = |problem: &str, operators: [&str; 2]| {
        let method = scheme("strang", "Steps(1)", &operators, &named("backward-euler"));
        Desk::new()
            .write("a.ron", manifest(problem, (0.0, 1.0), &method, ""))
            .splitflow(&["check", "a.ron"])
            .stdout
    };
    let text = check(&brusselator(100), ["advection+diffusion", "reaction"]);
    assert!(text.contains("banded LU (1 + 1 + 1") && text.contains("blocks of 3 x 3"), "{text}");
    let text = check(&brusselator(100), ["advection", "diffusion+reaction"]);
    assert!(text.contains("banded LU (3 + 1 + 3"), "{text}");
    let text = check(&named("adr-2d"), ["diffusion-y+reaction", "advection+diffusion-x"]);
    assert!(text.contains("banded LU (1 + 1 + 1") && text.contains("sparse LU"), "{text}");

    let dense = with(&method("rodas4", "Steps(1)"), "linear_solver: Dense");
    solve(&brusselator(100_001), 1.0, &dense)
        .expect(2, &["300003 x 300003", "720.0 GB", "limits: (dense"]);
}

#[test]
fn a_large_operator_without_a_pattern_gets_gmres_and_its_own_preconditioner() {
    let problem = format!(
        r#"(name: "terms", params: {{"initial": {:?}, "operators": {{"a": Power(-50, 3)}}}})"#,
        (1..=500).collect::<Vec<_>>()
    );
    let solve = |fields| solve(&problem, 1e-3, &with(&method("rodas4", &adaptive(1e-6)), fields));
    let (own, plain) =
        (solve("jacobian: Automatic"), solve("linear_solver: Gmres(preconditioner: None)"));
    for ran in [&own, &plain] {
        assert_near(ran.state()[499].re, (0.1f64 + 1.0 / 250_000.0).powf(-0.5), 1e-4, "y' = -50y³");
    }
    assert!(
        own.stat("factorizations") == 0
            && 2 * own.stat("linear_iterations") < plain.stat("linear_iterations")
    );
}

#[test]
fn a_constant_jacobian_is_factored_once_per_step_size() {
    for (name, sizes) in [("strang", 1), ("chambers4", 4), ("blanes-moan-s6", 4)] {
        let parts = r#"(operator: "diffusion", method: (name: "sdirk22")), (operator: "advection+reaction", method: (name: "rk4"))"#;
        let ran = solve(
            &brusselator(20),
            0.01,
            &format!(r#"(name: "{name}", step: Steps(10), parts: [{parts}])"#),
        );
        let diffusion = &ran.expect(0, &[]).json()["stats"]["parts"][0];
        assert!(ran.stat("factorizations") <= sizes && ran.stat("jacobians") == 1, "{ran:?}");
        assert_eq!(
            diffusion["newton_iterations"].as_u64(),
            diffusion["steps"].as_u64().map(|steps| 2 * steps)
        );
    }
}

#[test]
fn newton_copes_with_long_fixed_steps_or_says_where_it_fails() {
    let y = solve(&named("robertson"), 1e4, &method("backward-euler", "Steps(1)")).state();
    assert_near(y[2].re, 1e4 * 3e7 * y[1].re * y[1].re, 1e-12, "the implicit equation");
    assert_near(y.iter().map(|y| y.re).sum(), 1.0, 1e-12, "the total mass");
    // Y = 2 + Y²/2 has no real solution.
    let problem = terms(2.0, r#""a": Time(0, 0), "b": Power(1, 2)"#);
    let ran = solve(&problem, 0.5, &scheme("lie-trotter", "Steps(1)", &["a", "b"], &named("BE")));
    ran.expect(
        1,
        &[
            "Newton's iteration does not converge",
            "t = 0.5",
            "`backward-euler` on operator `b`, stage 1",
        ],
    );
    let first_too_long = method("radau-iia5", "Adaptive(first: 0.45)");
    assert_near(solve(&problem, 0.45, &first_too_long).y(), 20.0, 1e-4, "retried smaller");
}

#[test]
fn typed_additive_tables_may_couple_their_parts() {
    let typed = |tables: &str, step: &str| {
        let parts = r#"parts: [(operator: "slow"), (operator: "fast")]"#;
        format!(r#"(name: "additive", step: {step}, options: {{"tables": {tables}}}, {parts})"#)
    };
    // The trapezoidal rule for each part is that rule for their sum.
    let trapezoid = "(a: [[], [0.5, 0.5]], b: [0.5, 0.5])";
    let shared = solve(
        &named("kpr"),
        1.0,
        &typed(&format!("(parts: [{trapezoid}, {trapezoid}])"), "Steps(30)"),
    );
    assert!(
        distance(&shared.state(), &solve(&named("kpr"), 1.0, &method("CN", "Steps(30)")).state())
            < 1e-13
    );
    // Two midpoint stages that each need the other, typed as GARK blocks.
    let midpoint = "(blocks: [[[0.5]], [[0.5]]], b: [1])";
    let own = solve(
        &named("kpr"),
        1.0,
        &typed(&format!("(order: 2, parts: [{midpoint}, {midpoint}])"), "Steps(30)"),
    );
    assert!(
        distance(&own.state(), &solve(&named("kpr"), 1.0, &method("IM", "Steps(30)")).state())
            < 1e-13
    );

    let uncoupled = format!("(order: 2, parts: [{midpoint}, (blocks: [[[]], [[0.5]]], b: [1])])");
    solve(&named("kpr"), 1.0, &typed(&uncoupled, "Steps(1)")).expect(2, &["should have order 2"]);
    let one_role = with_roles("ark436", "Steps(1)", &[("implicit", "fast+slow", "")]);
    solve(&named("kpr"), 1.0, &one_role).expect(2, &[r#"needs a part with `role: "explicit"`"#]);
}

#[test]
fn dynamic_linearization_keeps_the_order() {
    // J y and f − J y are each far larger than f here, so long sub-steps leave its domain.
    let linearized = |method: String| with(&method, "split: Linearized");
    for (name, order) in [("lie-trotter", 1), ("strang", 2), ("ruth3", 3), ("yoshida", 4)] {
        assert_order_within(name, order, 6..12, |step| {
            kpr_error(&linearized(scheme(name, step, &["linear", "remainder"], &named("gauss4"))))
        });
    }
    assert_order("ark436", 4, |step| {
        kpr_error(&linearized(imex("ark436", step, "remainder", "linear")))
    });
    // All the stiffness is in the linear part, so the explicit remainder does not limit the step.
    let ran = solve(
        &brusselator(101),
        3.0,
        &linearized(imex("ark436", &adaptive(1e-6), "remainder", "linear")),
    );
    let reference = solve(&brusselator(101), 3.0, &method("rodas5p", &adaptive(1e-9))).state();
    assert!(
        ran.stat("steps") < 100 && distance(&ran.state(), &reference) < 1e-4,
        "{}",
        ran.stat("steps")
    );
}

/// The value at the first cell is from two solvers that agree to 5e-13.
#[test]
fn stabilized_methods_step_far_beyond_the_explicit_limit() {
    let problem = r#"(name: "allen-cahn", params: {"alpha": 1})"#;
    let explicit = solve(problem, 0.2, &method("dopri5", &adaptive(1e-6)));
    for name in ["rkc2", "rkl2"] {
        let ran = solve(problem, 0.2, &method(name, &adaptive(1e-6)));
        assert_near(ran.y(), 0.565567137111, 2e-5, name);
        assert!(
            8 * (ran.stat("rhs_evals") + ran.stat("jacobian_products"))
                < explicit.stat("rhs_evals"),
            "{name}"
        );
        assert_near(
            solve(problem, 0.2, &method(name, "Steps(20)")).y(),
            0.565567137111,
            1e-2,
            name,
        );
    }
    solve(problem, 0.2, &scheme("clt2", "Steps(2)", &["diffusion", "reaction"], &named("rkc2")))
        .expect(1, &["this step is complex"]);
}

/// The values are from scikit-fem's quadratic elements on the same mesh, solved by SciPy's DOP853.
#[test]
fn every_family_applies_a_mass_matrix() {
    let expected = [
        (0, 0.4121303253048476),
        (7, 0.2596390984243418),
        (20, 1.0569915218144337),
        (47, 0.6913309381221578),
    ];
    let (step, rest) = (adaptive(1e-8), "advection+diffusion-x+diffusion-y");
    let singles = ["dopri5", "tsrk5", "rkc2", "esdirk4", "radau-iia5", "rodas4", "bdf"]
        .map(|name| method(name, &step));
    let schemes = [
        imex("ark436", &step, "reaction", rest),
        scheme("ak43-pair", &step, &["reaction", rest], &method("dopri5", "Adaptive()")),
        multirate("mri-esdirk4a", &step, [rest, "reaction"], &method("rodas4", "Adaptive()")),
        multirate("mri-erk45a", &step, ["reaction", rest], &method("esdirk4", "Adaptive()")),
    ];
    for method in singles.iter().chain(&schemes) {
        let y = solve(r#"(name: "adr-2d-fem", params: {"n": 4})"#, 0.02, method).state();
        let allowed = if method.contains("rkc2") { 2e-4 } else { 2e-6 };
        expected.iter().for_each(|&(node, value)| assert_near(y[node].re, value, allowed, method));
    }
}

#[test]
fn a_singular_mass_matrix_needs_a_stiffly_accurate_method() {
    let reference =
        solve(&named("robertson"), 1.0, &method("radau-iia5", "Adaptive(1e-12, 1e-16)")).state();
    for (name, about) in tables() {
        let ran = solve(DAE, 1.0, &method(&name, "Steps(4000)"));
        if about.contains("stiffly accurate") {
            assert!(distance(&ran.state(), &reference) < 1e-5, "{name}");
        } else {
            ran.expect(2, &["mass matrix is singular", "stiffly accurate"]);
        }
    }
    solve(DAE, 1.0, &scheme("strang", "Steps(1)", &["reaction"], &named("rodas4")))
        .expect(2, &["singular"]);
}
