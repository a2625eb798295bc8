//! Rosenbrock-Krylov methods, against the figures of an independent implementation.

use std::collections::BTreeMap;

use super::*;
use crate::orders::{assert_order, complex_ode_solution};

/// A method that advances with the embedded weights of a catalogue entry.
fn embedded(name: &str, step: &str) -> String {
    let catalogue =
        std::fs::read_to_string(repository().join("plugins/krylov/plugin.ron")).unwrap();
    let entry = catalogue.split_once(&format!("name: \"{name}\"")).unwrap().1;
    let table = entry.split_once("with: {").unwrap().1.split_once('}').unwrap().0;
    let kept = |line: &&str| !["b:", "order:"].iter().any(|key| line.trim().starts_with(key));
    let table: String = table.lines().filter(kept).collect();
    let table = table.replace("b_embedded", "b").replace("embedded_order", "order");
    with_options("rosenbrock-krylov", step, &format!(r#"{table}, "basis": 4"#))
}

#[test]
fn four_vectors_give_order_four_on_lorenz96() {
    let expected: BTreeMap<String, Vec<Vec<f64>>> = reference("lorenz96").parse().unwrap();
    assert_eq!(expected.len(), 5);
    for (forced, row, extend) in
        [(false, 0, false), (false, 1, false), (false, 2, true), (true, 3, false), (true, 4, true)]
    {
        let problem = problem("lorenz96", &format!(r#""forced": {forced}"#));
        let exact = solve(&problem, (0.0, 0.3), &method("verner87", "Steps(200)")).0.state;
        for (name, rows) in &expected {
            let errors = ["Steps(40)", "Steps(80)", "Steps(160)"].map(|step| {
                let method = match row {
                    1 => embedded(name, step),
                    _ => with_options(name, step, &format!(r#""basis": 4, "extend": {extend}"#)),
                };
                solve(&problem, (0.0, 0.3), &method).error(&exact)
            });
            let context = format!("{name}, row {row}");
            for (error, expected) in errors.iter().zip(&rows[row]) {
                assert_near(error / expected, 1.0, 0.02, &context);
            }
            let orders = if row == 1 { 2.8..3.3 } else { 3.8..4.2 };
            assert!(errors.windows(2).all(|e| orders.contains(&(e[0] / e[1]).log2())), "{context}");
        }
    }
}

#[test]
fn complex_states_and_steps_keep_the_order() {
    let u = complex_ode_solution(4.0);
    let error =
        |method: &str| distance(&solve(&named("complex-ode"), (0.0, 4.0), method).state(), &[u]);
    for name in ["rok4a", "expk4", "epirk4s3", "epi4"] {
        assert_order(name, 4, |step| {
            error(&scheme("chambers4", step, &["rotation", "growth+cubic"], &named(name)))
        });
    }
}

#[test]
fn allen_cahn_agrees_with_scipy() {
    let expected: Vec<f64> = reference("allen_cahn").parse().unwrap();
    for (name, options) in [
        ("rok4a", r#""basis": 16"#),
        ("rok4a", r#""basis": "adaptive", "extend": true"#),
        ("rok4b", r#""basis": "adaptive""#),
        ("expk4", r#""basis": 16"#),
        ("expk4", ""),
        ("rok4e", ""),
        ("rok4p", ""),
    ] {
        let method = with_options(name, &adaptive(1e-8), options);
        let by_differences = method.replacen("step", "jacobian: Differences, step", 1);
        for method in [method, by_differences] {
            let state = solve(&allen_cahn(16, 1.0), (0.0, 0.2), &method).state();
            assert!(distance(&state, &expected) < 1e-5, "{method}");
        }
    }
}

/// The benchmark has the other tolerances, and the mild case.
#[test]
fn a_larger_or_extended_basis_saves_steps_on_stiff_allen_cahn() {
    let run = |method: &str| solve(&allen_cahn(64, 1.0), (0.0, 0.2), method);
    let exact = run(&method("dopri5", &adaptive(1e-12))).0.state;
    let found = [rms(&exact), exact[0], exact[2080], exact[4095]].map(Complex::from);
    assert!(
        distance(&found, &[0.576759789756, 0.565567137111, 0.577008051036, 0.587876799213]) < 1e-10
    );

    let [four, sixteen, four_extended, _, adaptive_extended, _] = [
        (r#""basis": 4"#, 684, 2208, 150.0),
        (r#""basis": 16"#, 190, 2416, 10.0),
        (r#""basis": 4, "extend": true"#, 117, 723, 600.0),
        (r#""residual": 1e-5, "extend": false"#, 107, 2071, 5.0),
        (r#""residual": 1e-5"#, 30, 883, 1.0),
        ("", 31, 495, 0.5),
    ]
    .map(|(options, attempts, products, error)| {
        let solved = run(&with_options("rok4a", &adaptive(1e-5), options));
        assert!(
            2 * solved.attempts() <= 3 * attempts && 2 * solved.products() <= 3 * products,
            "{options}"
        );
        assert!(solved.error(&exact) <= error * 1e-5, "{options}");
        solved.attempts()
    });
    assert!(four >= 2 * four_extended && 2 * four >= 5 * sixteen && four >= 6 * adaptive_extended);
}

#[test]
fn a_capped_basis_shortens_an_adaptive_step() {
    let expected: Vec<f64> = reference("allen_cahn").parse().unwrap();
    let run = |options| {
        solve(&allen_cahn(16, 1.0), (0.0, 0.2), &with_options("rok4a", &adaptive(1e-5), options))
    };
    let (capped, fixed) = (run(r#""max-basis": 4"#), run(r#""basis": 4, "extend": true"#));
    assert!(capped.figure("capped_attempts") > 0.0 && capped.figure("largest_basis") == 4.0);
    let errors = [capped.error(&expected), fixed.error(&expected)];
    assert!(errors[0] < 1e-5 && errors[1] > 1e-5, "{errors:?}");
}

#[test]
fn a_capped_basis_warns_once_with_fixed_steps() {
    let warnings = |options| {
        let method = with_options("rok4a", "Steps(10)", options);
        let ran =
            Desk::new().run_with(&manifest(&allen_cahn(16, 1.0), (0.0, 0.2), &method, ""), &[]);
        ran.expect(0, &[]).stderr.matches("raise `max-basis`").count()
    };
    assert_eq!([r#""max-basis": 6"#, ""].map(warnings), [1, 0]);
}

/// Eigenvalues far from the others make the three-term recurrence lose its orthogonality at once.
#[test]
fn the_short_recurrence_survives_outlying_eigenvalues() {
    let rates: Vec<f64> = (0..300).map(|i| f64::from(i) / 30.0).chain([1e4, 1e5, 1e6]).collect();
    let expected: Vec<f64> = rates.iter().map(|rate| (-rate).exp()).collect();
    let problem = problem("rates", &format!(r#""rates": {rates:?}"#));
    for options in [r#""basis": 30"#, r#""basis": 30, "extend": true"#] {
        let solved = solve(&problem, (0.0, 1.0), &with_options("expk4", "Steps(1)", options));
        assert!(solved.error(&expected) < 1e-8, "{options}: {:e}", solved.error(&expected));
    }
    assert!(solve(&problem, (0.0, 1.0), &named("exact")).error(&expected) < 1e-10);
}

#[test]
fn the_statistics_add_up() {
    let method = with_options("rok4e", "Steps(7)", r#""basis": 5, "extend": true"#);
    let solved = solve(&problem("lorenz96", r#""forced": true"#), (0.0, 0.3), &method);
    let figures =
        ["bases", "mean_basis", "largest_basis", "extensions"].map(|name| solved.figure(name));
    assert_eq!(figures, [7.0, 5.0, 5.0, 14.0]);
    assert_eq!((solved.products(), solved.0.work.counts.rhs_evals), (7 * 5 + 14, 7 * 3));
}

#[test]
fn shallow_water_reaches_its_reference_state() {
    let run = |end, method: &str| solve(&named("shallow-water"), (0.0, end), method);
    let check =
        |found: f64, expected: f64| assert_near(found / expected, 1.0, 1e-7, "shallow-water");
    let day = run(86400.0, &method("verner87", &adaptive(1e-10))).0.state;
    let hour = run(3600.0, &with_options("rok4a", &adaptive(1e-9), r#""basis": 4"#)).0.state;
    // The RMS after an hour and after a day, and four nodes after a day.
    let table = [
        [10.00042516, 9.853153500, -12.47416215, 12.35918487, 8.892840602, 9.688437144],
        [8.709388583, 8.493601060, 16.22992169, -3.287310150, -4.244766546, 18.45751223],
        [57738.76772, 57722.34861, 57187.57228, 53831.13402, 53574.62922, 58093.97564],
    ];
    for ((hour, day), expected) in hour.chunks(2592).zip(day.chunks(2592)).zip(table) {
        let nodes = [(0, 0), (18, 9), (40, 27), (71, 35)].map(|(i, j)| day[72 * j + i]);
        let found = [rms(hour), rms(day)].into_iter().chain(nodes);
        found.zip(expected).for_each(|(found, expected)| check(found, expected));
    }
}
