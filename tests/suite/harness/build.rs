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
pub static EXECUTABLE: LazyLock<PathBuf> = LazyLock::new(|| executable(&[]));

/// A copy of the executable with the feature `mpi`. It takes the place of the plain one while it
/// is built, so its tests are run by themselves.
pub static WITH_MPI: LazyLock<PathBuf> = LazyLock::new(|| {
    let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join("splitflow-mpi");
    fs::copy(executable(&["--features", "splitflow/mpi"]), &copy).unwrap();
    LazyLock::force(&EXECUTABLE);
    copy
});

fn executable(arguments: &[&str]) -> PathBuf {
    let this = std::env::current_exe().unwrap();
    let profile = this.ancestors().nth(2).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    // With `--tests` the dependencies get the features they have now, so nothing is built twice.
    cargo
        .current_dir(repository())
        .args(["build", "--lib", "--bins", "--tests"])
        .args(arguments)
        .arg("--target-dir")
        .arg(profile.parent().unwrap());
    succeed(cargo.args(profile.ends_with("release").then_some("--release")));
    profile.join("splitflow")
}

/// A folder with `libguest` and its `plugin.ron`, `libchanged`, `libdecay`, the frozen plugins and
/// `later-host`, all built apart from the host.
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

    for (include, source, name) in [
        ("-Icore/abi/include", "tests/fixtures/c/decay.c", "decay"),
        ("-Itests/frozen/abi-1", "tests/frozen/plugins/rod.c", "frozen_c"),
    ] {
        let mut cc = Command::new("cc");
        cc.current_dir(repository()).args(["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"]);
        succeed(cc.args([include, source, "-o"]).arg(built.join("new")));
        fs::rename(built.join("new"), built.join(library(name))).unwrap();
    }
    built
});

pub fn library(name: &str) -> String {
    format!("{}{name}{}", std::env::consts::DLL_PREFIX, std::env::consts::DLL_SUFFIX)
}

/// A workspace of the guest and of three forms of the boundary: one with a further field, the
/// frozen one with its plugin, and one with a further extension and its host.
fn write_workspace(folder: &Path) {
    let root = repository().display();
    let package = |place: &str, (name, version): (&str, &str), rest: String| {
        let text =
            format!("[package]\nname = '{name}'\nversion = '{version}'\nedition = '2024'\n{rest}");
        update(&folder.join(place).join("Cargo.toml"), &text);
    };
    let library = |path: &str| {
        format!("[lib]\ncrate-type = ['cdylib']\npath = '{root}/tests/{path}'\n[dependencies]\n")
    };
    let guest = format!(
        "{}serde = {{ version = '1', features = ['derive'] }}\nsplitflow-sdk.path = '{root}/core/sdk'\n\
         [workspace]\nmembers = ['changed', 'frozen', 'later']\nexclude = ['abi-1', 'abi-later']\n[profile.dev]\ndebug = false\n",
        library("fixtures/guest/src/lib.rs"),
    );
    package(".", ("guest", "1.0.1"), guest);
    if !folder.join("Cargo.lock").exists() {
        update(&folder.join("Cargo.lock"), &read("Cargo.lock"));
    }

    // One workspace can hold several crates of the same name only under different versions.
    let boundary = |place: &str, version: &str, target: &str| {
        let needs = "[dependencies]\nthiserror = '2'\nabi_stable = { version = '0.11', default-features = false }\n";
        package(place, ("splitflow-abi", version), format!("{target}\n{needs}"));
    };
    let present = repository().join("core/abi/src");
    boundary("changed", "1.0.1", "[lib]\nname = 'changed'\ncrate-type = ['cdylib']");
    copy_edited(&present, &folder.join("changed/src"), &with_further_field);

    boundary("abi-1", "1.0.2", &format!("[lib]\npath = '{root}/tests/frozen/abi-1/src/lib.rs'"));
    package(
        "frozen",
        ("frozen-rust", "1.0.0"),
        library("frozen/plugins/decay.rs") + "splitflow-abi.path = '../abi-1'",
    );

    let host = format!("[[bin]]\nname = 'later-host'\npath = '{root}/tests/frozen/later_host.rs'");
    package(
        "later",
        ("later-host", "1.0.0"),
        host + "\n[dependencies]\nlibloading = '0.7'\nsplitflow-abi.path = '../abi-later'",
    );
    boundary("abi-later", "1.9.0", "");
    copy_edited(&present, &folder.join("abi-later/src"), &with_further_extension);
}

fn with_further_field(file: &Path, text: String) -> String {
    let entry = "#[unsafe(no_mangle)] pub extern \"C\" fn changed_entry() -> *const Plugin {
        static TABLE: Plugin = Plugin { header: Header::CURRENT,
            init: None, create_problem: None, create_stepper: None, extension: None };
        &TABLE
    }";
    let text = text.replace("pub struct Tolerance {", "pub struct Tolerance { pub added: f64,");
    if file.ends_with("lib.rs") { text + entry } else { text }
}

fn with_further_extension(file: &Path, text: String) -> String {
    let further = "#[repr(C)] pub struct Further { pub answer: extern \"C\" fn() -> u32 }
        impl Extension for Further { const ID: &'static str = \"splitflow.further/1\"; }";
    if file.ends_with("extension/mod.rs") { text + further } else { text }
}

fn copy_edited(from: &Path, to: &Path, edit: &dyn Fn(&Path, String) -> String) {
    if from.is_dir() {
        let names = fs::read_dir(from).unwrap().map(|item| item.unwrap().file_name());
        return names.for_each(|name| copy_edited(&from.join(&name), &to.join(&name), edit));
    }
    update(to, &edit(from, fs::read_to_string(from).unwrap()));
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
