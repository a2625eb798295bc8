//! What a study keeps from one time to the next.

use std::{fs, process::Stdio, thread, time::Duration};

use super::*;

const RESUMED: &str = "taken from the journal";

/// Its last run would take minutes.
fn endless(method_name: &str) -> String {
    decay(&method(method_name, r#"Steps("$n")"#), r#"vary: {"n": [10, 20, 9e8]}"#)
}

/// A desk at which a study was killed in its third run.
fn interrupted(while_running: impl FnOnce(&Desk)) -> Desk {
    let desk = Desk::new();
    let mut command = desk.write("s.ron", endless("heun")).command(&["study", "s.ron", "-j", "1"]);
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    let journal = || fs::read_to_string(desk.path("s-results/cache/unfinished.jsonl"));
    while journal().unwrap_or_default().matches("]\n").count() < 2 {
        assert!(child.try_wait().unwrap().is_none());
        thread::sleep(Duration::from_millis(10));
    }
    while_running(&desk);
    child.kill().unwrap();
    child.wait().unwrap();
    desk
}

fn verbosely(desk: &Desk, manifest: &str) -> Ran {
    desk.write("s.ron", manifest).splitflow(&["study", "s.ron", "--json", "-v"])
}

#[test]
fn an_interrupted_study_goes_on_where_it_stopped() {
    let mut second = None;
    let desk = interrupted(|desk| second = Some(desk.splitflow(&["study", "s.ron"])));
    second.unwrap().expect(2, &["another study is running"]);

    let shortened = endless("heun").replace("9e8", "40");
    let resumed = verbosely(&desk, &shortened);
    assert_eq!(resumed.stderr.matches(RESUMED).count(), 2);
    let anew = verbosely(&desk, &shortened);
    assert!(!anew.stderr.contains(RESUMED));
    assert_eq!(resumed.json(), anew.json());
}

#[test]
fn runs_of_another_method_are_not_taken_over() {
    let ran = verbosely(&interrupted(|_| ()), &endless("rk4").replace("9e8", "40"));
    assert!(!ran.stderr.contains(RESUMED));
    assert_near(ran.json()["order"].as_f64().unwrap(), 4.0, 0.1, "order");
}

#[test]
fn a_reference_is_solved_again_only_if_its_problem_changes_or_its_file_is_damaged() {
    let (desk, text) = (Desk::new(), endless("heun").replace("9e8", "40"));
    let solves = |text: &str| {
        verbosely(&desk, text).expect(0, &[]).stderr.matches("solving for a reference").count()
    };
    assert_eq!(solves(&text), 1);
    assert_eq!(solves(&text.replace("heun", "rk4")), 0);
    assert_eq!(solves(&text.replace("-y", "-2*y")), 1);
    for item in fs::read_dir(desk.path("s-results/cache")).unwrap() {
        let path = item.unwrap().path();
        let mut bytes = fs::read(&path).unwrap();
        bytes[3] ^= 1;
        fs::write(path, bytes).unwrap();
    }
    assert_eq!(solves(&text), 1);
}
