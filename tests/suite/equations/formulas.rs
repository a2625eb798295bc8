//! What formulas mean, and what is said of those that mean nothing.

use splitflow_sdk::Complex;

use super::{equations, operator, rates, run};
use crate::harness::{adaptive, assert_near, distance, method, scheme};

const OSCILLATOR: &str = r#"
    "variables": ["x", "v"], "initial": [2.0, 0.0], "constants": {"mu": 1.0},
    "operators": {"drift": {"x": "v"}, "force": {"v": "mu*(1 - x^2)*v - x + 0.1*cos(t)"}},"#;

#[test]
fn the_forced_oscillator_agrees_with_scipy() {
    // solve_ivp with DOP853 and rtol = 1e-13.
    let expected = [-1.001429498555583, 1.1551833394587374];
    let inner = method("dopri5", "Steps(1)");
    for method in [
        method("dopri5", &adaptive(1e-11)),
        method("rodas4", &adaptive(1e-11)),
        scheme("yoshida", "Steps(1000)", &["drift", "force"], &inner),
    ] {
        let state = run(&equations(OSCILLATOR), 5.0, &method).state();
        assert!(distance(&state, &expected) < 1e-7, "{method}: {state:?}");
    }
}

#[test]
fn functions_have_their_usual_values() {
    let (a, t): (f64, f64) = (0.3, 2.5);
    for (formula, expected) in [
        ("sqrt(a) + exp(a) - log(a) + 2*ln(t)", a.sqrt() + a.exp() - a.ln() + 2.0 * t.ln()),
        ("sin(a) + 2*cos(a) + 3*tan(a)", a.sin() + 2.0 * a.cos() + 3.0 * a.tan()),
        ("asin(a) + 2*acos(a) + 3*atan(a)", a.asin() + 2.0 * a.acos() + 3.0 * a.atan()),
        ("sinh(a) + 2*cosh(a) + 3*TANH(a)", a.sinh() + 2.0 * a.cosh() + 3.0 * a.tanh()),
        (
            "log10(a) + a^t + pow(a, -1.5) + (-a)^5",
            a.log10() + a.powf(t) + a.powf(-1.5) - a.powi(5),
        ),
        ("(-1)^ceil(t) + (a - a)^t", -1.0),
        ("abs(-a) + sign(-a) + floor(-t) + mod(-t, 2)", a - 1.0 - 3.0 + 1.5),
        ("min(a, t) - max(a, t)", a - t),
        ("if(a < 1 && not(t <= 2), a, log(-a))", a),
        ("if(a > 1 || t != 2.5, 1, 2) + (t == 2.5)", 3.0),
        ("if(0 > 1, 1/0, a) + re(a) + im(a) + conj(a)", 3.0 * a),
    ] {
        let params = format!(
            r#""variables": ["a"], "initial": [{a}], "operators": {{"f": {{"a": "{formula}"}}}}"#
        );
        assert_near(rates(&params, t)[0], expected, 1e-14, formula);
    }
}

#[test]
fn brackets_keep_their_digits() {
    let params = r#""variables": ["v"], "initial": ["-40 + 2^-40"], "operators": {"f": {"v": "0.1*(v + 40)"}}"#;
    assert_eq!(rates(params, 0.0), [0.1 * 2f64.powi(-40)]);
}

type Meaning = Box<dyn Fn([f64; 4]) -> f64>;

/// A formula of u, v, x and t, with the same as a closure.
fn random_formula(seed: &mut u64, depth: u32) -> (String, Meaning) {
    *seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    let choice = (*seed >> 33) as usize;
    if depth == 0 || choice.is_multiple_of(7) {
        return match choice / 7 % 6 {
            k @ 0..4 => (["u", "v", "x", "t"][k].into(), Box::new(move |p| p[k])),
            k => (format!("{k}.5"), Box::new(move |_| k as f64 + 0.5)),
        };
    }
    let [(a, f), (b, g)] = [(); 2].map(|()| random_formula(seed, depth - 1));
    match choice / 7 % 10 {
        0 | 1 => (format!("({a} + {b})"), Box::new(move |p| f(p) + g(p))),
        2 | 3 => (format!("({a} - {b})"), Box::new(move |p| f(p) - g(p))),
        4 | 5 => (format!("({a}*{b})"), Box::new(move |p| f(p) * g(p))),
        6 => (format!("({a}/(1 + {b}^2))"), Box::new(move |p| f(p) / (1.0 + g(p).powi(2)))),
        7 => (format!("(-{a}/3)"), Box::new(move |p| -f(p) / 3.0)),
        8 => (format!("max(atan({a}), {b})"), Box::new(move |p| f(p).atan().max(g(p)))),
        _ => (
            format!("if(u < 0.4, {a}, {b})"),
            Box::new(move |p| if p[0] < 0.4 { f(p) } else { g(p) }),
        ),
    }
}

