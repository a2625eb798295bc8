//! Mass-action kinetics, and CBM-IV as the hardest case for a Krylov basis.

use std::collections::BTreeMap;

use super::*;

fn cbm4(end: u32, rtol: f64, options: &str) -> (Solved, Vec<f64>) {
    let states: BTreeMap<u32, Vec<f64>> = reference("cbm4").parse().unwrap();
    let method = with_options("rok4a", &format!("Adaptive(rtol: {rtol:e}, atol: 1)"), options);
    (solve(&named("cbm4"), (43200.0, end.into()), &method), states[&end].clone())
}

#[test]
fn every_species_of_cbm4_agrees_with_radau() {
    for end in [43800, 46800, 129600] {
        let (solved, expected) = cbm4(end, 1e-6, "");
        for (i, (y, expected)) in solved.0.state.iter().zip(expected).enumerate() {
            assert_near(*y, expected, 1e-4 * expected + 1.0, &format!("species {i} at {end}"));
        }
    }
}

#[test]
fn extension_makes_cbm4_affordable() {
    let [short, ..] = [
        (43800, 1e-3, 150, 2e-5),
        (43800, 1e-5, 350, 2e-6),
        (475200, 1e-3, 4000, 1e-4),
        (475200, 1e-5, 9000, 1e-6),
    ]
    .map(|(end, rtol, attempts, error)| {
        let (solved, expected) = cbm4(end, rtol, &format!(r#""residual": {rtol:e}"#));
        assert!(solved.attempts() <= attempts, "to {end} at {rtol:e}: {}", solved.attempts());
        assert!(solved.error(&expected) <= error * rms(&expected), "to {end} at {rtol:e}");
        solved.attempts()
    });
    assert!(cbm4(43800, 1e-3, r#""residual": 1e-3, "extend": false"#).0.attempts() >= 3 * short);
}

#[test]
fn the_two_operators_add_up_to_the_mechanism() {
    let inner = method("rok4a", "Adaptive(rtol: 1e-5, atol: 1)");
    let method = scheme("strang", "Fixed(10)", &["thermal", "photolysis"], &inner);
    let (_, expected) = cbm4(43800, 1e-3, "");
    let error =
        solve(&named("cbm4"), (43200.0, 43800.0), &method).error(&expected) / rms(&expected);
    assert!(error < 1e-3, "{error:e}");
}

const DIMER: &str = r#"(
    species: {"A": 2, "B": 0}, fixed: {"M": 4}, temperature: 300,
    reactions: [("2 A + M -> B + M", Arrhenius(0.5, -600))],
)"#;

fn run_file(contents: impl AsRef<[u8]>, params: &str) -> Ran {
    let problem = problem("mass-action", &format!(r#""file": "dimer.ron", {params}"#));
    let manifest = manifest(&problem, (0.0, 1.0), &method("rok4a", &adaptive(1e-10)), "");
    Desk::new().write("dimer.ron", contents).run_with(&manifest, &[])
}

#[test]
fn a_mechanism_comes_from_a_file_in_any_encoding() {
    // A' = −2kA² with k = 4·0.5·exp(−600/T).
    let solution = |a: f64, kelvin: f64| a / (1.0 + 4.0 * (-600.0 / kelvin).exp() * a);
    let windows = format!("\u{FEFF}{}", DIMER.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for contents in [DIMER.as_bytes(), windows.as_bytes(), &utf16] {
        let a = solution(2.0, 300.0);
        assert!(distance(&run_file(contents, "").state(), &[a, (2.0 - a) / 2.0]) < 1e-9);
    }
    let changed = run_file(DIMER, r#""temperature": 600, "initial": {"A": 3}"#);
    assert_near(changed.y(), solution(3.0, 600.0), 1e-9, "other conditions");
}

#[test]
fn a_mistake_in_a_mechanism_is_shown_at_its_place() {
    for (from, to, words) in [
        ("-> B", "-> »Bb", "did you mean `B`?"),
        ("2 A", "»1.5 A", "whole number"),
        ("A + M", "A »M", "`+`"),
        ("->", "»<->", "reversible"),
        ("\"M\": 4", "»\"A\": 4", "given twice"),
        ("\"B\": 0", "»\"2B\": 0", "a letter"),
        ("\"A\": 2", "\"A\": »-2", "negative"),
        ("Arrhenius", "»Arhenius", "did you mean `Arrhenius`?"),
        ("Arrhenius(0.5, -600)", "»Arrhenius(0.5, 1e6)", "overflows"),
        ("300", "»0", "kelvin"),
        ("300", "300, daylight: »(sunrise: 9, sunset: 8)", "sunrise < sunset"),
    ] {
        let place = |text: &str| {
            let before = text.split_once('»').unwrap().0;
            format!(":{}:{}: ", before.lines().count(), before.lines().last().unwrap().len() + 1)
        };
        let marked = DIMER.replacen(from, to, 1);
        run_file(marked.replace('»', ""), "")
            .expect(2, &[&format!("dimer.ron{}", place(&marked)), words]);

        let inline = problem("mass-action", &format!(r#""mechanism": {marked}"#));
        let marked = manifest(&inline, (0.0, 1.0), &named("rok4a"), "");
        let ran = Desk::new().run_with(&marked.replace('»', ""), &[]);
        ran.expect(2, &[&format!("run.ron{}", place(&marked)), words]);
    }
    run_file(DIMER, r#""initial": {"C": 1}"#).expect(2, &["unknown species `C`"]);
    run_file(DIMER.replace("temperature: 300,", ""), "").expect(2, &["needs a `temperature`"]);
    run_file(DIMER, &format!(r#""mechanism": {DIMER}"#)).expect(2, &["already"]);
}
