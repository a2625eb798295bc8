//! Builds what the tests run. Cargo gives a test neither the executable of another package nor
//! shared libraries, so they are built here, once.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The executable, with the standard plugins' libraries beside it.
pub static EXECUTABLE: LazyLock<PathBuf> = LazyLock::new(|| {
    let this = std::env::current_exe().unwrap();
    let profile = this.ancestors().nth(2).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    // With `--tests` the dependencies get the features they have now, so nothing is built twice.
    cargo
        .current_dir(repository())
        .args(["build", "--lib", "--bins", "--tests"])
        .arg("--target-dir")
        .arg(profile.parent().unwrap());
    succeed(cargo.args(profile.ends_with("release").then_some("--release")));
    profile.join("splitflow")
});

/// A folder with `libguest`, its `plugin.ron`, `libchanged` and `libdecay`, all built apart
/// from the host.
pub static GUEST: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("guest");
    fs::create_dir_all(&folder).unwrap();
    // Some runners give each test a process of its own.
    let lock = File::create(folder.join("lock")).unwrap();
    lock.lock().unwrap();

    write_workspace(&folder);
    let mut cargo = Command::new(env!("CARGO"));
    succeed(cargo.current_dir(&folder).args(["build", "--workspace", "--target-dir", "target"]));
    let built = folder.join("target/debug");
    update(&built.join("plugin.ron"), &read("tests/fixtures/guest/plugin.ron"));

    let mut cc = Command::new("cc");
    cc.current_dir(repository()).args(["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"]);
    succeed(
        cc.args(["-Icore/abi/include", "tests/fixtures/c/decay.c", "-o"]).arg(built.join("new")),
    );
    fs::rename(built.join("new"), built.join(library("decay"))).unwrap();
    built
});

pub fn library(name: &str) -> String {
    format!("{}{name}{}", std::env::consts::DLL_PREFIX, std::env::consts::DLL_SUFFIX)
}

/// A workspace of two libraries: the guest, and a copy of the boundary with one more field.
fn write_workspace(folder: &Path) {
    let package = |name: &str, rest: String| {
        format!("[package]\nname = '{name}'\nversion = '1.0.1'\nedition = '2024'\n{rest}")
    };
    let root = repository().display();
    let guest = format!(
        "[lib]\ncrate-type = ['cdylib']\npath = '{root}/tests/fixtures/guest/src/lib.rs'\n\
         [dependencies]\nserde = {{ version = '1', features = ['derive'] }}\n\
         splitflow-sdk.path = '{root}/core/sdk'\n\
         [workspace]\nmembers = ['changed']\n[profile.dev]\ndebug = false\n"
    );
    update(&folder.join("Cargo.toml"), &package("guest", guest));
    if !folder.join("Cargo.lock").exists() {
        update(&folder.join("Cargo.lock"), &read("Cargo.lock"));
    }

    let changed = "[lib]\nname = 'changed'\ncrate-type = ['cdylib']\n[dependencies]\nthiserror = '2'\n\
                   abi_stable = { version = '0.11', default-features = false }\n";
    update(&folder.join("changed/Cargo.toml"), &package("splitflow-abi", changed.into()));
    copy_changed(&repository().join("core/abi/src"), &folder.join("changed/src"));
}

fn copy_changed(from: &Path, to: &Path) {
    if from.is_dir() {
        let names = fs::read_dir(from).unwrap().map(|item| item.unwrap().file_name());
        return names.for_each(|name| copy_changed(&from.join(&name), &to.join(&name)));
    }
    let mut text = fs::read_to_string(from).unwrap();
    text = text.replace("pub struct Tolerance {", "pub struct Tolerance { pub added: f64,");
    if from.ends_with("lib.rs") {
        text += "#[unsafe(no_mangle)] pub extern \"C\" fn changed_entry() -> *const Plugin {
            static TABLE: Plugin = Plugin { header: Header::CURRENT,
                init: None, create_problem: None, create_stepper: None, extension: None };
            &TABLE
        }";
    }
    update(to, &text);
}

fn read(path: &str) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

/// Writes a file unless it is up to date, so that Cargo does not build again.
fn update(path: &Path, text: &str) {
    if fs::read_to_string(path).ok().as_deref() != Some(text) {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
}

fn succeed(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
}
