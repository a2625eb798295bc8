//! MRI-GARK, MIS, RMIS and MrGARK. The figures for MIS and RMIS are those of Sexton and Reynolds,
//! or where noted of a separate implementation.

use crate::{
    harness::*,
    orders::{assert_order, assert_order_within, kpr_error},
};

const RATES: [&str; 2] = ["slow", "fast"];

/// A method of the RMIS paper with its fast solver.
fn paper_method(name: &str, step: &str) -> String {
    let inner = match name {
        "opt-38" => String::new(),
        _ if name.ends_with("kw3") => method("kw3", "Steps(35)"),
        _ => method("rk38", "Steps(34)"),
    };
    multirate(name, step, RATES, &inner)
}

fn tight() -> String {
    method("dopri5", &adaptive(1e-13))
}

fn kuhn_lang_solution(t: f64) -> [f64; 2] {
    let root = 1439f64.sqrt();
    let (sin, cos) = (2.5 * root * t).sin_cos();
    [cos - 751.0 * sin / root, cos - 7.0 * sin / root].map(|y| y * (-27.5 * t).exp())
}

/// The states at all multiples of h.
fn rows(problem: &str, end: f64, method: &str, h: f64) -> Option<Vec<Vec<f64>>> {
    let (desk, output) =
        (Desk::new(), format!(r#"output: (file: "y.csv", every: {h:?}, interpolate: false)"#));
    (desk.run(&manifest(&named(problem), (0.0, end), method, &output)).code == Some(0))
        .then(|| desk.rows("y.csv"))
}

/// The root mean square error over all steps and components, against every `stride`-th row.
fn rms_error(rows: &[Vec<f64>], reference: &[Vec<f64>]) -> f64 {
    let stride = (reference.len() - 1) / (rows.len() - 1);
    let pairs = rows.iter().zip(reference.iter().step_by(stride)).skip(1);
    let errors: Vec<f64> =
        pairs.flat_map(|(row, exact)| row.iter().zip(exact).skip(1).map(|(a, b)| a - b)).collect();
    (errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt()
}

/// The least-squares slope of log error against log step.
fn slope(points: &[(f64, f64)]) -> f64 {
    let mean = |f: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&(h, e)| f(h.ln(), e.ln())).sum::<f64>() / points.len() as f64
    };
    (mean(&|x, y| x * y) - mean(&|x, _| x) * mean(&|_, y| y))
        / (mean(&|x, _| x * x) - mean(&|x, _| x).powi(2))
}

/// For each method: the lowest and highest fitted order, and its error at the step `tabulated`
/// by a separate implementation.
fn check_convergence(
    problem: &str,
    end: f64,
    (coarsest, halvings, tabulated): (f64, i32, f64),
    expected: [(f64, f64, f64); 5],
) {
    let reference =
        rows(problem, end, &method("dopri5", &adaptive(1e-14)), coarsest / 2f64.powi(halvings))
            .unwrap();
    let methods = ["rmis-38", "rmis-kw3", "mis-38", "mis-kw3", "opt-38"];
    for (name, (lowest, highest, error_at_step)) in methods.into_iter().zip(expected) {
        let error = |h: f64| {
            Some((
                h,
                rms_error(
                    &rows(problem, end, &paper_method(name, &format!("Fixed({h:?})")), h)?,
                    &reference,
                ),
            ))
        };
        let points = (0..=halvings).filter_map(|k| error(coarsest / 2f64.powi(k)));
        let points: Vec<_> = points.filter(|(_, error)| (1e-9..=1.0).contains(error)).collect();
        assert!(
            (lowest..=highest).contains(&slope(&points)),
            "{name} on {problem}: {}",
            slope(&points)
        );
        let (_, error) = points.iter().find(|(h, _)| (h / tabulated - 1.0).abs() < 1e-9).unwrap();
        assert!(
            error_at_step.is_nan() || (error / error_at_step - 1.0).abs() < 0.02,
            "{name} on {problem}: {error:e}"
        );
    }
}

const OPT: (f64, f64, f64) = (3.6, 6.0, f64::NAN);

fn near(order: f64, error: f64) -> (f64, f64, f64) {
    (order - 0.15, order + 0.15, error)
}

#[test]
fn convergence_on_kuhn_lang() {
    let expected = [
        near(4.22, 2.356e-6),
        near(3.09, 1.787e-4),
        near(3.18, 5.925e-5),
        near(3.09, 1.045e-4),
        OPT,
    ];
    check_convergence("kuhn-lang", 1.0, (0.0125, 7, 1.0 / 640.0), expected);
}

#[test]
fn convergence_on_the_brusselator() {
    let expected = [
        near(4.16, 6.346e-6),
        near(3.30, 9.381e-5),
        near(3.28, 1.099e-5),
        near(3.02, 1.790e-5),
        OPT,
    ];
    check_convergence("brusselator-ode", 10.0, (0.125, 7, 1.0 / 64.0), expected);
}

#[test]
fn convergence_on_the_inverter_chain() {
    let expected = [
        (3.6, 4.4, 1.378e-5),
        (2.8, 3.2, 3.131e-4),
        (2.8, 4.4, 1.400e-5),
        (2.8, 3.2, 3.130e-4),
        OPT,
    ];
    check_convergence("inverter-chain", 7.0, (0.0025, 2, 1.0 / 400.0), expected);
}

#[test]
fn evaluations_per_step() {
    // RMIS-KW3 leaves out the last fast solve, which only MIS needs.
    for (name, slow, fast) in [
        ("mis-38", 4, 408),
        ("rmis-38", 4, 409),
        ("opt-38", 4, 409),
        ("mis-kw3", 3, 315),
        ("rmis-kw3", 3, 211),
    ] {
        let ran =
            run(&manifest(&named("kuhn-lang"), (0.0, 0.01), &paper_method(name, "Steps(2)"), ""));
        assert_eq!(ran.stat("rhs_evals"), 2 * (slow + fast), "{name}");
        assert_eq!(ran.json()["stats"]["parts"][0]["rhs_evals"], 2 * slow, "{name}");
    }
}

#[test]
fn conditions_and_weights_are_reported() {
    let describe = |name| Desk::new().splitflow(&["describe", name]).stdout;
    for name in ["rmis-38", "rmis-root2"] {
        assert!(describe(name).contains("(24) is met") && describe(name).contains("(25) is met"));
    }
    assert!(describe("mis-kw3").contains("(25) is not met: 0.069444444444"));
    let opt = describe("opt-38");
    let residual: f64 =
        opt.split("Residuals: ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!(
        residual <= 1e-12
            && opt.contains("1.34e-2 at order 5")
            && opt.contains("409 fast weights of up to 0.39"),
        "{opt}"
    );

    // The classical table meets neither condition.
    let classical =
        r#""table": (a: [[], [0.5], [0, 0.5], [0, 0, 1]], b: ["1/6", "1/3", "1/3", "1/6"])"#;
    for (name, options, order) in [
        ("mis", classical, 2),
        ("rmis", classical, 3),
        ("rmis-butcher", r#""c2": 0.3, "c3": 0.6"#, 3),
    ] {
        let method = with_options(&multirate(name, "Steps(1)", RATES, &tight()), options);
        let desk = Desk::new();
        desk.write("a.ron", manifest(&named("kpr"), (0.0, 1.0), &method, ""));
        let text = desk.splitflow(&["check", "a.ron"]).stdout;
        assert!(text.contains(&format!("order {order}, Steps(1)")), "{text}");
    }
}

#[test]
fn adaptive_rmis_sees_the_slow_error() {
    // The numbers of steps are those of a separate implementation, whose steps may also grow
    // just after a rejection.
    for (problem, end, steps) in [
        ("kuhn-lang", 0.25, [58, 169, 524]),
        ("brusselator-ode", 10.0, [121, 430, 1421]),
        ("inverter-chain", 7.0, [1680, 1905, 2836]),
    ] {
        let solve = |method: &str| run(&manifest(&named(problem), (0.0, end), method, ""));
        let reference = solve(&method("dopri5", &adaptive(1e-14))).state();
        assert!(problem != "kuhn-lang" || distance(&reference, &kuhn_lang_solution(end)) < 1e-12);
        for (tolerance, steps) in [1e-4, 1e-6, 1e-8].into_iter().zip(steps) {
            let ran = solve(&paper_method(
                "rmis-38",
                &format!("Adaptive(rtol: {tolerance:e}, atol: {tolerance:e}, first: 1e-3)"),
            ));
            assert!(
                distance(&ran.state(), &reference) <= 100.0 * tolerance,
                "{problem} at {tolerance:e}"
            );
            assert_near(ran.stat("steps") as f64 / f64::from(steps), 1.0, 0.05, problem);
        }
    }
}

#[test]
fn every_table_reaches_its_order() {
    let three_terms = terms(0.0, r#""a": Power(1, 2), "b": Power(2, 1), "c": Time(1, 0)"#);
    for (name, about) in catalogue("multirate") {
        let order = number_after(&about, "of order ").unwrap();
        if about.starts_with("IMEX") {
            let fast = format!("method: {}", tight());
            let method = |step: &str| {
                with_roles(
                    &name,
                    step,
                    &[("implicit", "a", ""), ("explicit", "b", ""), ("fast", "c", &fast)],
                )
            };
            assert_order(&name, order, |step| {
                distance(
                    &run(&manifest(&three_terms, (0.0, 0.5), &method(step), "")).state(),
                    &[1.0],
                )
            });
            continue;
        }
        let takes_solver = !name.starts_with("mrgark") && name != "opt-38";
        let inner = if takes_solver { tight() } else { String::new() };
        assert_order(&name, order, |step| kpr_error(&multirate(&name, step, RATES, &inner)));
        if has_estimate(&about) {
            let error = kpr_error(&multirate(
                &name,
                &adaptive(1e-7),
                RATES,
                &method("dopri5", "Adaptive()"),
            ));
            assert!(error < 1e-5, "{name}: {error:e}");
        }
    }
}

/// The five methods of section 4.3 of the pythOS paper, on its stiff Brusselator.
#[test]
fn orders_on_the_stiff_brusselator() {
    let solve =
        |method: &str| run(&manifest(&named("brusselator-1d"), (0.0, 3.0), method, "")).state();
    let reference = solve(&method("rodas5p", &adaptive(1e-13)));
    let (inner, split) = (method("dopri5", &adaptive(1e-12)), ["advection+diffusion", "reaction"]);
    let fast = format!("method: {inner}");
    let imex3 = [
        ("explicit", "advection", ""),
        ("implicit", "diffusion", ""),
        ("fast", "reaction", &*fast),
    ];
    for (order, steps, method) in [
        (3.0, 384, with_roles("mri-imex3", "STEP", &imex3)),
        (2.0, 192, multirate("mri-irk2", "STEP", split, &inner)),
        (3.0, 384, multirate("mri-esdirk3a", "STEP", split, &inner)),
        (2.0, 192, imex("imex-gark2", "STEP", "advection", "diffusion+reaction")),
        (2.0, 384, multirate("mrgark-ex2-im2", "STEP", split, "")),
    ] {
        let [coarse, fine] = [steps, 2 * steps]
            .map(|n| distance(&solve(&method.replace("STEP", &format!("Steps({n})"))), &reference));
        assert!((coarse / fine).log2() > order - 0.2, "{method}: {coarse:e}, {fine:e}");
    }
}

#[test]
fn any_stepper_can_be_the_fast_solver() {
    let inners = [("rodas5p", 1), ("esdirk5", 1), ("gauss6", 1), ("tsrk5", 8), ("bdf", 16)];
    for (name, steps) in inners {
        let inner = method(name, &format!("Steps({steps})"));
        for outer in ["mri-erk45a", "rmis-38"] {
            assert_order_within(name, 4, 2..8, |step| {
                kpr_error(&multirate(outer, step, RATES, &inner))
            });
        }
    }
}

#[test]
fn methods_telescope() {
    let problem = terms(0.0, r#""a": Power(1, 2), "b": Power(2, 1), "c": Time(1, 0)"#);
    let error =
        |method: &str| distance(&run(&manifest(&problem, (0.0, 0.8), method, "")).state(), &[4.0]);
    let rmis = multirate("rmis-38", "Steps(2)", ["b", "c"], &method("rk38", "Steps(2)"));
    let splitting = scheme("chambers4", "Steps(1)", &["b", "c"], &named("rk4"));
    for inner in [rmis, splitting, imex("ark436", "Steps(1)", "c", "b")] {
        for outer in ["rmis-38", "mri-erk45a"] {
            assert_order(&inner, 4, |step| error(&multirate(outer, step, ["a", "b+c"], &inner)));
        }
    }
}

#[test]
fn the_fast_tolerance_follows_the_slow_one() {
    let solve = |tolerance| {
        let method = multirate(
            "mri-erk45a",
            &adaptive(tolerance),
            RATES,
            &method("bogacki-shampine", "Adaptive()"),
        );
        let stats =
            run(&manifest(&named("kpr"), (0.0, 1.0), &method, "")).expect(0, &[]).json()["stats"]
                .clone();
        assert!(kpr_error(&method) < 10.0 * tolerance);
        stats["parts"][1]["figures"]["tolerance_divisor"].as_f64().unwrap()
    };
    // The lower order of the fast solver needs ever more steps within each slow one.
    assert!(solve(1e-10) > 1.5 * solve(1e-4));
}

#[test]
fn a_local_operator_gives_the_result_of_the_whole_state() {
    // The same chain as equations offers no local form.
    let (drop, input) =
        ("100*(max(IN - 1, 0)^2 - max(IN - OWN - 1, 0)^2)", ["max(t - 5, 0)", "a", "b"]);
    let rate = |own: &str, input| {
        format!(r#""{own}": "5 - {own} - {}""#, drop.replace("IN", input).replace("OWN", own))
    };
    let [a, b, c] = [0, 1, 2].map(|k| rate(["a", "b", "c"][k], input[k]));
    let typed = format!(
        r#"(name: "equations", params: {{"variables": ["a", "b", "c"], "initial": [0, 0, 0],
            "operators": {{"fast": {{{a}, {b}}}, "slow": {{{c}}}}}}})"#
    );
    let local = r#"(name: "inverter-chain", params: {"inverters": 3, "fast": 2})"#;
    let inner = method("rk4", "Steps(3)");
    for method in [
        multirate("mri-erk33a", "Fixed(0.002)", RATES, &inner),
        scheme("strang", "Fixed(0.002)", &RATES, &inner),
    ] {
        let solve = |problem| run(&manifest(problem, (4.9, 6.5), &method, "")).state();
        assert!(distance(&solve(local), &solve(&typed)) < 1e-12, "{method}");
    }
}

#[test]
fn mrgark_takes_any_ratio_and_typed_formulas() {
    let mrgark =
        |name, options: &str, step: &str| with_options(&multirate(name, step, RATES, ""), options);
    for ratio in [1, 3, 50] {
        let options = format!(r#""ratio": {ratio}"#);
        assert_order("mrgark", 2, |step| kpr_error(&mrgark("mrgark-ex2-im2", &options, step)));
        let ran = run(&manifest(
            &named("kpr"),
            (0.0, 0.1),
            &mrgark("mrgark-ex2-im2", &options, "Steps(1)"),
            "",
        ));
        assert_eq!(ran.json()["stats"]["parts"][1]["rhs_evals"], 2 * ratio);
    }
    // An implicit fast part and Heun's method for the slow part, each with an estimate.
    let typed = |slow_from_fast: &str| {
        format!(
            r#""tables": (order: 2, fast: (a: [[], [0.5, 0.5]], b: [0.5, 0.5], b_embedded: [1, 0]),
                slow: (a: [[], [1]], b: [0.5, 0.5], b_embedded: [1, 0]),
                fast_from_slow: (each: [["(m - 1)/M"], ["m/M"]]), slow_from_fast: (each: {slow_from_fast}))"#
        )
    };
    assert_order("typed", 2, |step| kpr_error(&mrgark("mrgark", &typed("[[], [0.5, 0.5]]"), step)));
    assert!(kpr_error(&mrgark("mrgark", &typed("[[], [0.5, 0.5]]"), &adaptive(1e-6))) < 1e-5);
    let refused = |rows| {
        run(&manifest(&named("kpr"), (0.0, 1.0), &mrgark("mrgark", &typed(rows), "Steps(1)"), ""))
    };
    refused("[[], [0.5, 0.4]]").expect(2, &["should have order 2"]);
    refused("[[0.5], [0.5]]").expect(2, &["depend on each other"]);
}

#[test]
fn a_typed_coupling_is_checked() {
    let typed = |coupling: &str| {
        let method = with_options(
            &multirate("mri", "Steps(20)", RATES, &named("rk4")),
            &format!(r#""coupling": {coupling}"#),
        );
        run(&manifest(&named("kpr"), (0.0, 1.0), &method, ""))
    };
    let named = run(&manifest(
        &named("kpr"),
        (0.0, 1.0),
        &multirate("mri-erk22a", "Steps(20)", RATES, &named("rk4")),
        "",
    ));
    assert_eq!(typed("(c: [0, 0.5, 1], gamma: [[[], [0.5], [-0.5, 1]]])").state(), named.state());
    typed("(order: 2, c: [0, 0.5, 1], gamma: [[[], [0.5], [0, 0.5]]])")
        .expect(2, &["should have order 2"]);
    typed("(c: [0, 0.5, 1], gamma: [[[], [0.5], [0.5, 1]]])").expect(2, &["must add up"]);
}