#[test]
fn random_formulas_mean_the_same_on_grids_of_any_size() {
    let mut seed = 1;
    for cells in [2, 31, 32, 33, 70, 513, 1100].repeat(8) {
        let formulas = [(); 2].map(|()| random_formula(&mut seed, 5));
        let params = format!(
            r#""variables": ["u", "v"], "grid": {{"x": (range: (0, 1), cells: {cells})}},
            "initial": ["cos(9*x)", "1 - x"], "operators": {{"f": {{"u": "{}", "v": "{}"}}}}"#,
            formulas[0].0, formulas[1].0
        );
        for (k, found) in rates(&params, 0.7).into_iter().enumerate() {
            let (x, (text, meaning)) =
                (((k % cells) as f64 + 0.5) / cells as f64, &formulas[k / cells]);
            let expected = meaning([(9.0 * x).cos(), 1.0 - x, x, 0.7]);
            assert_near(found, expected, 1e-11 * (1.0 + expected.abs()), text);
        }
    }
}

#[test]
fn the_jacobian_and_what_is_known_of_it_are_derived() {
    let (drift, _) = operator(OSCILLATOR);
    assert_eq!(drift.pattern().unwrap().unwrap().places().collect::<Vec<_>>(), [(0, 1)]);
    for (formula, constant, autonomous, slope) in [
        ("3*a - 1", true, true, 3.0),
        ("a/4 + sin(t)", true, false, 0.25),
        ("t*a", false, false, 5.0),
        ("a^3", false, true, 12.0),
        ("if(a > 0, a, 0)", false, true, 1.0),
    ] {
        let (f, y) = operator(&format!(
            r#""variables": ["a"], "initial": [2], "operators": {{"f": {{"a": "{formula}"}}}}"#
        ));
        assert_eq!(
            (f.traits().constant, f.traits().autonomous),
            (constant, autonomous),
            "{formula}"
        );
        assert_eq!(f.product((5.0, &y), (0.0, &[1.0])).unwrap().unwrap(), [slope], "{formula}");
    }
}

#[test]
fn a_complex_constant_makes_the_state_complex_and_abs_its_modulus() {
    let params = r#""variables": ["u"], "initial": [2], "operators": {"f": {"u": "i*abs(u)^2*u"}}"#;
    let state = run(&equations(params), 1.0, &method("dopri5", &adaptive(1e-11))).state();
    assert!(distance(&state, &[Complex::from_polar(2.0, 4.0)]) < 1e-8, "{state:?}");
}

#[test]
fn a_mistake_is_shown_at_its_character() {
    // `§` marks the place.
    for (params, words) in [
        (r#""operators": {"f": {"u": "2*§uu"}}"#, "did you mean `u`?"),
        (r#""operators": {"f": {"u": "1 + §T"}}"#, "unknown name `T`"),
        (r#""operators": {"f": {"u": "2 §u"}}"#, "expected an operator"),
        (r##""operators": {"f": {"u": r#"u*§sine(u)"#}}"##, "did you mean `sin"),
        (r#""operators": {"f": {"u": "§min(u)"}}"#, "takes 2 arguments"),
        (r#""operators": {"f": {"u": "0 < u §< 1"}}"#, "do not chain"),
        (r#""operators": {"f": {"u": "u§/0"}}"#, "not a finite number"),
        (r#""operators": {"f": {"u": "§dx(u)"}}"#, "needs a `grid`"),
        (r#""operators": {"f": {§"w": "u"}}"#, "unknown variable `w`"),
        (r#""operators": {"f": {"u": 1, §"u": 2}}"#, "given twice"),
        (r#""operators": {§"a+b": {}}"#, "without `+`"),
        (r#""constants": {"é": 1, §"t": 1}"#, "is the time"),
        (r#""constants": {"c": §"2*t"}"#, "`definitions`"),
        (r#""definitions": {"a": "§b", "b": "u"}"#, "unknown name `b`"),
        (r#""initial": §[1, 2]"#, "a value for each"),
        (r#""initial": [§"u"]"#, "neither `t` nor a variable"),
        (r#""grid": {§"y": (range: (0, 1), cells: 4)}"#, "in this order"),
        (r#""grid": {"x": (range: (0, 1), cells: §1e13)}"#, "more than"),
        (r#""grid": {"x": (range: (0, 1), cells: 4, ends: §Fixed)}"#, "needs `points`"),
        (r#""grid": {"x": (range: (0, 1), points: 4, ends: Dirichlet(§"t"))}"#, "needs `cells`"),
        (
            r#""grid": {"x": (range: (0, 1), cells: 4)}, "definitions": {"a": "§dx(dx(u))"}"#,
            "do not nest",
        ),
        (r#""operators": {"f": {}}, "events": {"e": (zero: §"u < 0")}"#, "must change sign"),
    ] {
        let problem = equations(&format!("\"variables\": [\"u\"],\n{}", params.replace('§', "")));
        let column = params.chars().position(|c| c == '§').unwrap() + 1;
        run(&problem, 1.0, &method("forward-euler", "Steps(1)"))
            .expect(2, &[words, &format!("run.ron:2:{column}:")]);
    }
}
