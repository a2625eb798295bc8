//! Bad studies are refused before any run, at the place of the mistake.

use super::*;

#[test]
fn each_mistake_is_named() {
    let varied = method("heun", r#"Fixed("$h")"#);
    for (more, words) in [
        (r#"vary: {"hh": [0.1]}"#, "did you mean `hh`?"),
        (r#"vary: {"h": [0.1], "k": [1]}"#, "`k` is never used"),
        (r#"vary: {"h": []}"#, "at least one value"),
        (r#"vary: {"h": ["$h"]}"#, "holds itself"),
        (r#"vary: {"h": [0.1, -1]}"#, "in the run with h = -1"),
        (r#"vary: {"h": Halvings(1, 1e15)}"#, "budget: (runs: N)"),
        (r#"vary: {"h": [0.1]}, norm: L3"#, "did you mean `L2`?"),
        (r#"vary: {"h": [0.1]}, reference: Exact"#, "no known solution"),
        (r#"vary: {"h": [0.1]}, reference: Exact(["2*exp(-t)"])"#, "misses the initial state"),
        (r#"vary: {"h": [0.1]}, reference: File("none.csv")"#, "none.csv"),
        (r#"vary: {"h": [0.1]}, reference: File("early.csv")"#, "ends at t = 0.5"),
        (r#"vary: {"h": [0.1]}, reference: File("marked.csv")"#, "ends at t = 0.5"),
        (r#"vary: {"h": [0.1]}, reference: File("early.csv"), norm: Rms"#, "only the last state"),
        (r#"vary: {"h": [0.1]}, figures: [Curves(x: Tolerance)]"#, "no run is adaptive"),
        (r#"vary: {"h": [0.1]}, norm: Rms(every: 1e-300)"#, "`every`"),
        (r#"vary: {"h": [0.1]}, repeats: 0"#, "at least 1"),
    ] {
        let desk = Desk::new();
        desk.write("early.csv", "t,y\n0.5,0.6\n").write("marked.csv", "\u{feff}t,y\r\n0.5,0.6\r\n");
        let ran = study_at(&desk, &decay(&varied, more));
        assert_eq!(ran.expect(2, &["s.ron:3:", words]).json()["status"], "invalid");
        assert!(!desk.path("s-results").exists(), "{more}");
    }
}

#[test]
fn a_misspelt_value_is_shown_where_it_was_typed() {
    let more = "vary: {\"m\": [\n\"heun\",\n\"rk44\",\n]}";
    study_at(&Desk::new(), &decay(&method("$m", "Steps(4)"), more))
        .expect(2, &["s.ron:5:1", "did you mean `rk4`?"]);
}

#[test]
fn a_method_that_does_not_fit_is_an_error_unless_it_is_skipped() {
    let (adaptive, vary) = (named("$m"), r#"vary: {"m": ["rk4", "dopri5"]}"#);
    study_at(&Desk::new(), &decay(&adaptive, vary)).expect(2, &["rk4"]);
    let found = study(&decay(&adaptive, &format!("{vary}, skip_refused: true")));
    assert_eq!([0, 1].map(|k| &found["runs"][k]["status"]), ["refused", "ok"]);
}

#[test]
fn converge_needs_a_fixed_step_and_a_bearable_number_of_them() {
    let desk = Desk::new();
    desk.write("a.ron", decay(&named("dopri5"), ""));
    desk.splitflow(&["converge", "a.ron"]).expect(2, &["write a study"]);
    desk.write("a.ron", decay(&method("heun", "Steps(4)"), ""));
    desk.splitflow(&["converge", "a.ron", "--halvings", "60"]).expect(2, &["limits"]);
    desk.splitflow(&["converge", "a.ron", "--halvings", "0"]).expect(2, &["--halvings"]);
}

#[test]
fn a_study_given_to_run_is_recognized() {
    let text = decay(&method("heun", r#"Fixed("$h")"#), r#"vary: {"h": [0.1]}"#);
    Desk::new().run_with(&text, &[]).expect(2, &["splitflow study"]);
}
