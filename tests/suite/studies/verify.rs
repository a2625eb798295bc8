//! The command `verify`.

use super::*;

fn verify_own(entry: &str) -> Ran {
    let desk = Desk::new();
    desk.write("own/plugin.ron", format!(r#"(format: 1, name: "own", provides: [{entry}])"#));
    desk.splitflow(&["verify", "mine", "--json", "--plugins", "own"])
}

#[test]
fn every_registered_method_has_its_order() {
    let desk = Desk::new();
    let found = desk.splitflow(&["verify", "--json"]).expect(0, &[]).json();
    let row = |name: &Value| found.as_array().unwrap().iter().find(|row| row["name"] == *name);
    for entry in desk.splitflow(&["list", "--json"]).json().as_array().unwrap() {
        let is_engine = entry["about"].as_str().unwrap().contains("of your own");
        match row(&entry["name"]) {
            Some(row) => assert_eq!(row["found"], row["claimed"], "{row}"),
            None => assert!(entry["kind"] == "problem" || is_engine, "{entry}"),
        }
    }
    let known = [("strang", 2), ("clt3", 3), ("rmis-38", 4), ("tsrk5", 5), ("verner87", 8)];
    for (name, order) in known {
        assert_eq!(row(&name.into()).unwrap()["found"], order, "{name}");
    }
}

#[test]
fn one_wrong_digit_fails_a_table_of_any_family() {
    let tables = [
        (
            r#"base: "runge-kutta", with: {"table": (order: 3, a: [[], [0.5], [-1, 2]],
                b: ["1/6", 0.666666666667, "1/6"])}"#,
            ["0.666666666667", "0.666666766667"],
        ),
        (
            r#"base: "splitting", with: {"scheme": (order: 4, stages: ["1/2", (reversed: "1/2")],
                constants: {"a": 1.351207191959658}, compose: [["a", "1 - 2*a", "a"]])}"#,
            ["1.351207191959658", "1.351207291959658"],
        ),
        (
            r#"base: "splitting", with: {"scheme": (order: 2,
                stages: [[0.5, 0.5, 1], [0, 0.5, 0], [0.5, 0, 0]])}"#,
            ["[0, 0.5, 0]", "[0, 0.6, 0]"],
        ),
        (
            r#"base: "mis", with: {"table": (order: 3, a: [[], ["1/3"], [-0.1875, 0.9375]],
                b: ["1/6", "3/10", "8/15"])}"#,
            ["0.9375", "0.9376"],
        ),
    ];
    for (table, [right, wrong]) in tables {
        let entry = format!(r#"(name: "mine", {table})"#);
        let claimed = verify_own(&entry).expect(0, &[]).json()[0]["claimed"].as_u64().unwrap();
        let row = &verify_own(&entry.replace(right, wrong)).expect(1, &["mine"]).json()[0];
        assert_eq!(row["claimed"], claimed);
        assert!(row["found"].as_u64().unwrap() < claimed, "{row}");
    }
}

#[test]
fn a_compiled_stepper_is_held_to_the_order_that_it_claims() {
    let desk = Desk::new();
    desk.splitflow(&["plugin", "new", "mine", "--kind", "integrator", "--lang", "c"])
        .expect(0, &[]);
    let verify = || {
        let mut make = std::process::Command::new("make");
        Ran::of(make.arg("-BC").arg(desk.path("mine"))).expect(0, &[]);
        desk.splitflow(&["verify", "mine", "--json", "--plugins", "mine"])
    };
    assert_eq!(verify().expect(0, &[]).json()[0]["found"], 2);
    desk.write("mine/plugin.c", desk.read("mine/plugin.c").replace(".order = 2", ".order = 3"));
    let row = &verify().expect(1, &["mine"]).json()[0];
    assert_eq!([&row["claimed"], &row["found"]], [3, 2]);
}

#[test]
fn only_methods_with_a_table_can_be_named() {
    for (name, words) in [("kpr", "a problem"), ("runge-kutta", "a table"), ("rk44", "`rk4`")] {
        Desk::new().splitflow(&["verify", name]).expect(2, &[words]);
    }
}
