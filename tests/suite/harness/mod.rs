//! Running the executable as a user would, in a folder of its own.

mod build;
mod families;

use std::{fs, path::PathBuf, process::Command};

pub use build::{GUEST, WITH_MPI, library, repository};
pub use families::*;
use serde_json::Value;
use splitflow_sdk::Complex;
use tempfile::TempDir;

/// An empty working directory.
pub struct Desk(TempDir);

/// What a command did.
#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The rows of a CSV file below its header.
    pub fn rows(&self, name: &str) -> Vec<Vec<f64>> {
        let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        self.read(name).lines().skip(1).map(row).collect()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(&*build::EXECUTABLE);
        self.isolate(&mut command).args(arguments);
        command
    }

    /// Runs a line of the shell, in which `$0` is the executable.
    pub fn shell(&self, line: &str) -> Ran {
        Ran::of(self.isolate(&mut Command::new("sh")).args(["-c", line]).arg(&*build::EXECUTABLE))
    }

    /// Keeps a command from the plugins of whoever runs the tests.
    pub fn isolate<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command
            .current_dir(self.0.path())
            .env_remove("SPLITFLOW_PLUGINS")
            .env("XDG_DATA_HOME", self.path("data"))
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn splitflow(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    /// Runs a manifest with `--json` and further arguments.
    pub fn run_with(&self, manifest: &str, arguments: &[&str]) -> Ran {
        self.write("run.ron", manifest)
            .splitflow(&[&["run", "run.ron", "--json"], arguments].concat())
    }

    /// Runs a manifest with the guest's plugin on the path.
    pub fn run(&self, manifest: &str) -> Ran {
        self.run_with(manifest, &["--plugins", GUEST.join("plugin.ron").to_str().unwrap()])
    }
}

pub fn run(manifest: &str) -> Ran {
    Desk::new().run(manifest)
}

/// A manifest. `more` holds any further fields.
pub fn manifest(problem: &str, time: (f64, f64), method: &str, more: &str) -> String {
    format!("(format: 1, problem: {problem}, time: {time:?}, method: {method}, {more})")
}

/// The guest's problem `terms`, with one component.
pub fn terms(initial: f64, operators: &str) -> String {
    format!(
        r#"(name: "terms", params: {{"initial": [{initial:?}], "operators": {{{operators}}}}})"#
    )
}

pub fn named(name: &str) -> String {
    format!(r#"(name: "{name}")"#)
}

pub fn method(name: &str, step: &str) -> String {
    format!(r#"(name: "{name}", step: {step})"#)
}

/// A scheme with the same method for each of its operators.
pub fn scheme(name: &str, step: &str, operators: &[&str], inner: &str) -> String {
    let parts = operators.iter().map(|name| format!(r#"(operator: "{name}", method: {inner}),"#));
    format!(r#"(name: "{name}", step: {step}, parts: [{}])"#, parts.collect::<String>())
}

pub fn adaptive(tolerance: f64) -> String {
    format!("Adaptive(rtol: {tolerance:e}, atol: {tolerance:e})")
}

/// The names and descriptions of a bundled plugin's entries that are data.
pub fn catalogue(plugin: &str) -> Vec<(String, String)> {
    let list = Desk::new().splitflow(&["list", "--json"]).json();
    let entries = list.as_array().unwrap().iter().filter(|entry| entry["plugin"] == plugin);
    let text = |entry: &Value, key: &str| entry[key].as_str().unwrap().to_owned();
    let entries = entries.map(|entry| (text(entry, "name"), text(entry, "about")));
    let entries: Vec<_> = entries.filter(|(_, about)| !about.contains("of your own")).collect();
    assert!(!entries.is_empty());
    entries
}

/// The whole number that follows `marker`.
pub fn number_after(text: &str, marker: &str) -> Option<u32> {
    text.split_once(marker)?.1.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

/// The largest difference between two states.
pub fn distance(a: &[Complex], b: &[impl Copy + Into<Complex>]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, &b)| (a - b.into()).norm()).fold(0.0, splitflow_sdk::order::worse)
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64, context: &str) {
    assert!((found - expected).abs() <= tolerance, "{context}: {found:e}, expected {expected:e}");
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
        Self { code: output.status.code(), stdout, stderr }
    }

    /// Checks the exit status, and that standard error holds each of `words`.
    #[track_caller]
    pub fn expect(&self, code: i32, words: &[&str]) -> &Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        for word in words {
            assert!(self.stderr.contains(word), "`{word}` is not in: {}", self.stderr);
        }
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON: {self:?}"))
    }

    #[track_caller]
    pub fn state(&self) -> Vec<Complex> {
        let number = |value: &Value| match value.as_f64() {
            Some(x) => x.into(),
            None => Complex::new(value[0].as_f64().unwrap(), value[1].as_f64().unwrap()),
        };
        self.expect(0, &[]).json()["final_state"].as_array().unwrap().iter().map(number).collect()
    }

    /// The real part of the first component.
    #[track_caller]
    pub fn y(&self) -> f64 {
        self.state()[0].re
    }

    #[track_caller]
    pub fn stat(&self, name: &str) -> u64 {
        self.json()["stats"][name].as_u64().unwrap_or_else(|| panic!("no {name}: {self:?}"))
    }
}
