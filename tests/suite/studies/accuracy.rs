//! Errors, norms, references and fitted orders, against closed forms.

use super::*;

const EULER: &str = r#"(name: "forward-euler", step: Steps(4))"#;

fn euler_error(steps: i32) -> f64 {
    (-1f64).exp() - (1.0 - 1.0 / f64::from(steps)).powi(steps)
}

#[test]
fn converge_gives_the_errors_and_the_order_and_writes_nothing() {
    let desk = Desk::new();
    desk.write(
        "a.ron",
        decay(&method("forward-euler", "Fixed(0.01)"), r#"output: (file: "a.csv")"#),
    );
    let found = desk.splitflow(&["converge", "a.ron", "--halvings", "2", "--json"]).json();
    let errors = [100, 200, 400].map(euler_error);
    assert_all_near(&column(&found["runs"], "error"), &errors, (1e-13, 0.0));
    let order = (errors[0] / errors[2]).log2() / 2.0;
    assert_near(found["order"].as_f64().unwrap(), order, 1e-9, "order");
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 1);
}

#[test]
fn converge_finds_the_order_of_a_splitting_and_of_a_stiff_method() {
    let strang = scheme("strang", "Fixed(0.01)", &["fast", "slow"], &named("rk4"));
    let stiff = method("backward-euler", "Steps(200)");
    for (problem, method, order) in [("kpr", strang, 2.0), ("robertson", stiff, 1.0)] {
        let desk = Desk::new();
        desk.write("a.ron", manifest(&named(problem), (0.0, 2.0), &method, ""));
        let found = desk.splitflow(&["converge", "a.ron", "--halvings", "3", "--json"]).json();
        assert_near(found["order"].as_f64().unwrap(), order, 0.1, problem);
    }
}

#[test]
fn each_norm_is_what_its_formula_says() {
    let problem = r#"(name: "equations", params: {
        "variables": ["a", "b"], "initial": [3, 4], "operators": {"f": {"a": "-a", "b": "-b"}},
    })"#;
    let rms = |steps: &[i32], mixed: f64| {
        let terms = steps.iter().flat_map(|&k| {
            let exact = (-f64::from(k) / 4.0).exp();
            [3.0, 4.0].map(|y| (y * (exact - 0.75f64.powi(k)) / (1.0 + mixed * y * exact)).powi(2))
        });
        (terms.sum::<f64>() / (2 * steps.len()) as f64).sqrt()
    };
    for (norm, expected) in [
        ("L2", 5.0 * euler_error(4)),
        ("RelativeL2", euler_error(4) * 1f64.exp()),
        ("Max", 4.0 * euler_error(4)),
        ("Rms", rms(&[1, 2, 3, 4], 0.0)),
        ("MixedRms", rms(&[1, 2, 3, 4], 1.0)),
        ("MixedRms(every: 0.5)", rms(&[2, 4], 1.0)),
    ] {
        let found = study(&manifest(problem, (0.0, 1.0), EULER, &format!("norm: {norm}")));
        assert_near(column(&found["runs"], "error")[0], expected, 1e-12, norm);
    }
}

#[test]
fn all_kinds_of_reference_agree() {
    let desk = Desk::new();
    desk.write("end.csv", format!("t,y\n0,1\n1,{}\n", (-1f64).exp()));
    for reference in [r#"Exact(["exp(-t)"])"#, r#"File("end.csv")"#, "Solve"] {
        let found = study_at(&desk, &decay(EULER, &format!("reference: {reference}"))).json();
        assert_near(column(&found["runs"], "error")[0], euler_error(4), 1e-14, reference);
    }
}

#[test]
fn a_poor_reference_is_known_to_be_one() {
    let more =
        r#"vary: {"n": Doublings(4, 6)}, reference: Solve(method: (name: "rk4", step: Steps(32)))"#;
    let found = study(&decay(&method("rk4", r#"Steps("$n")"#), more));
    let rk4 = |n: i32| {
        let h = 1.0 / f64::from(n);
        (1.0 - h + h * h / 2.0 - h.powi(3) / 6.0 + h.powi(4) / 24.0).powi(n)
    };
    assert_near(column(&found["runs"], "reference_error")[0], rk4(16) - rk4(32), 1e-14, "estimate");
    assert_eq!(found["orders"][0]["points"], 2);
    assert_near(found["order"].as_f64().unwrap(), 4.0, 0.2, "order");
}

#[test]
fn points_at_the_floor_are_left_out_and_named() {
    let more = r#"vary: {"h": [0.1, 0.05, 0.025, 1e-4]}, reference: Exact(["exp(-t)"])"#;
    let found = study(&decay(&method("rk4", r#"Fixed("$h")"#), more));
    assert_near(found["order"].as_f64().unwrap(), 4.0, 0.1, "order");
    assert_eq!(found["orders"][0]["left_out"], "at the error floor: h = 0.0001");
}

#[test]
fn a_run_that_diverges_or_fails_is_marked_and_the_rest_go_on() {
    let problem = DECAY.replace("-y", "-$rate*y");
    let more = r#"vary: {"rate": [1e100, 100, 1]}, reference: Exact(["exp(-$rate*t)"])"#;
    let found = study(&manifest(&problem, (0.0, 1.0), EULER, more));
    assert_eq!([0, 1, 2].map(|k| &found["runs"][k]["status"]), ["failed", "diverged", "ok"]);
    assert_near(found["runs"][2]["error"].as_f64().unwrap(), euler_error(4), 1e-15, "error");

    let hopeless = manifest(&problem, (0.0, 1.0), EULER, &more.replace(", 100, 1", ""));
    let ran = study_at(&Desk::new(), &hopeless);
    assert_eq!(ran.expect(1, &["no run gave a result"]).json()["status"], "failed");
}

#[test]
fn a_product_of_variables_is_the_same_on_any_number_of_threads() {
    let more = r#"vary: {
        "scheme": ["lie-trotter", "strang"],
        "order": Permutations([
            (operator: "fast", method: (name: "$inner")),
            (operator: "slow", method: (name: "$inner")),
        ]),
        "inner": ["forward-euler", "rk4"],
        "n": Doublings(400, 2),
    }"#;
    let method = r#"(name: "$scheme", step: Steps("$n"), parts: "$order")"#;
    let desk = Desk::new();
    desk.write("s.ron", manifest(&named("kpr"), (0.0, 0.5), method, more));
    let [one, three] = ["1", "3"].map(|n| desk.splitflow(&["study", "s.ron", "--json", "-j", n]));
    assert_eq!(one.stdout, three.stdout);
    let orders = &one.json()["orders"];
    assert_all_near(&column(orders, "order"), &[1., 1., 1., 1., 1., 2., 1., 2.], (0.1, 0.0));
    assert_eq!(orders[2]["with"]["order"], "slow → fast");
}
