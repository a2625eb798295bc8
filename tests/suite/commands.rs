//! The commands around `run`.

use std::{collections::BTreeSet, fs};

use crate::harness::*;

#[test]
fn every_example_is_a_starter_and_runs_in_an_empty_folder() {
    let files =
        fs::read_dir(repository().join("examples")).unwrap().map(|item| item.unwrap().path());
    let manifests =
        files.filter(|path| path.extension().is_some_and(|extension| extension == "ron"));
    for path in manifests {
        let (desk, name) = (Desk::new(), path.file_stem().unwrap().to_str().unwrap());
        let text = fs::read_to_string(&path).unwrap();
        assert_eq!(desk.splitflow(&["example", name]).stdout, text, "{name}");
        desk.splitflow(&["example", name, "-o", "a.ron"]).expect(0, &[]);
        desk.splitflow(&["example", name, "-o", "a.ron"]).expect(2, &["a.ron"]);
        let ran = desk.splitflow(&["run", "a.ron"]);
        assert!(
            ran.expect(0, &[]).stdout.contains("evaluations") && ran.stderr.is_empty(),
            "{ran:?}"
        );
    }
    Desk::new().splitflow(&["example", "adr2d"]).expect(2, &["did you mean `adr-2d`?"]);
}

#[test]
fn the_shared_libraries_offer_all_that_is_bundled() {
    let list = |arguments: &[&str], bundled: bool| {
        let ran = Desk::new().splitflow(&[&["list", "--json"], arguments].concat());
        assert_eq!(ran.stderr, "");
        let entries = ran.json().as_array().unwrap().clone();
        assert!(entries.iter().all(|entry| (entry["origin"] == "bundled") == bundled));
        entries
            .iter()
            .map(|entry| format!("{} {}", entry["name"], entry["kind"]))
            .collect::<BTreeSet<_>>()
    };
    let plugins = repository().join("plugins");
    let bundled = list(&[], true);
    assert!(bundled.contains(r#""strang" "scheme""#) && bundled.contains(r#""kpr" "problem""#));
    assert_eq!(list(&["--no-bundled", "--plugins", plugins.to_str().unwrap()], false), bundled);
    assert!(list(&["--no-bundled"], false).is_empty());
}

#[test]
fn everything_can_be_described() {
    let desk = Desk::new();
    for entry in desk.splitflow(&["list", "--json"]).json().as_array().unwrap() {
        let name = entry["name"].as_str().unwrap();
        assert!(desk.splitflow(&["describe", name]).expect(0, &[]).stdout.starts_with(name));
    }
    let strang = desk.splitflow(&["describe", "Strang", "--parts", "3"]).stdout;
    assert!(strang.ends_with(
        "1      0.5     0.5     1\n  2      0       0.5     0\n  3      0.5     0       0\n"
    ));
    assert!(desk.splitflow(&["describe", "orbit"]).stdout.contains("Operators: `drift`, `kick`"));
    desk.splitflow(&["describe", "yoshda"]).expect(2, &["did you mean `yoshida`?"]);
}

#[test]
fn check_prints_the_composed_method() {
    let path = repository().join("examples/brusselator-1d.ron");
    let text = Desk::new().splitflow(&["check", path.to_str().unwrap()]).stdout;
    let reaction = text.lines().find(|line| line.contains("dopri5")).unwrap();
    assert!(reaction.ends_with("order 5, Adaptive(rtol: 1e-7, atol: 1e-10)"), "{text}");
}

#[test]
fn statistics_count_each_part_once_per_evaluation() {
    let operators = ["advection+diffusion", "reaction"];
    let problem = r#"(name: "brusselator-1d", params: {"points": 5})"#;
    let ran = run(&manifest(
        problem,
        (0.0, 1e-3),
        &scheme("strang", "Steps(10)", &operators, &named("heun")),
        "",
    ));
    assert_eq!(
        (ran.stat("steps"), ran.stat("rhs_evals"), ran.stat("jacobian_products")),
        (10, 60, 0)
    );
    let stats = &ran.json()["stats"];
    assert!(stats["parts"][0]["rhs_evals"] == 40 && stats["parts"][1]["steps"] == 10);
    assert!(stats["seconds"].as_f64().unwrap() > 0.0);

    // An adaptive pair whose last stage starts the next step: 2 for the first size, 1 to start.
    let ran = run(&manifest(&named("orbit"), (0.0, 20.0), &named("dopri5"), ""));
    assert_eq!(ran.stat("rhs_evals"), 3 + 6 * (ran.stat("steps") + ran.stat("rejected")));
}
