//! Fields on grids, against the compiled problems and against calculus.

use std::{f64::consts::TAU, fs};

use super::{equations, operator, rates, run};
use crate::harness::{Desk, assert_near, distance, manifest, method, named, repository, scheme};

/// The problem of a manifest in `examples`.
fn example(name: &str) -> String {
    let text = fs::read_to_string(repository().join("examples").join(name)).unwrap();
    let problem = text.split_once("problem:").unwrap().1.split_once("time:").unwrap().0;
    problem.trim().trim_end_matches(',').to_owned()
}

#[test]
fn typed_problems_agree_with_the_compiled_ones() {
    for (name, key, usual, sizes, operators) in [
        ("allen-cahn", "n", 64, [2, 7, 40], ["diffusion", "reaction"]),
        ("brusselator-1d", "points", 201, [3, 34, 201], ["advection+diffusion", "reaction"]),
    ] {
        let methods = [
            method("rk4", "Steps(20)"),
            method("rodas4", "Steps(3)"),
            scheme("clt2", "Steps(20)", &operators, &named("rk4")),
        ];
        for (size, method) in sizes.iter().flat_map(|size| methods.iter().map(move |m| (size, m))) {
            let typed = example(&format!("typed/{name}.ron"));
            let typed = typed.replace(&format!("{key:?}: {usual}"), &format!("{key:?}: {size}"));
            let compiled = format!("(name: {name:?}, params: {{{key:?}: {size}}})");
            let [typed, compiled] =
                [typed, compiled].map(|problem| run(&problem, 0.01, method).state());
            assert!(distance(&typed, &compiled) < 1e-12, "{name} {size} {method}");
        }
    }
}

/// The error at t = 0.1 of u_t = Δu + u_x/2 + source, whose solution is e⁻ᵗ cos(x + 2y).
fn error_in_a_square(kind: &str, n: usize, [x_ends, y_ends]: [&str; 2]) -> f64 {
    let params = format!(
        r#""variables": ["u"], "initial": ["cos(x + 2*y)"],
        "grid": {{"x": (range: (0, 1), {kind}: {n}, ends: {x_ends}), "y": (range: (1, 2), {kind}: {n})}},
        "boundaries": {{"u": {{"y": {y_ends}}}}},
        "definitions": {{"exact": "exp(-t)*cos(x + 2*y)", "slope": "-exp(-t)*sin(x + 2*y)"}},
        "operators": {{"all": {{"u": "laplacian(u) + dx(u)/2 + 4*exact - slope/2"}}}}"#
    );
    let state = run(&equations(&params), 0.1, &method("rodas4", "Steps(20)")).state();
    let place = |i: usize| {
        if kind == "cells" { (i as f64 + 0.5) / n as f64 } else { i as f64 / (n - 1) as f64 }
    };
    let exact = |k| (-0.1f64).exp() * (place(k % n) + 2.0 * (1.0 + place(k / n))).cos();
    distance(&state, &(0..n * n).map(exact).collect::<Vec<_>>())
}

