//! The examples that need more than Rust and C. `.ci/run` installs that, and runs
//! `cargo test --test suite -- --ignored scaffolds::external`.

use std::{fs, process::Command};

use super::{kpr_at_two, make, run};
use crate::harness::{Desk, Ran, distance, repository};

/// A desk with a copy of an example's folder.
fn copy_of(example: &str) -> Desk {
    let desk = Desk::new();
    for item in fs::read_dir(repository().join("examples").join(example)).unwrap() {
        let path = item.unwrap().path();
        if path.is_file() && path.extension().is_none_or(|extension| extension != "so") {
            desk.write(
                &format!("{example}/{}", path.file_name().unwrap().display()),
                fs::read(&path).unwrap(),
            );
        }
    }
    desk
}

fn built_and_checked(example: &str) -> Desk {
    let desk = copy_of(example);
    make(&desk, example);
    let checked = desk.splitflow(&["plugin", "check", example]);
    assert_eq!(checked.code, Some(0), "{checked:?}");
    desk
}

#[test]
#[ignore = "needs gfortran"]
fn the_fortran_problem_agrees_with_scipy() {
    // solve_ivp with Radau and rtol = 1e-12.
    let expected = [0.7158270687194137, 9.185534764558203e-6, 0.2841637457458199];
    let state = run(&built_and_checked("fortran"), "fortran", "example.ron").state();
    assert!(state.iter().zip(expected).all(|(y, e)| (y.re / e - 1.0).abs() < 1e-6), "{state:?}");
}

#[test]
#[ignore = "needs SUNDIALS"]
fn cvode_solves_the_parts_of_a_splitting() {
    let desk = built_and_checked("cvode");
    let manifest = desk.read("cvode/strang.ron");
    let own = r#""dopri5", step: Adaptive(rtol: 1e-12, atol: 1e-13)"#;
    let replaced = |text: &str, name: &str, by: &str| {
        text.replace(&format!(r#""{name}", options: {{"rtol": 1e-10}}"#), by)
    };
    desk.write(
        "cvode/own.ron",
        replaced(&replaced(&manifest, "cvode-bdf", own), "cvode-adams", own),
    );
    let gmres = r#""cvode-bdf", options: {"rtol": 1e-10, "dense": 0}"#;
    desk.write("cvode/gmres.ron", replaced(&manifest, "cvode-bdf", gmres));
    let expected = run(&desk, "cvode", "own.ron").state();
    for manifest in ["strang.ron", "gmres.ron"] {
        let error = distance(&run(&desk, "cvode", manifest).state(), &expected);
        assert!(0.0 < error && error < 1e-6, "{manifest}: {error:e}");
    }
}

#[test]
#[ignore = "needs SUNDIALS"]
fn cvode_as_the_fast_solver_keeps_the_multirate_order() {
    let desk = built_and_checked("cvode");
    for solver in ["cvode-adams", "cvode-bdf"] {
        let error = |h: &str| {
            let manifest = desk.read("cvode/multirate.ron").replace("cvode-adams", solver);
            desk.write("cvode/m.ron", manifest.replace("0.02", h));
            distance(&run(&desk, "cvode", "m.ron").state(), &kpr_at_two())
        };
        let order = (error("0.02") / error("0.01")).log2();
        assert!((order - 3.0).abs() < 0.3, "{solver}: {order}");
    }
}

#[test]
#[ignore = "needs Python with scikit-fem and SciPy"]
fn matrices_from_scikit_fem_give_scipys_solution() {
    let desk = copy_of("scikit-fem");
    let python =
        |script| Ran::of(Command::new("python3").arg(script).current_dir(desk.path("scikit-fem")));
    python("export.py").expect(0, &[]);
    desk.splitflow(&["run", "scikit-fem/fisher.ron"]).expect(0, &[]);
    let compared = python("compare.py");
    assert_eq!(compared.code, Some(0), "{compared:?}");
}
