//! What was built or stored with a release still works. See `tests/frozen`.

use std::{fs, process::Command};

use crate::harness::*;

/// A desk whose folder `plugins` holds the frozen ones.
pub fn with_plugins() -> Desk {
    let desk = Desk::new();
    for (language, name) in [("c", "frozen_c"), ("rust", "frozen_rust")] {
        let manifest = fs::read(repository().join(format!("tests/frozen/plugins/{language}.ron")));
        desk.write(&format!("plugins/{language}/plugin.ron"), manifest.unwrap());
        desk.write(
            &format!("plugins/{language}/{}", library(name)),
            fs::read(GUEST.join(library(name))).unwrap(),
        );
    }
    desk
}

/// The heat in the first cell of the ring, from its Fourier modes.
pub fn ring_at(t: f64) -> f64 {
    (0..11)
        .map(|k| {
            (-4.0 * t * (std::f64::consts::PI * f64::from(k) / 11.0).sin().powi(2)).exp() / 11.0
        })
        .sum()
}

fn with_files() -> Desk {
    let desk = Desk::new();
    for item in
        fs::read_dir(repository().join("tests/frozen/format-1")).unwrap().map(Result::unwrap)
    {
        desk.write(item.file_name().to_str().unwrap(), fs::read(item.path()).unwrap());
    }
    desk
}

#[test]
fn plugins_of_abi_1_run() {
    let desk = with_plugins();
    for (problem, name, exact, allowed) in [
        ("frozen-decay", "frozen-euler", 0.999f64.powi(1000), 1e-13),
        ("frozen-decay", "exact", (-1f64).exp(), 1e-13),
        ("ring", "frozen-adams", ring_at(1.0), 1e-6),
        ("ring", "rodas4", ring_at(1.0), 1e-9),
    ] {
        let manifest = manifest(&named(problem), (0.0, 1.0), &method(name, "Steps(1000)"), "");
        assert_near(desk.run_with(&manifest, &["--plugins", "plugins"]).y(), exact, allowed, name);
    }
}

#[test]
fn a_host_with_a_further_extension_loads_them() {
    for (name, rate) in [("frozen_c", "-2"), ("frozen_rust", "-1")] {
        let mut host = Command::new(GUEST.join("later-host"));
        let ran = Ran::of(host.arg(GUEST.join(library(name))).arg(format!("{name}_entry")));
        assert_eq!(ran.expect(0, &[]).stdout.trim(), rate);
    }
}

/// The layout check covers the core structs. This covers the tables of extensions, and their ids.
#[test]
fn no_declaration_of_abi_1_has_changed() {
    let declarations = |path: &str| {
        let header = fs::read_to_string(repository().join(path)).unwrap();
        let code = header
            .split_once("*/")
            .unwrap()
            .1
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        let code = code
            .map(|line| line.trim().to_owned() + if line.starts_with('#') { "\n\n" } else { "\n" });
        code.collect::<String>()
            .split("\n\n")
            .map(|text| text.trim().to_owned())
            .collect::<Vec<_>>()
    };
    let (frozen, present) = (
        declarations("tests/frozen/abi-1/splitflow.h"),
        declarations("core/abi/include/splitflow.h"),
    );
    assert!(frozen.len() > 50);
    frozen.iter().for_each(|declaration| assert!(present.contains(declaration), "{declaration}"));

    let ids = |folder: &str| {
        let files = fs::read_dir(repository().join(folder).join("src/extension")).unwrap();
        let text: String =
            files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap()).collect();
        text.split("impl Extension for ")
            .skip(1)
            .map(|rest| rest.split('}').next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    let (frozen, present) = (ids("tests/frozen/abi-1"), ids("core/abi"));
    assert!(frozen.len() > 15 && frozen.iter().all(|id| present.contains(id)), "{frozen:?}");
}

#[test]
fn manifests_of_format_1_run() {
    let desk = with_files();
    let ran = desk.splitflow(&["run", "experiment.ron", "--plugins", ".", "--json"]);
    assert_near(
        ran.expect(0, &[]).json()["events"][0]["t"].as_f64().unwrap(),
        2f64.ln(),
        1e-8,
        "event",
    );
    let rows = desk.rows("rows.csv");
    assert_eq!(rows.len(), 3);
    for row in rows {
        assert!(
            (row[1] - (-row[0]).exp()).abs() + (row[2] - (-2.0 * row[0]).exp()).abs() < 1e-8,
            "{row:?}"
        );
    }
    let study = desk.splitflow(&["study", "study.ron", "--plugins", ".", "--json"]);
    assert_near(study.expect(0, &[]).json()["order"].as_f64().unwrap(), 3.0, 0.1, "study");
}

#[test]
fn a_checkpoint_of_format_1_resumes() {
    let desk = with_files();
    let kept = desk.rows("resumed.csv").len();
    let ran = desk.splitflow(&[
        "run",
        "resumed.ron",
        "--checkpoint",
        "resumed.checkpoint",
        "--resume",
        "--json",
        "-v",
    ]);
    assert!(!ran.expect(0, &["going on from t = 0."]).stderr.contains("WARN"), "{}", ran.stderr);
    assert_near(ran.json()["events"][0]["t"].as_f64().unwrap(), 1.0 / 12.6, 1e-5, "event");
    let rows = desk.rows("resumed.csv");
    assert!((2..11).contains(&kept) && rows.len() == 11 && ran.stat("steps") == 200);
    rows.iter().for_each(|row| assert_near(row[1], 1.0 / (1.0 + 1.4 * row[0]), 1e-5, "row"));
}

#[test]
fn the_catalogue_page_is_that_of_the_registry() {
    let page = fs::read_to_string(repository().join("docs/catalogue.md")).unwrap();
    assert!(
        Desk::new().splitflow(&["list", "--markdown"]).stdout == page,
        "run `splitflow list --markdown > docs/catalogue.md`"
    );
}