#[test]
fn boundary_values_that_change_in_space_and_time_keep_second_order() {
    let (x_flux, y_flux) = (
        r#"[Neumann("-slope"), Neumann("slope")]"#,
        r#"[Neumann("-2*slope"), Neumann("2*slope")]"#,
    );
    for (kind, [coarse, fine], ends) in [
        ("cells", [12, 24], [r#"Dirichlet("exact")"#, y_flux]),
        ("cells", [12, 24], [x_flux, r#"[Dirichlet("exact"), Neumann("2*slope")]"#]),
        ("points", [13, 25], [x_flux, y_flux]),
    ] {
        let ratio = error_in_a_square(kind, coarse, ends) / error_in_a_square(kind, fine, ends);
        assert_near(ratio.log2(), 2.0, 0.15, &format!("{kind} {ends:?}"));
    }
}

#[test]
fn dirichlet_nodes_hold_their_values() {
    let params = r#""variables": ["u"], "operators": {"all": {"u": "dxx(u) + 2"}},
        "grid": {"x": (range: (0, 1), points: 5, ends: [Dirichlet(1), Dirichlet("3*x")])}"#;
    let state = run(&equations(params), 1e3, &method("backward-euler", "Steps(10)")).state();
    let steady = [0.0, 0.25, 0.5, 0.75, 1.0].map(|x| 1.0 + 3.0 * x - x * x);
    assert!(distance(&state, &steady) < 1e-12, "{state:?}");
}

#[test]
fn a_wave_in_a_periodic_box_has_the_discrete_eigenvalues() {
    let sizes = [12, 7, 9];
    let [hx, hy, hz] = sizes.map(|n| TAU / n as f64);
    let second = |k: f64, h: f64| (2.0 * (k * h).cos() - 2.0) / (h * h);
    for (formula, of_sine, of_cosine) in [
        ("laplacian(u)", second(1.0, hx) + second(2.0, hy) + second(3.0, hz), 0.0),
        ("dyy(u) + dz(u)", second(2.0, hy), (3.0 * hz).sin() / hz),
        ("dx_forward(u)", second(1.0, hx) * hx / 2.0, hx.sin() / hx),
        ("dx_backward(u)", -second(1.0, hx) * hx / 2.0, hx.sin() / hx),
    ] {
        let axis = |n| format!(r#"(range: (0, "2*pi"), points: {n}, ends: Periodic)"#);
        let [x, y, z] = sizes.map(axis);
        let params = format!(
            r#""variables": ["u"], "grid": {{"x": {x}, "y": {y}, "z": {z}}},
            "initial": ["sin(x + 2*y + 3*z)"], "operators": {{"f": {{"u": "{formula}"}}}}"#
        );
        for (k, found) in rates(&params, 0.0).into_iter().enumerate() {
            let phase =
                (k % 12) as f64 * hx + (k / 12 % 7) as f64 * 2.0 * hy + (k / 84) as f64 * 3.0 * hz;
            assert_near(found, of_sine * phase.sin() + of_cosine * phase.cos(), 1e-12, formula);
        }
    }
}

#[test]
fn fluxes_conserve_and_converge() {
    let params = r#""variables": ["u"], "grid": {"x": (range: (0, "2*pi"), cells: 400, ends: Periodic)},
        "initial": ["sin(x)"], "operators": {"f": {"u": "div_grad(2 + cos(x) + u, u) - dx(u^2/2)"}}"#;
    let f = rates(params, 0.0);
    assert_near(f.iter().sum(), 0.0, 1e-10, "the total");
    for (k, found) in f.into_iter().enumerate() {
        let (sin, cos) = ((k as f64 + 0.5) * TAU / 400.0).sin_cos();
        assert_near(found, (cos - sin) * cos - (2.0 + cos + sin) * sin - sin * cos, 5e-4, "a cell");
    }
}

#[test]
fn a_reaction_is_recognised_as_pointwise() {
    let params = r#""variables": ["u", "v"], "grid": {"x": (range: (0, 1), cells: 50)},
        "operators": {"reaction": {"u": "x*u*v", "v": "-v^2"}}"#;
    let pattern = operator(params).0.pattern().unwrap().unwrap();
    assert_eq!((pattern.row(7), pattern.row(57)), (&[7, 57][..], &[57][..]));
    let manifest = manifest(&equations(params), (0.0, 1.0), &named("rodas4"), "");
    let checked = Desk::new().write("m.ron", manifest).splitflow(&["check", "m.ron"]);
    assert!(checked.stdout.contains("block"), "{checked:?}");
}

#[test]
fn a_front_in_the_monodomain_example_has_nagumos_speed() {
    // Without recovery, a front along the fibres moves at (1 − 2a)·√(along/2).
    let problem = example("monodomain.ron").replace(r#""epsilon": 0.01"#, r#""epsilon": 0"#);
    let problem = problem
        .replace("(0, 20), cells: 64", "(0, 1), cells: 2")
        .replace("(0, 40), cells: 64", "(0, 60), cells: 240");
    let front = |t| {
        run(&problem, t, &method("rk4", "Fixed(0.02)")).state()[..240]
            .iter()
            .map(|v| v.re / 4.0)
            .sum::<f64>()
    };
    assert_near((front(70.0) - front(40.0)) / 30.0, 0.8 * 0.5f64.sqrt(), 2e-3, "the speed");
}
