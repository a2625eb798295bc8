//! Result files.

use splitflow_sdk::Complex;

use crate::{harness::*, orders::complex_ode_solution};

fn decay(method: &str, output: &str) -> String {
    manifest(&terms(1.0, r#""a": Power(-1, 1)"#), (0.0, 1.0), method, &format!("output: {output}"))
}

#[test]
fn every_writes_both_ends() {
    for step in ["Fixed(0.1)", "Fixed(0.07)", "Adaptive()"] {
        let desk = Desk::new();
        let ran = desk.run(&decay(&method("dopri5", step), r#"(file: "y.csv", every: 0.3)"#));
        let rows = desk.rows("y.csv");
        assert_eq!(rows.iter().map(|row| row[0]).collect::<Vec<_>>(), [0.0, 0.3, 0.6, 0.9, 1.0]);
        rows.iter().for_each(|row| assert_near(row[1], (-row[0]).exp(), 1e-6, step));
        assert_eq!(rows[4][1], ran.y());
    }
}

#[test]
fn output_between_fixed_steps_is_accurate_and_changes_nothing() {
    let desk = Desk::new();
    for name in ["adams2", "rk4"] {
        let fixed = method(name, "Fixed(0.1)");
        let plain = desk.run(&decay(&fixed, r#"(file: "y.csv")"#));
        assert_eq!(desk.rows("y.csv").len(), 11);
        let sampled = desk.run(&decay(&fixed, r#"(file: "y.csv", at: [0.37, 0.05])"#));
        assert_eq!((sampled.y(), sampled.stat("steps")), (plain.y(), 10));
    }
    assert_near(desk.rows("y.csv")[1][1], 0.690734, 1e-6, "rk4");
}

#[test]
fn complex_states_in_csv_and_numpy() {
    let desk = Desk::new();
    for file in ["u.csv", "u.npy"] {
        let output = format!(r#"output: (file: "{file}", every: 1)"#);
        desk.run(&manifest(
            &named("complex-ode"),
            (0.0, 2.0),
            &method("tsit5", &adaptive(1e-12)),
            &output,
        ));
    }
    assert!(desk.read("u.csv").starts_with("t,u.re,u.im\n0.0,0.1,0.0\n"));
    let last = &desk.rows("u.csv")[2];
    let u = Complex::new(last[1], last[2]);
    assert!((u - complex_ode_solution(2.0)).norm() < 1e-11);

    let matrix = npyz::NpyFile::new(std::fs::File::open(desk.path("u.npy")).unwrap()).unwrap();
    assert_eq!(matrix.shape(), [3, 2]);
    assert_eq!(matrix.into_vec::<Complex>().unwrap()[4..], [2.0.into(), u]);
}

#[test]
fn paths_are_relative_to_the_manifest() {
    let desk = Desk::new();
    let grid = r#"(name: "brusselator-1d", params: {"points": 3})"#;
    desk.write(
        "sub/b.ron",
        manifest(grid, (0.0, 0.0), &named("dopri5"), r#"output: (file: "b.csv")"#),
    );
    desk.splitflow(&["run", "sub/b.ron"]).expect(0, &[]);
    assert!(desk.read("sub/b.csv").starts_with("t,u[0],u[1],u[2],v[0],v[1],v[2],w[0],w[1],w[2]\n"));
}

#[test]
fn bad_input_and_check_leave_an_earlier_result_alone() {
    let desk = Desk::new();
    desk.write("y.csv", "earlier").run(&decay(&named("rk4"), r#"(file: "y.csv")"#)).expect(2, &[]);
    desk.write(
        "good.ron",
        manifest(&named("kpr"), (0.0, 1.0), &named("dopri5"), r#"output: (file: "y.csv")"#),
    );
    desk.splitflow(&["check", "good.ron"]).expect(0, &[]);
    assert_eq!(desk.read("y.csv"), "earlier");
    desk.run(&decay(&named("dopri5"), r#"(file: "none/y.csv")"#))
        .expect(2, &["folder does not exist"]);
}
