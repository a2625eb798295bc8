//! Runs on two and three ranks of this machine. They need Open MPI:
//! `cargo test --test suite -- --ignored mpi::`.

use std::process::Command;

use crate::{
    checkpoints::{FIELDS, nested},
    frozen,
    harness::*,
};

fn mpirun(desk: &Desk, ranks: u32, arguments: &[&str]) -> Command {
    let mut mpirun = Command::new("mpirun");
    mpirun.args([
        "--allow-run-as-root",
        "--oversubscribe",
        "--timeout",
        "120",
        "-n",
        &ranks.to_string(),
    ]);
    // Ranks talk through shared memory alone, and give way when they outnumber the cores.
    let settings = [
        ("pml", "ob1"),
        ("btl", "self,vader"),
        ("btl_vader_single_copy_mechanism", "none"),
        ("oob_tcp_if_include", "lo"),
        ("mpi_yield_when_idle", "1"),
    ];
    mpirun.args(settings.into_iter().flat_map(|(name, value)| ["--mca", name, value]));
    desk.isolate(&mut mpirun).arg(&*WITH_MPI).args(arguments);
    mpirun
}

fn spread(desk: &Desk, ranks: u32, text: &str) -> Ran {
    Ran::of(&mut mpirun(
        desk.write("run.ron", text),
        ranks,
        &["run", "run.ron", "--json", "--plugins", "plugins"],
    ))
}

/// Checks a manifest on each number of ranks against the serial run, and its `rows.csv` if it has one.
#[track_caller]
fn agrees(text: &str, ranks: &[u32], allowed: f64) {
    let desk = frozen::with_plugins();
    let rows =
        || if text.contains("rows.csv") { desk.rows("rows.csv").concat() } else { Vec::new() };
    let (serial, serial_rows) = (spread(&desk, 1, text), rows());
    for &count in ranks {
        let ran = spread(&desk, count, text);
        let gap = distance(&ran.state(), &serial.state());
        assert!(
            gap <= allowed && ran.stat("ranks") == u64::from(count),
            "{count} ranks, {gap:e}: {text}"
        );
        assert_eq!(ran.stat("steps"), serial.stat("steps"), "{text}");
        assert!(
            rows().len() == serial_rows.len()
                && rows().iter().zip(&serial_rows).all(|(a, b)| (a - b).abs() <= allowed),
            "{text}"
        );
    }
}

