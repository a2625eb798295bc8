//! A run that is cut off and resumed is the same as an unbroken one.

use std::{
    fs,
    process::{Child, Command, Stdio},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Duration,
};

use splitflow::{Checkpoint, Error, Experiment, Outcome, Search, Supervision};

use crate::{frozen, harness::*};

/// Two fields with diffusion, and a reaction that is driven in time.
pub const FIELDS: &str = r#"(name: "equations", params: {
    "variables": ["u", "v"], "initial": {"u": "1 + x/2", "v": "x*x"},
    "grid": {"x": (range: (0, 1), cells: 17)},
    "operators": {
        "a": {"u": "0.02*dxx(u) - u*u*u/9", "v": "0.01*dxx(v)"},
        "b": {"u": "sin(3*t) - u*v", "v": "u - 2*v"},
    },
})"#;

const FILES: [&str; 4] = ["rows.csv", "steps.npy", "events.csv", "series.svg"];

const MORE: &str = r#"stops: [0.53], plots: [Series(file: "series.svg", components: ["u[3]"])],
    events: [(name: "half", component: "v[1]", value: 0.2), (name: "end", component: "v[0]", value: 0.42, action: Stop)],
    output: (file: "rows.csv", every: 0.07, step_log: "steps.npy", event_log: "events.csv")"#;

/// Runs a manifest, interrupted after every `stride` steps. Gives its files and the number of sittings.
fn in_sittings(text: &str, stride: u32) -> (Outcome, [Vec<u8>; 4], u32) {
    let desk = Desk::new();
    let experiment = Experiment::read(
        &desk.write("run.ron", text).path("run.ron"),
        &Search::default().registry().unwrap(),
    )
    .unwrap();
    for sitting in 1.. {
        let (mut supervision, flag) = (Supervision::default(), Arc::new(AtomicBool::new(false)));
        let mut checkpoint = Checkpoint::at(desk.path("state"));
        checkpoint.resume = sitting > 1;
        (supervision.checkpoint, supervision.interrupt) = (Some(checkpoint), Some(flag.clone()));
        let mut steps = 0;
        let count = |_| {
            steps += 1;
            flag.store(steps >= stride, Ordering::Relaxed);
        };
        match experiment.run_under(&supervision, count) {
            Err(Error::Interrupted { .. }) => {}
            outcome => return (outcome.unwrap(), FILES.map(|name| desk.bytes(name)), sitting),
        }
    }
    unreachable!()
}

/// Whatever keeps something between steps and is not the outermost method of a family.
pub fn nested(step: &str) -> Vec<String> {
    let split = |a: &str, b: &str| {
        format!(
            r#"(name: "strang", step: {step}, parts: [(operator: "a", method: {a}), (operator: "b", method: {b})])"#
        )
    };
    let inner = |name| method(name, &adaptive(1e-7));
    vec![
        split(&named("rkc2"), &with(&inner("rodas4"), "tiles: Cells(2)")),
        split(
            &with(&inner("bdf"), "linear_solver: Gmres"),
            &with(&inner("radau-iia5"), "tiles: Cells(5)"),
        ),
        split(
            &with(&inner("esdirk4"), "jacobian: Differences"),
            &with(&inner("tsit5"), "nonnegative: true"),
        ),
        scheme("clt2", step, &["a", "b"], &named("crank-nicolson")),
        multirate("mri-irk2", step, ["a", "b"], &inner("dopri5")),
    ]
}

#[test]
fn every_family_resumes_to_the_same_bits_files_and_work() {
    let methods =
        [families("Fixed(0.05)"), families(&adaptive(1e-6)), nested("Fixed(0.05)")].concat();
    for method in methods.iter().filter(|method| !method.contains("adams2")) {
        let text = manifest(FIELDS, (0.0, 2.0), method, MORE);
        let (unbroken, files, _) = in_sittings(&text, u32::MAX);
        let (resumed, resumed_files, sittings) =
            in_sittings(&text, 1 + unbroken.work.steps as u32 / 12);
        assert!(
            sittings > 3 && unbroken.events.len() == 2,
            "{method}: {sittings}, {:?}",
            unbroken.events
        );
        assert!(resumed.state == unbroken.state && resumed_files == files, "{method}");
        let tally =
            |outcome: &Outcome| format!("{:?}", (&outcome.work, outcome.rows, &outcome.events));
        assert_eq!(tally(&resumed), tally(&unbroken));
    }
}

/// A desk with a run of many short steps.
fn long_run(method: &str, file: &str) -> Desk {
    let desk = frozen::with_plugins();
    desk.write(
        "run.ron",
        manifest(FIELDS, (0.0, 1.0), method, &format!("output: (file: {file:?}, every: 1e-3)")),
    );
    desk
}

const SAVING: [&str; 7] =
    ["run", "run.ron", "--json", "--plugins", "plugins", "--checkpoint", "state"];

/// Starts a run that saves itself after each step, and waits until it has done so.
fn under_way(desk: &Desk, more: &[&str]) -> Child {
    let before = fs::read(desk.path("state")).unwrap_or_default();
    let mut command = desk.command(&[&SAVING[..], &["--checkpoint-seconds", "0"], more].concat());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let is_new = |now: Vec<u8>| now != before && String::from_utf8_lossy(&now).contains("marks");
    while !fs::read(desk.path("state")).is_ok_and(is_new) {
        assert!(child.try_wait().unwrap().is_none(), "{:?}", child.wait_with_output());
        thread::sleep(Duration::from_millis(1));
    }
    child
}

