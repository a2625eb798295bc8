//! Agreement with other solvers' final states, from bundled plugins and from shared libraries.

use splitflow_notation::Node;
use splitflow_sdk::Complex;

use crate::harness::{Desk, repository};

/// Each case must meet |y − reference| ≤ tolerance·(1 + |reference|) in every component.
fn agrees(name: &str, count: usize) {
    let text = std::fs::read_to_string(repository().join("tests/data").join(name)).unwrap();
    let cases = Node::root(name, text).unwrap().list().unwrap();
    assert_eq!(cases.len(), count);
    let plugins = repository().join("plugins");
    for case in cases {
        let case = case.record(&["experiment", "tolerance", "real", "imaginary"]).unwrap();
        let manifest = case.require("experiment").unwrap().text();
        let tolerance: f64 = case.require("tolerance").unwrap().parse().unwrap();
        let vector = |name| case.optional(name, Node::parse::<Vec<f64>>).unwrap();
        let (real, imaginary) = (vector("real").unwrap(), vector("imaginary"));

        let bundled = Desk::new().run_with(manifest, &[]);
        let loaded = Desk::new()
            .run_with(manifest, &["--no-bundled", "--plugins", plugins.to_str().unwrap()]);
        let state = bundled.state();
        assert_eq!(state, loaded.state(), "{manifest}");
        assert_eq!(bundled.json()["final_state"][0].is_array(), imaginary.is_some(), "{manifest}");
        assert_eq!(state.len(), real.len());
        for (i, y) in state.iter().enumerate() {
            let reference = Complex::new(real[i], imaginary.as_ref().map_or(0.0, |parts| parts[i]));
            let error = (y - reference).norm() / (1.0 + reference.norm());
            assert!(error <= tolerance, "component {i} is off by {error:e} in {manifest}");
        }
    }
}

#[test]
fn fractional_step_methods_agree_with_pythos() {
    agrees("splitting.ron", 12);
}

#[test]
fn implicit_and_additive_methods_agree_with_pythos() {
    agrees("implicit.ron", 4);
}

#[test]
fn multirate_methods_agree_with_pythos() {
    agrees("multirate.ron", 5);
}

#[test]
fn mis_and_rmis_agree_with_extended_precision() {
    agrees("rmis.ron", 9);
}