#[test]
#[ignore = "needs Open MPI"]
fn every_grid_gives_the_serial_bits() {
    let typed = |x: &str, y: &str| {
        format!(
            r#"(name: "equations", params: {{"variables": ["u", "v"], "initial": {{"u": "sin(5*x + y)", "v": "x*y"}},
                "grid": {{"x": (range: (0, 1), {x}), "y": (range: (0, 2), {y})}},
                "operators": {{"a": {{"u": "div_grad(1 + y + v^2, u)/50 + dy_forward(v)"}}, "b": {{"v": "y*u - dx(v)"}}, "c": {{"u": "y - u^3"}}}}}})"#
        )
    };
    for problem in [
        r#"(name: "adr-2d", params: {"n": 11})"#.to_owned(),
        r#"(name: "allen-cahn", params: {"n": 7})"#.into(),
        r#"(name: "brusselator-1d", params: {"points": 23})"#.into(),
        typed("cells: 4, ends: Periodic", "cells: 7, ends: Periodic"),
        typed("points: 5, ends: Fixed", r#"points: 7, ends: [Dirichlet("x"), Neumann("t + x")]"#),
        typed("cells: 3", r#"cells: 11, ends: [Neumann(1), Dirichlet("sin(t)")]"#),
        named("ring"),
    ] {
        agrees(
            &manifest(
                &problem,
                (0.0, 0.01),
                &method("rk4", "Steps(20)"),
                r#"output: (file: "rows.csv", every: 0.003)"#,
            ),
            &[2, 3],
            0.0,
        );
    }
}

#[test]
#[ignore = "needs Open MPI"]
fn every_family_agrees_with_the_serial_run() {
    let more = r#"stops: [0.23], events: [(name: "up", component: "v[16]", value: 0.85)], output: (file: "rows.csv", every: 0.2)"#;
    let methods =
        [families("Fixed(0.05)"), families(&adaptive(1e-7)), nested("Fixed(0.05)")].concat();
    for (k, method) in methods.iter().filter(|method| !method.contains("adams2")).enumerate() {
        // Ranks cut tiles elsewhere, which moves the result within their tolerance.
        let allowed = if method.contains("tiles") { 1e-6 } else { 1e-9 };
        let method = if method.contains("tiles") {
            method.clone()
        } else {
            with(method, "linear_solver: Gmres")
        };
        agrees(&manifest(FIELDS, (0.0, 0.5), &method, more), &[2 + k as u32 % 2], allowed);
    }
}

#[test]
#[ignore = "needs Open MPI"]
fn a_failure_on_one_rank_ends_all_with_one_message() {
    let desk = frozen::with_plugins();
    let blows_up = FIELDS.replace("u - 2*v", "if(x > 0.95, 9*v*v, 0)");
    let tiled = &nested("Steps(9)")[0];
    let full = r#"output: (file: "full.csv")"#;
    std::os::unix::fs::symlink("/dev/full", desk.path("full.csv")).unwrap();
    for (problem, method, more, words) in [
        (&named("hot-ring"), &named("dopri5"), "", "the last cell melts"),
        (&blows_up, &method("rk4", "Steps(40)"), "", "is no longer finite"),
        (&blows_up, &named("rodas4"), "", "the solve failed at t = 0.1"),
        (&blows_up, tiled, "", "on operator `b`"),
        (&named("ring"), &named("dopri5"), full, "cannot write to full.csv"),
    ] {
        let ran = spread(&desk, 3, &manifest(problem, (0.0, 2.0), method, more));
        assert_eq!(ran.expect(1, &[words]).stderr.matches("error:").count(), 1, "{}", ran.stderr);
        assert_eq!(ran.json()["status"], "failed");
    }
}

#[test]
#[ignore = "needs Open MPI"]
fn what_cannot_be_spread_is_refused() {
    let (desk, dopri5) = (frozen::with_plugins(), named("dopri5"));
    for (problem, method, words) in [
        (&*named("orbit"), &*dopri5, "offers no pieces"),
        (r#"(name: "adr-2d-fem", params: {"n": 4})"#, &dopri5, "mass matrix"),
        (r#"(name: "adr-2d", params: {"n": 5})"#, &dopri5, "at most 2"),
        (FIELDS, r#"(name: "bdf", linear_solver: Banded)"#, "needs a matrix"),
    ] {
        let ran = spread(&desk, 3, &manifest(problem, (0.0, 1.0), method, ""));
        assert_eq!(ran.expect(2, &[words]).stderr.matches("error:").count(), 1);
    }
}

#[test]
#[ignore = "needs Open MPI"]
fn a_checkpoint_resumes_on_the_same_ranks() {
    let desk = Desk::new();
    let saving = [
        "run",
        "run.ron",
        "--json",
        "--checkpoint",
        "state",
        "--checkpoint-seconds",
        "0",
        "--resume",
    ];
    let run = |ranks, steps: u32, arguments: &[&str]| {
        let more =
            format!(r#"limits: (steps: {steps}), output: (file: "rows.csv", at: [0.01, 1.9])"#);
        desk.write("run.ron", manifest(FIELDS, (0.0, 2.0), &method("bdf", &adaptive(1e-7)), &more));
        Ran::of(&mut mpirun(&desk, ranks, arguments))
    };
    let (unbroken, rows) = (run(3, 1000, &saving[..3]).state(), desk.bytes("rows.csv"));
    run(3, 40, &saving[..7]).expect(1, &["limit of 40"]);
    run(2, 1000, &saving).expect(2, &["number of ranks"]);
    let resumed = run(3, 1000, &[&saving[..], &["-v"]].concat());
    assert!(
        resumed.expect(0, &["going on from"]).state() == unbroken && desk.bytes("rows.csv") == rows
    );
}

#[test]
#[ignore = "needs Open MPI"]
fn a_study_hands_its_runs_to_the_ranks() {
    let desk = Desk::new();
    let vary = r#"vary: {"m": ["heun", "rk4"], "h": Halvings(0.01, 3)}"#;
    desk.write(
        "study.ron",
        manifest(&named("kpr"), (0.0, 1.0), &method("$m", r#"Fixed("$h")"#), vary),
    );
    let [serial, spread] = [1, 3].map(|ranks| {
        let report = Ran::of(&mut mpirun(&desk, ranks, &["study", "study.ron", "--json"]))
            .expect(0, &[])
            .json();
        report["runs"]
            .as_array()
            .unwrap()
            .iter()
            .map(|run| (run["with"].clone(), run["error"].as_f64().unwrap()))
            .collect::<Vec<_>>()
    });
    assert!(
        serial.len() > 5 && serial == spread && desk.path("study-results/report.html").exists()
    );
}

#[test]
fn a_build_without_mpi_refuses_to_make_the_same_run_on_every_rank() {
    let launched = [("OMPI_COMM_WORLD_SIZE", "2"), ("OMPI_COMM_WORLD_RANK", "0")];
    Ran::of(Desk::new().command(&["list"]).envs(launched)).expect(2, &["--features mpi"]);
}