fn signal(child: Child, name: &str) -> std::process::Output {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{name} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    child.wait_with_output().unwrap()
}

fn resume(desk: &Desk) -> Ran {
    desk.splitflow(&[&SAVING[..], &["--resume"]].concat())
}

#[test]
fn a_kill_at_any_moment_loses_nothing() {
    for (name, file) in [("bdf", "rows.csv"), ("frozen-adams", "rows.npy")] {
        let desk = long_run(&method(name, "Steps(20000)"), file);
        let (unbroken, rows) = (desk.splitflow(&SAVING).state(), desk.bytes(file));
        fs::remove_file(desk.path("state")).unwrap();
        for round in 0..6 {
            let child = under_way(&desk, if round == 0 { &[] } else { &["--resume"] });
            thread::sleep(Duration::from_micros(3100 * round));
            assert_eq!(signal(child, "KILL").status.code(), None);
        }
        // The second time, there is nothing left to do.
        for resumed in [resume(&desk), resume(&desk)] {
            assert!(
                resumed.state() == unbroken
                    && desk.bytes(file) == rows
                    && resumed.stderr.is_empty(),
                "{name}: {resumed:?}"
            );
        }
    }
}

#[test]
fn ctrl_c_leaves_whole_rows_and_a_checkpoint() {
    let desk = long_run(&method("rk4", "Steps(20000)"), "rows.csv");
    let ended = signal(under_way(&desk, &[]), "INT");
    let report: serde_json::Value = serde_json::from_slice(&ended.stdout).unwrap();
    assert!(ended.status.code() == Some(130) && report["status"] == "interrupted", "{ended:?}");
    assert!(
        desk.read("rows.csv").ends_with('\n')
            && desk.rows("rows.csv").iter().all(|row| row.len() == 35)
    );
    assert_eq!(resume(&desk).stat("steps"), 20000);
    assert_eq!(desk.rows("rows.csv").len(), 1001);
}

#[test]
fn ctrl_c_saves_a_run_that_has_asked_for_no_checkpoint() {
    let desk = long_run(&method("rk4", "Steps(1e9)"), "rows.csv");
    let child = desk.command(&["run", "run.ron"]).stderr(Stdio::piped()).spawn().unwrap();
    while !desk.path("rows.csv").exists() {
        thread::sleep(Duration::from_millis(1));
    }
    let ended = signal(child, "TERM");
    assert!(
        String::from_utf8_lossy(&ended.stderr).contains("--checkpoint run.ron.checkpoint --resume"),
        "{ended:?}"
    );
    fs::rename(desk.path("run.ron.checkpoint"), desk.path("state")).unwrap();
    assert_eq!(signal(under_way(&desk, &["--resume"]), "INT").status.code(), Some(130));
}

#[test]
fn a_plugin_that_cannot_save_its_state_restarts_with_a_warning() {
    let desk = long_run(&method("adams2", "Steps(20000)"), "rows.csv");
    for name in ["plugin.ron", &library("guest")] {
        desk.write(&format!("plugins/guest/{name}"), fs::read(GUEST.join(name)).unwrap());
    }
    let unbroken = desk.splitflow(&SAVING[..5]).state();
    signal(under_way(&desk, &[]), "KILL");
    let resumed = resume(&desk);
    assert!(
        distance(
            &resumed.expect(0, &["`adams2` of plugin `guest` cannot save its state"]).state(),
            &unbroken
        ) < 1e-10
    );
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_the_rows_stay() {
    let desk = long_run(&method("rk4", "Steps(20000)"), "rows.csv");
    let text = desk.read("run.ron").replace("params:", r#"initial: "start.csv", params:"#);
    desk.write("run.ron", &text).write("start.csv", "1\n".repeat(34));
    signal(under_way(&desk, &[]), "INT");
    let [state, rows] = ["state", "rows.csv"].map(|name| desk.bytes(name));
    let flipped = |k: usize| [&state[..k], &[state[k] ^ 1], &state[k + 1..]].concat();
    for (name, contents, words) in [
        ("state", flipped(state.len() / 2), "damaged"),
        ("state", flipped(3), "damaged"),
        ("state", flipped(state.len() - 1), "damaged"),
        ("state", state[..state.len() - 9].to_vec(), "damaged"),
        ("state", Vec::new(), "missing or empty"),
        ("run.ron", text.replace("rk4", "heun").into(), "another experiment: its `method` differs"),
        ("run.ron", text.replace("0.02", "0.03").into(), "its `problem` differs"),
        ("start.csv", "2\n".repeat(34).into(), "a file or a plugin"),
        ("rows.csv", rows[..rows.len() - 1].to_vec(), "no longer holds"),
    ] {
        let original = desk.bytes(name);
        resume(desk.write(name, contents)).expect(2, &[words]);
        assert!(name == "rows.csv" || desk.bytes("rows.csv") == rows);
        desk.write(name, original);
    }
    desk.splitflow(&SAVING).expect(2, &["add --resume"]);
    for (path, words) in [
        ("run.ron", "another kind of file"),
        ("rows.csv", "also an output"),
        ("no/state", "cannot write"),
    ] {
        desk.splitflow(&["run", "run.ron", "--checkpoint", path]).expect(2, &[words]);
    }
    assert!(desk.bytes("rows.csv") == rows && desk.bytes("state") == state);

    let retyped = format!(
        "// A remark\r\n{}",
        text.replace(", ", " ,  ").replace("output:", "limits: (steps: 1e5), output:")
    );
    assert_eq!(resume(desk.write("run.ron", retyped)).stat("steps"), 20000);
}
