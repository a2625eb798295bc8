//! A mistake in a manifest gets its file, line and column, and the nearest valid name.

use crate::harness::*;

const GOOD: &str = r#"(
    format: 1,
    problem: (name: "brusselator-1d", params: {"points": 5, "epsilon": 1}),
    time: (0, 0.1),
    method: (
        name: "strang",
        step: Fixed(0.01),
        options: {"project-real": false},
        parts: [
            (operator: "advection+diffusion", method: (name: "rk4"), stages: {2: (name: "heun")}),
            (operator: "reaction", method: (name: "dopri5", step: Adaptive(rtol: 1e-6))),
        ],
    ),
    output: (file: "b.csv", every: 0.1),
)"#;

/// What to replace, its replacement with `»` where the message must point, and the message.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("format: 1", "format: »2", "reads format 1"),
    ("time:", "»tmie:", "did you mean `time`?"),
    ("(0, 0.1),", "(0, 0.1), »time: (0, 1),", "given twice"),
    ("(0, 0.1)", "(0, \"2*»pj\")", "unknown constant `pj`"),
    ("\"brusselator-1d\"", "»\"bruselator\"", "did you mean `brusselator-1d`?"),
    ("\"brusselator-1d\"", "»\"rk4\"", "not a problem"),
    ("\"points\"", "»\"point\"", "did you mean `points`?"),
    (": 5,", ": »5.5,", "whole number"),
    (": 5,", ": »2,", "must be from 3"),
    ("\"epsilon\": 1", "»\"points\": 6", "already set"),
    ("\"strang\"", "»\"strnag\"", "did you mean `strang`?"),
    ("\"strang\"", "»\"pp3-3c\"", "3 parts, not 2"),
    ("Fixed(0.01)", "»Fxed(0.01)", "did you mean `Fixed`?"),
    ("Fixed(0.01)", "Fixed(»-0.01)", "must be positive"),
    ("Fixed(0.01)", "»Steps(0)", "at least one"),
    ("Fixed(0.01)", "»Adaptive(1e-6, 1e-9)", "no error estimate"),
    ("Fixed(0.01),", "Fixed(0.01) »", "expected `,`"),
    ("\"project-real\"", "»\"projectreal\"", "did you mean `project-real`?"),
    ("false", "»0", "`true` or `false`"),
    ("advection+diffusion", "advection+»difusion", "did you mean `diffusion`?"),
    ("\"reaction\"", "\"reaction+»diffusion\"", "used twice"),
    ("{2:", "{»3:", "only in: 1, 2"),
    ("\"reaction\",", "\"reaction\", role: »\"fast\",", "no roles"),
    (
        "\"advection+diffusion\", method: (name: \"rk4\")",
        "»\"advection+diffusion\"",
        "needs a `method`",
    ),
    ("\"dopri5\", step: Adaptive(rtol: 1e-6)", "»\"exact\"", "no exact flow"),
    ("\"heun\"", "\"runge-kutta\", options: {\"table\": (a: [[]], »bb: [1])}", "did you mean `b`?"),
    ("\"heun\"", "\"runge-kutta\", options: {\"table\": (a: [[]], b: [\"»sqr(1)\"])}", "`sqrt`"),
    ("rtol", "»rtl", "did you mean `rtol`?"),
    ("\"b.csv\"", "»\"b.txt\"", ".csv or .npy"),
    ("every: 0.1", "at: [0, »0.2]", "outside `time`"),
];

#[test]
fn each_mistake_is_located_and_explained() {
    Desk::new().run(GOOD).expect(0, &[]);
    for (from, to, message) in MISTAKES {
        assert_eq!(GOOD.matches(from).count(), 1, "{from}");
        let marked = GOOD.replace(from, to);
        let (before, after) = marked.split_once('»').unwrap();
        let before =
            &marked[..before.len() + after.len() - after.trim_start().len() + '»'.len_utf8()];
        let before = before.replace('»', "");
        let column = before.rsplit('\n').next().unwrap().len() + 1;
        let place = format!("run.ron:{}:{column}:", before.split('\n').count());
        let ran = Desk::new().run(&marked.replace('»', ""));
        assert_eq!(ran.expect(2, &[&place, message]).json()["status"], "invalid");
    }
}

