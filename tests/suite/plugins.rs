//! Plugins from other people: those that work, and every way in which they may not.

use crate::{
    harness::*,
    orders::{assert_order, kpr_error},
};

/// Puts a plugin that provides the problem `c-decay` and the method `c-euler` into `plugins/`.
fn install(desk: &Desk, plugin: &str, library_name: &str, entry: &str) {
    let provides = r#"[(name: "c-decay", kind: Problem), (name: "c-euler", kind: Integrator)]"#;
    let library_field = format!(r#"(name: "{library_name}", entry: "{entry}")"#);
    let text =
        format!(r#"(format: 1, name: "{plugin}", library: {library_field}, provides: {provides})"#);
    desk.write(&format!("plugins/{plugin}/plugin.ron"), text);
    let file = library(library_name);
    if GUEST.join(&file).exists() {
        std::fs::copy(GUEST.join(&file), desk.path(&format!("plugins/{plugin}/{file}"))).unwrap();
    }
}

fn use_c_plugin(desk: &Desk) -> Ran {
    let manifest = manifest(&named("c-decay"), (0.0, 1.0), &method("c-euler", "Steps(4)"), "");
    desk.run_with(&manifest, &["--plugins", "plugins"])
}

fn kpr_by(desk: &Desk, name: &str) -> Ran {
    let manifest = manifest(&named("kpr"), (0.0, 1.0), &method(name, "Steps(40)"), "");
    desk.run_with(&manifest, &["--plugins", "plugins"])
}

#[test]
fn a_rust_integrator_runs_alone_and_inside_a_scheme() {
    assert_order("adams2", 2, |step| kpr_error(&method("adams2", step)));
    let inner = method("adams2", "Steps(3)");
    assert_order("in clt2", 2, |step| kpr_error(&scheme("clt2", step, &["fast", "slow"], &inner)));
}

#[test]
fn a_c_problem_and_integrator_run() {
    let desk = Desk::new();
    install(&desk, "in-c", "decay", "decay_entry");
    assert_eq!(use_c_plugin(&desk).y(), 0.75f64.powi(4));
}

#[test]
fn an_unusable_plugin_is_named_and_stops_no_other_run() {
    for (library_name, entry, reason) in [
        ("decay", "future_entry", "ABI version 99"),
        ("changed", "changed_entry", "layout"),
        ("absent", "decay_entry", "neither beside"),
        ("decay", "no_such_entry", "no symbol `no_such_entry`"),
        ("decay", "null_entry", "does not return a splitflow plugin"),
        ("decay", "empty_entry", "creates no problems"),
        ("garbage", "decay_entry", "cannot be loaded"),
    ] {
        let desk = Desk::new();
        install(&desk, "faulty", library_name, entry);
        desk.write(&format!("plugins/faulty/{}", library("garbage")), "not a library");
        use_c_plugin(&desk).expect(2, &["plugin `faulty`", reason]);
        assert_eq!(kpr_by(&desk, "rk4").expect(0, &[]).stderr, "");
        assert!(
            desk.splitflow(&["list", "--plugins", "plugins"]).expect(0, &[]).stdout.contains("rk4")
        );
    }
}

#[test]
fn an_unreadable_manifest_is_left_out_with_a_warning() {
    let desk = Desk::new();
    desk.write("plugins/plugin.ron", "(format: 1,\n nmae: \"x\")");
    kpr_by(&desk, "rk4").expect(0, &["plugin.ron:2:2", "did you mean `name`?"]);
}

#[test]
fn a_duplicate_name_is_refused_where_it_is_used() {
    let desk = Desk::new();
    install(&desk, "first", "decay", "decay_entry");
    install(&desk, "second", "decay", "decay_entry");
    use_c_plugin(&desk)
        .expect(2, &["duplicate name `c-decay`", "plugin `first`", "plugin `second`"]);
    kpr_by(&desk, "rk4").expect(0, &[]);
    desk.splitflow(&["list", "--plugins", "plugins"]).expect(0, &["duplicate name"]);
    // One folder that is named twice is not a rival of itself.
    let twice =
        desk.splitflow(&["list", "--plugins", "plugins/first", "--plugins", "./plugins/first/"]);
    assert_eq!(twice.expect(0, &[]).stderr, "");
}

#[test]
fn a_panic_or_a_broken_rule_is_an_error_that_names_the_plugin() {
    for (fault, code, reason) in [
        ("PanicWhenBuilt", 2, "the fuse has blown"),
        ("PanicWhenStepping", 1, "the fuse has blown"),
        ("ShortVector", 1, "vector of 1 doubles instead of 2"),
        ("MissingPart", 1, "part 7"),
        ("Unannounced", 1, "without announcing"),
    ] {
        let inner = format!(r#"(name: "unruly", options: {{"fault": {fault}}})"#);
        let method = scheme("strang", "Steps(2)", &["fast", "slow"], &inner);
        run(&manifest(&named("kpr"), (0.0, 1.0), &method, ""))
            .expect(code, &["`unruly` of plugin `guest`", reason]);
    }
    let problem = terms(1.0, r#""a": Root, "b": PanicAfter(0.3)"#);
    let ran = run(&manifest(
        &problem,
        (0.0, 1.0),
        &scheme("strang", "Steps(4)", &["a", "b"], &named("rk4")),
        "",
    ));
    ran.expect(1, &["t = 0.25", "operator `b`", "plugin `guest`", "terms.rs", "stage 1"]);
}

#[test]
fn data_alone_adds_or_replaces_a_method() {
    let desk = Desk::new();
    let midpoint =
        r#"base: "runge-kutta", with: {"table": (a: [[], ["c"]], b: ["1 - 1/(2*c)", "1/(2*c)"])}"#;
    let family = format!(
        r#"(name: "mine", {midpoint}, options: [(name: "c", type: Number, default: 0.5)])"#
    );
    let provides = format!(
        r#"{family}, (name: "dopri5", base: "mine", with: {{"c": 1}}), (name: "loop", base: "loop")"#
    );
    desk.write(
        "plugins/plugin.ron",
        format!(r#"(format: 1, name: "tables", provides: [{provides}])"#),
    );

    assert_eq!(kpr_by(&desk, "mine").state(), kpr_by(&desk, "explicit-midpoint").state());
    assert_eq!(kpr_by(&desk, "Dormand-Prince").state(), kpr_by(&desk, "heun").state());
    kpr_by(&desk, "loop").expect(2, &["plugin `tables`", "its own base"]);

    let list =
        Ran::of(desk.command(&["list", "--json"]).env("SPLITFLOW_PLUGINS", "plugins")).json();
    let dopri5: Vec<_> =
        list.as_array().unwrap().iter().filter(|entry| entry["name"] == "dopri5").collect();
    assert_eq!(dopri5.len(), 1);
    assert!(dopri5[0]["origin"] == "plugins/plugin.ron" && dopri5[0]["replaces_bundled"] == true);
}

#[test]
fn a_plugin_logs_through_the_host() {
    let manifest = manifest(&terms(1.0, r#""a": Root"#), (0.0, 1.0), &named("dopri5"), "");
    assert_eq!(run(&manifest).expect(0, &[]).stderr, "");
    let guest = GUEST.join("plugin.ron");
    let ran = Desk::new().run_with(&manifest, &["-v", "--plugins", guest.to_str().unwrap()]);
    ran.expect(0, &["INFO", "the guest sets up its problem operators=1"]).json();
}

#[test]
fn plugins_load_from_the_users_own_folder_and_never_from_the_working_one() {
    let desk = Desk::new();
    install(&desk, "own", "decay", "decay_entry");
    let text = manifest(&named("c-decay"), (0.0, 1.0), &method("c-euler", "Steps(4)"), "");
    for name in ["plugin.ron", &library("decay")] {
        desk.write(name, desk.bytes(&format!("plugins/own/{name}")));
    }
    desk.run_with(&text, &[]).expect(2, &["unknown problem"]);
    desk.shell("SPLITFLOW_PLUGINS=: XDG_DATA_HOME= HOME=. \"$0\" run run.ron")
        .expect(2, &["unknown problem"]);
    desk.run_with(&text.replacen("time:", "plugins: [\".\"], time:", 1), &[])
        .expect(2, &["unknown field `plugins`"]);
    desk.shell("mkdir -p data/splitflow && mv plugins data/splitflow").expect(0, &[]);
    assert_eq!(desk.run_with(&text, &[]).y(), 0.75f64.powi(4));
}

#[test]
fn a_value_that_is_not_finite_is_an_error_that_names_the_plugin() {
    for step in ["Steps(4)", "Adaptive()"] {
        let ran =
            run(&manifest(&terms(-1.0, r#""a": Root"#), (0.0, 1.0), &method("dopri5", step), ""));
        let error =
            &ran.expect(1, &["`terms` of plugin `guest`", "y is no longer finite"]).json()["error"];
        assert!(
            error["component"] == "y" && error["operator"] == "a" && error["method"] == "dopri5",
            "{error}"
        );
    }
}
