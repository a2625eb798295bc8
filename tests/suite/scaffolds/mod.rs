//! Plugins as a user starts and tests them.

mod checks;
mod external;

use std::{fs, process::Command};

use crate::harness::{Desk, GUEST, Ran, assert_near, distance, repository};

/// Builds the plugin in a folder. Rust plugins share the guest's dependencies, which are built.
fn make(desk: &Desk, folder: &str) {
    let mut make = Command::new("make");
    make.arg("-C").arg(desk.path(folder)).arg("PROFILE=debug");
    make.env("CFLAGS", "-Wall -Wextra -Wno-unused-parameter -Werror");
    make.env("INCLUDE", repository().join("core/abi/include"));
    if desk.path(folder).join("Cargo.toml").exists() {
        make.env("CARGO_TARGET_DIR", GUEST.parent().unwrap());
    }
    let made = Ran::of(&mut make);
    assert!(!made.expect(0, &[]).stderr.contains("warning"), "{}", made.stderr);
}

fn new(desk: &Desk, folder: &str, kind: &str, language: &str, more: &[&str]) {
    let arguments = [&["plugin", "new", folder, "--kind", kind, "--lang", language], more];
    desk.splitflow(&arguments.concat()).expect(0, &[]);
}

/// Runs a manifest in a plugin's folder.
fn run(desk: &Desk, folder: &str, manifest: &str) -> Ran {
    desk.splitflow(&["run", &format!("{folder}/{manifest}"), "--plugins", folder, "--json"])
}

fn kpr_at_two() -> [f64; 2] {
    [(3.0 + 40f64.cos()).sqrt(), (2.0 + 2f64.cos()).sqrt()]
}

/// Each kind, built with the SDK that the executable carries or with a checkout.
fn every_kind_works(language: &str) {
    let (root, sdk) = (repository().to_str().unwrap(), repository().join("core/sdk"));
    for (kind, folder, more) in [
        ("problem", "My model", &[][..]),
        ("integrator", "deep/rk4", &["--sdk", root]),
        ("scheme", "2", &["--sdk", sdk.to_str().unwrap()]),
    ] {
        let desk = Desk::new();
        new(&desk, folder, kind, language, more);
        make(&desk, folder);
        let checked = desk.splitflow(&["plugin", "check", folder]);
        assert_eq!(checked.code, Some(0), "{checked:?}");
        let ran = run(&desk, folder, "example.ron");
        if kind == "problem" {
            assert!(checked.stdout.contains("growth: Jacobian"), "{checked:?}");
            // SciPy's solve_ivp with DOP853 and rtol = 1e-13.
            assert_near(ran.y(), 0.6140797948339746, 1e-5, language);
        } else {
            assert!(checked.stdout.contains("it claims 2"), "{checked:?}");
            assert!(distance(&ran.state(), &kpr_at_two()) < 1e-3, "{kind}: {ran:?}");
        }
    }
}

#[test]
fn every_kind_works_in_rust() {
    every_kind_works("rust");
}

#[test]
fn every_kind_works_in_c() {
    every_kind_works("c");
}

#[test]
fn nothing_is_overwritten_or_half_written() {
    let desk = Desk::new();
    desk.write("mine/plugin.c", "precious");
    desk.splitflow(&["plugin", "new", "mine", "--kind", "problem", "--lang", "c"])
        .expect(2, &["not an empty folder"]);
    assert_eq!(desk.read("mine/plugin.c"), "precious");
    desk.splitflow(&["plugin", "new", "other", "--kind", "problem", "--sdk", "mine"])
        .expect(2, &["neither a checkout"]);
    assert!(!desk.path("other").exists());
}

#[test]
fn the_guides_quote_real_files() {
    for page in ["plugins", "equations", "matrices"] {
        let text = fs::read_to_string(repository().join(format!("docs/{page}.md"))).unwrap();
        let quotations: Vec<&str> = text.split("<!-- from ").skip(1).collect();
        assert!(!quotations.is_empty());
        for quotation in quotations {
            let (file, rest) = quotation.split_once(" -->\n```").unwrap();
            let code = rest.split_once('\n').unwrap().1.split_once("```").unwrap().0;
            let source = fs::read_to_string(repository().join(file)).unwrap();
            assert!(source.contains(code), "docs/{page}.md is out of step with {file}");
        }
        let unsourced = text.matches("```rust").count() + text.matches("```c\n").count();
        assert_eq!(
            unsourced,
            text.matches("-->\n```rust").count() + text.matches("-->\n```c\n").count()
        );
    }
}