#[test]
fn parts_must_fit_their_method() {
    let kpr = |method: &str| run(&manifest(&named("kpr"), (0.0, 1.0), method, ""));
    let rk4 = named("rk4");
    kpr(&scheme("strang", "Steps(1)", &["fast"], &rk4)).expect(2, &["leave out `slow`"]);
    kpr(&method("strang", "Steps(1)")).expect(2, &["needs `parts`"]);
    kpr(&scheme("heun", "Steps(1)", &["fast", "slow"], &rk4)).expect(2, &["takes no method"]);
    let inner = scheme("strang", "Steps(1)", &["fast", "slow"], &rk4);
    kpr(&scheme("strang", "Steps(1)", &["fast", "slow"], &inner))
        .expect(2, &["`slow` is not in this part"]);
    kpr(&rk4).expect(2, &["needs `step: Fixed(h)`"]);
}

#[test]
fn a_real_only_problem_is_refused_by_a_complex_scheme() {
    let problem =
        r#"(name: "terms", params: {"real-only": true, "operators": {"a": Root, "b": Root}})"#;
    let solve = |name| {
        run(&manifest(
            problem,
            (0.0, 0.1),
            &scheme(name, "Steps(1)", &["a", "b"], &named("rk4")),
            "",
        ))
    };
    solve("strang").expect(0, &[]);
    solve("clt2").expect(2, &["`clt2` has complex coefficients", "only real"]);
}

#[test]
fn spelling_is_lenient_where_the_meaning_is_clear() {
    let relaxed = GOOD
        .replace("strang", "STRANG-n")
        .replace("Fixed", "fixed")
        .replace("\"reaction", "\"Reaction");
    let relaxed =
        format!("\u{FEFF}// é\r\n{}", relaxed.replace(": 5,", ": 5.0,").replace('\n', "\r\n"));
    assert_eq!(run(&relaxed).state(), run(GOOD).state());
}

#[test]
fn names_in_tables_formulas_and_mechanisms_may_be_in_another_case() {
    for (example, names) in [
        ("own-coefficients", &["order", "constants", "sqrt", "stages", " a:", " b:"][..]),
        ("mass-action", &["NO2 ->", "Photolysis", "reactions"]),
        ("typed/ball", &["restitution*", "true", "Falling"]),
        ("equations", &["mu*", "cos"]),
    ] {
        let text =
            std::fs::read_to_string(repository().join(format!("examples/{example}.ron"))).unwrap();
        let swap = |name: &str| {
            if name == name.to_uppercase() { name.to_lowercase() } else { name.to_uppercase() }
        };
        let retyped = names.iter().fold(text.clone(), |text, name| text.replace(name, &swap(name)));
        assert!(retyped != text && run(&retyped).state() == run(&text).state(), "{retyped}");
    }
}

#[test]
fn no_truncated_or_overgrown_manifest_causes_a_panic() {
    let registry = splitflow::Search::default().registry().unwrap();
    for end in 0..GOOD.len() {
        assert!(splitflow::Experiment::parse(&GOOD[..end], &registry).is_err());
        let without_one = format!("{}{}", &GOOD[..end], &GOOD[end + 1..]);
        let _ = splitflow::Experiment::parse(&without_one, &registry).map(|e| e.solver());
    }
    let deep = format!(
        r#""runge-kutta", options: {{"table": (a: {}{})}}"#,
        "[".repeat(100_000),
        "]".repeat(100_000)
    );
    run(&GOOD.replace(r#""heun""#, &deep)).expect(2, &["run.ron:10:"]);
    let nested =
        (0..101).fold(named("rk4"), |inner, _| scheme("strang", "Steps(1)", &["reaction"], &inner));
    run(&GOOD.replace(&named("heun"), &nested)).expect(2, &["limit of 100 levels"]);
    run(&GOOD.replace(": 5,", ": 1e12,")).expect(2, &["memory"]);
}
