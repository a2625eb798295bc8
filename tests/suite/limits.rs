//! Running out of room, and input beyond the stated limits.

use std::{fs, process::Stdio};

use crate::harness::*;

/// Runs a manifest with 1 GB of addresses and ten seconds of the processor, after `settings`.
fn capped(desk: &Desk, text: &str, settings: &str) -> Ran {
    desk.write("run.ron", text).shell(&format!(
        "ulimit -v 1000000; ulimit -t 10; {settings} exec \"$0\" run run.ron --json"
    ))
}

fn formula(rate: &str) -> String {
    format!(
        r#"(name: "equations", params: {{"variables": ["y"], "initial": [1], "operators": {{"a": {{"y": "{rate}"}}}}}})"#
    )
}

#[test]
fn what_would_not_fit_in_memory_is_refused() {
    let grid = r#"(name: "equations", params: {"variables": ["u"], "initial": {"u": 1}, "operators": {"a": {"u": "dxx(u)"}},
        "grid": {"x": (range: (0, 1), cells: 1e5), "y": (range: (0, 1), cells: 1e5)}})"#;
    let square = |n: u32| format!(r#"(name: "allen-cahn", params: {{"n": {n}}})"#);
    for (problem, name, settings) in [
        (square(1_000_000), "rk4", ""),
        (square(5000), "rk4", ""),
        (square(1500), "rok4a", ""),
        (square(2000), "radau-iia5", ""),
        (square(1000), "rk4", "SPLITFLOW_MAX_MEMORY_MB=50"),
        (grid.into(), "rk4", ""),
        (r#"(name: "brusselator-1d", params: {"points": 1e9})"#.into(), "rk4", ""),
        (r#"(name: "adr-2d-fem", params: {"n": 2000})"#.into(), "rk4", ""),
        (r#"(name: "inverter-chain", params: {"inverters": 1e15})"#.into(), "rk4", ""),
    ] {
        let text = manifest(&problem, (0.0, 1e-9), &method(name, "Steps(1)"), "");
        capped(&Desk::new(), &text, settings)
            .expect(2, &["limit on memory", "SPLITFLOW_MAX_MEMORY_MB"]);
    }
}

#[test]
fn each_limit_on_input_is_named_and_can_be_raised() {
    let (desk, once) = (Desk::new(), method("rk4", "Steps(1)"));
    let plain = |problem: &str, method: &str| manifest(problem, (0.0, 0.01), method, "");
    let nested =
        (0..300).fold(once.clone(), |inner, _| scheme("lie-trotter", "Steps(1)", &["a"], &inner));
    desk.write("start.csv", format!("{}1", "# a remark\n".repeat(200_000)));
    let from_file = formula("-y").replace("params", r#"initial: "start.csv", params"#);
    for (text, lowered, variable) in [
        (plain(&formula("-y"), &nested), "", "SPLITFLOW_MAX_METHOD_DEPTH"),
        (
            plain(&formula(&format!("{}-y{}", "(0*y + ".repeat(900), ")".repeat(900))), &once),
            "",
            "SPLITFLOW_MAX_FORMULA_DEPTH",
        ),
        (plain(&formula("-y"), &once) + &" ".repeat(17_000_000), "", "SPLITFLOW_MAX_MANIFEST_MB"),
        (plain(&from_file, &once), "SPLITFLOW_MAX_DATA_MB=1", "SPLITFLOW_MAX_DATA_MB"),
    ] {
        capped(&desk, &text, lowered).expect(2, &["the limit of", variable]);
        // This is exp(−0.01). The report is nested too deeply for the tests to parse.
        let raised = capped(&desk, &text, &format!("{variable}=3000"));
        assert!(
            raised.expect(0, &[]).stdout.contains(r#""final_state":[0.9900498337"#),
            "{variable}"
        );
        capped(&desk, &text, &format!("{variable}=much")).expect(2, &["must be a number"]);
    }
    desk.shell("ulimit -v 1000000; exec \"$0\" run /dev/zero")
        .expect(2, &["SPLITFLOW_MAX_MANIFEST_MB"]);
    capped(&desk, &plain(&formula("-y"), &method("rk4", "Steps(1e12)")), "")
        .expect(2, &["limits: (steps: N)"]);
    desk.write(
        "study.ron",
        manifest(
            &named("kpr"),
            (0.0, 1.0),
            &method("rk4", r#"Steps("$n")"#),
            r#"vary: {"n": [1, 2, 3]}, budget: (runs: 2)"#,
        ),
    );
    desk.shell("ulimit -v 1000000; exec \"$0\" study study.ron").expect(2, &["budget: (runs: N)"]);
}

#[test]
fn a_full_disk_is_an_error_that_leaves_whole_rows() {
    let desk = Desk::new();
    let text = |file: &str| {
        manifest(
            &named("orbit"),
            (0.0, 1.0),
            &method("rk4", "Steps(20000)"),
            &format!("output: (file: {file:?})"),
        )
    };
    let ran = capped(&desk, &text("rows.csv"), "ulimit -f 400;");
    assert_eq!(ran.expect(1, &["cannot write to rows.csv"]).json()["status"], "failed");
    let rows = desk.rows("rows.csv");
    assert!(
        rows.len() > 1000
            && rows.iter().all(|row| row.len() == 5)
            && desk.read("rows.csv").ends_with('\n')
    );

    capped(&desk, &text("rows.npy"), "ulimit -f 400;").expect(1, &["cannot write to rows.npy"]);
    let bytes = desk.bytes("rows.npy");
    assert!(npyz::NpyFile::new(&bytes[..]).unwrap().into_vec::<f64>().unwrap().len() > 5000);

    if fs::exists("/dev/full").unwrap() {
        capped(&desk, &text("full.csv"), "ln -s /dev/full full.csv;")
            .expect(1, &["cannot write to full.csv"]);
        desk.shell("\"$0\" list >/dev/full").expect(1, &["cannot write to standard output"]);
        desk.shell("\"$0\" run -vvv run.ron 2>/dev/full").expect(1, &[]);
    }
}

#[test]
fn a_closed_pipe_is_an_error() {
    let desk = Desk::new();
    desk.write("run.ron", manifest(&named("orbit"), (0.0, 1.0), &named("dopri5"), ""));
    for arguments in [
        &["list"][..],
        &["run", "run.ron", "--json"],
        &["completions", "bash"],
        &["describe", "rk4"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Ran::of(desk.command(arguments).stdout(Stdio::from(writer)))
            .expect(1, &["cannot write to standard output"]);
    }
}

#[test]
fn a_file_that_cannot_be_written_is_found_before_the_solve() {
    for more in [r#"output: (file: "no/rows.csv")"#, r#"plots: [Series(file: "no/series.svg")]"#] {
        let text = manifest(&named("orbit"), (0.0, 1.0), &method("rk4", "Steps(1e9)"), more);
        capped(&Desk::new(), &text, "").expect(2, &["its folder does not exist"]);
    }
}
