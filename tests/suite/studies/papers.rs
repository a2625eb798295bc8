//! The example studies, against the figures that the papers print.

use std::fs;

use super::*;

fn example(name: &str) -> String {
    fs::read_to_string(repository().join(format!("examples/studies/{name}.ron"))).unwrap()
}

/// An example with pieces of its text replaced, to make it smaller.
#[track_caller]
fn smaller(name: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(example(name), |text, (from, to)| {
        assert!(text.contains(from), "{name} has no `{from}`");
        text.replace(from, to)
    })
}

#[test]
fn every_example_is_valid_and_has_a_place_in_the_manual() {
    let pages = ["papers", "studies", "stability"].map(|page| format!("docs/{page}.md"));
    let manual = pages.map(|page| fs::read_to_string(repository().join(page)).unwrap()).concat();
    for item in fs::read_dir(repository().join("examples/studies")).unwrap() {
        let file = item.unwrap().file_name().into_string().unwrap();
        let Some(name) = file.strip_suffix(".ron") else { continue };
        let desk = Desk::new();
        desk.write(&file, example(name).replace(", 80)", ", 8)"));
        desk.splitflow(&["study", &file, "--check"]).expect(0, &[]);
        assert!(manual.contains(&format!("`{name}`")), "{name}");
    }
}

#[test]
fn the_splittings_of_pythos_have_their_orders() {
    let coarse = [(r#""n": 6"#, r#""n": 2"#), ("(5e-4, 4)", "(1.25e-4, 1)")];
    for (name, orders) in [("pythos-1", &[1., 2., 3., 4.][..]), ("pythos-2", &[2., 2., 3.])] {
        let found = study(&smaller(name, &coarse));
        assert_all_near(&column(&found["orders"], "order"), orders, (0.15, 0.0));
    }
}

#[test]
fn the_multirate_orders_on_the_linear_problem_are_the_papers() {
    let found = study(&example("rmis-8"));
    let printed = [4.22, 4.22, 3.09, 3.18, 3.09];
    assert_all_near(&column(&found["orders"], "order"), &printed, (0.05, 0.0));
}

/// The errors are those of an independent implementation.
#[test]
fn the_multirate_errors_on_the_brusselator_are_the_known_ones() {
    let found = study(&smaller("rmis-10", &[("Halvings(0.125, 7)", r#"["1/64"]"#)]));
    let known = [6.346e-6, 9.381e-5, 1.099e-5, 1.790e-5];
    assert_all_near(&column(&found["runs"], "error")[1..], &known, (0.0, 0.02));
}

/// The shares are those of an independent implementation, over the whole rectangle.
#[test]
fn the_two_rate_regions_have_the_known_areas() {
    let found = study(&smaller("rmis-2", &[(r#"xi: ("-10/$kappa", 0)"#, "points: (100, 50)")]));
    let shares = column(&found["runs"], "stable_share");
    assert_all_near(&shares, &[0.22, 0.21, 0.03, 0.03], (0.01, 0.0));
}

/// Among these tables only the 3/8 rule meets conditions (24) and (25).
#[test]
fn the_map_of_tables_has_its_valleys_at_the_three_eighths_rule() {
    let sides = [
        (r#""c2": Linear(0.00625, 0.99375, 80)"#, r#""c2": ["1/3", 0.7]"#),
        (r#""c3": Linear(0.00625, 0.99375, 80)"#, r#""c3": ["2/3", 0.8]"#),
    ];
    let found = study(&smaller("rmis-1", &sides));
    for runs in found["runs"].as_array().unwrap().chunks(4) {
        let error = |k: usize| runs[k]["error"].as_f64().unwrap();
        assert!(error(0) < 1e-14 && error(1) > 1e-4 && error(3) > 1e-4, "{runs:?}");
        assert_eq!(runs[2]["status"], "refused");
    }
}

#[test]
fn the_two_step_code_takes_the_steps_of_the_papers_tables() {
    let desk = Desk::new();
    let found = study_at(&desk, &smaller("two-step-figures", &[(", 1e-12]", "]")])).json();
    assert_all_near(&column(&found["runs"], "steps"), &[112., 513., 144., 579.], (0.0, 0.03));
    // Each of the 112 and 513 steps has a dot for its true error, or every second one has.
    let dots = desk.read("s-results/figure-1.svg").matches("<circle").count();
    assert!((360..=380).contains(&dots), "{dots}");
}

/// The attempts are those of an independent implementation, with another first step.
#[test]
fn the_krylov_bases_take_no_more_steps_than_is_known() {
    let stiffer = r#""64 × 64, α = 1": {"n": 64, "alpha": 1},"#;
    let runs =
        &study(&smaller("krylov-4", &[(stiffer, ""), ("Decades(1e-2, 1e-10)", "[1e-5]")]))["runs"];
    let [steps, rejected, errors] = ["steps", "rejected", "error"].map(|key| column(runs, key));
    for (k, attempts, tolerances) in
        [(0, 93., 20.), (1, 29., 20.), (2, 32., 10.), (4, 23., 5.), (5, 22., 1.)]
    {
        assert!(steps[k] + rejected[k] <= 1.5 * attempts, "{}", runs[k]);
        assert!(errors[k] <= tolerances * 1e-5, "{}", runs[k]);
    }
    assert!(steps[0] > 2.0 * steps[1]);
}
