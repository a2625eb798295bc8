//! What fractional-step methods offer beyond their tables.

use crate::{
    harness::*,
    orders::{assert_order, kpr_error},
};

const KPR: [&str; 2] = ["slow", "fast"];

fn kpr(method: &str) -> Ran {
    run(&manifest(&named("kpr"), (0.0, 1.0), method, ""))
}

#[test]
fn embedded_pairs_control_the_outer_step() {
    let pairs =
        [("lie-trotter-pair", 1.0), ("strang-milne", 2.0), ("ruth3-pair", 2.0), ("ak43-pair", 3.0)];
    for (name, estimate_order) in pairs {
        let pair =
            |tolerance| scheme(name, &adaptive(tolerance), &KPR, &method("dopri5", "Adaptive()"));
        let [loose, tight] =
            [1e-5, 1e-8].map(|tolerance| kpr(&pair(tolerance)).stat("steps") as f64);
        assert_near((tight / loose).log10() / 3.0, 1.0 / (estimate_order + 1.0), 0.04, name);
        // Each step may add the tolerance, times about 3 for the size of the state.
        assert!(kpr_error(&pair(1e-8)) < 3e-8 * tight, "{name}");
    }
}

#[test]
fn a_pair_computes_its_common_flows_once() {
    let ran = kpr(&scheme("ak43-pair", &adaptive(1e-6), &KPR, &named("rk4")));
    // 9 flows and 10 flows, of which 5 are common; 2 evaluations choose the first step.
    assert_eq!(ran.stat("rhs_evals"), 2 + 14 * 4 * (ran.stat("steps") + ran.stat("rejected")));
}

#[test]
fn families_take_their_parameter() {
    let member = |name, b: &str, step: &str| {
        with_options(&scheme(name, step, &KPR, &named("rk4")), &format!(r#""b": {b}"#))
    };
    let plain = |name| kpr(&scheme(name, "Steps(50)", &KPR, &named("rk4"))).state();
    assert!(distance(&kpr(&member("os22b", "0", "Steps(50)")).state(), &plain("strang")) < 1e-14);
    let best = member("os22b", r#""1 - 1/sqrt(2)""#, "Steps(50)");
    assert!(distance(&kpr(&best).state(), &plain("best22")) < 1e-14);
    for (name, b) in [("os33b-v1", "0.8"), ("os33b-v2", "-2"), ("os33b-v1", "0.1")] {
        assert_order(name, 3, |step| kpr_error(&member(name, b, step)));
    }
    kpr(&member("os22b", "1", "Steps(5)")).expect(2, &["not a finite number"]);
}

#[test]
fn schemes_nest() {
    let problem = terms(0.0, r#""a": Power(1, 2), "b": Power(2, 1), "c": Time(1, 0)"#);
    let solve = |method: &str| run(&manifest(&problem, (0.0, 0.5), method, "")).state();
    let mut inner = scheme("strang", "Steps(1)", &["b", "c"], &named("rk4"));
    for _ in 0..50 {
        inner = scheme("lie-trotter", "Steps(1)", &["c+b"], &inner);
    }
    let parts =
        format!(r#"(operator: "a", method: (name: "rk4")), (operator: "b + c", method: {inner})"#);
    let nested = solve(&format!(r#"(name: "strang", step: Steps(10), parts: [{parts}])"#));
    assert_eq!(nested, solve(&scheme("strang", "Steps(10)", &["a", "b", "c"], &named("rk4"))));
}

#[test]
fn sub_integrators_follow_a_complex_step() {
    // The two terms commute, so only the sub-integrators make an error.
    let problem = terms(1.0, r#""a": Power(-3, 1), "b": Power(1, 1)"#);
    let solve = |inner: &str| {
        run(&manifest(&problem, (0.0, 1.0), &scheme("clt2", "Steps(1)", &["a", "b"], inner), ""))
    };
    assert!(
        distance(&solve(&method("dopri5", &adaptive(1e-12))).state(), &[(-2f64).exp()]) < 1e-11
    );
    // Each of the four flows has the length |1 ± i|/2 = 0.707, and so takes 8 steps.
    assert_eq!(solve(&method("forward-euler", "Fixed(0.1)")).stat("rhs_evals"), 32);
}

#[test]
fn projection_drops_the_imaginary_part() {
    let clt2 = |step: &str| scheme("clt2", step, &KPR, &named("rk4"));
    let projected = |step: &str| with_options(&clt2(step), r#""project-real": true"#);
    assert!(kpr(&clt2("Steps(20)")).state().iter().all(|z| z.im != 0.0));
    assert!(kpr(&projected("Steps(20)")).state().iter().all(|z| z.im == 0.0));
    assert_order("projected clt2", 2, |step| kpr_error(&projected(step)));
}

#[test]
fn typed_coefficients_equal_the_catalogue() {
    let table = r#"(name: "runge-kutta", options: {"table": (a: [[], ["1/2"], [-1, 2]], b: ["1/6", "2/3", "1/6"])})"#;
    let stages = r#""scheme": (stages: [["7/24", "2/3"], [0.75, "-2/3"], (reversed: ["-1/24", 0]), [0, 1]])"#;
    let typed = with_options(&scheme("splitting", "Steps(20)", &KPR, table), stages);
    assert_eq!(kpr(&typed).state(), kpr(&scheme("R3", "Steps(20)", &KPR, &named("RK3"))).state());
}

#[test]
fn a_typo_in_coefficients_is_reported() {
    let own = |text: &str| {
        kpr(&with_options(&scheme("splitting", "Steps(2)", &KPR, &named("rk4")), text))
    };
    own(r#""scheme": (order: 2, stages: [[0.2929, 0.7071], [0.7071, 0.2929]])"#)
        .expect(2, &["should have order 2", "missed by 9.6e-6"]);
    own(r#""scheme": (stages: [[0.5, 1], [0.4, 0]])"#).expect(2, &["order 1"]);
    own(r#""scheme": (stages: [[0.5, 1], [0.5]])"#).expect(2, &["differ in their lengths"]);
    let table = |text: &str| {
        kpr(&with_options(&method("runge-kutta", "Steps(2)"), &format!(r#""table": {text}"#)))
    };
    table("(order: 2, a: [[], [0.5]], b: [0.5, 0.5])").expect(2, &["should have order 2"]);
    table("(c: [0, 0.5], a: [[], [1]], b: [0.5, 0.5])").expect(2, &["row 2 of `a` sums to 1"]);
    table("(a: [[1]], b: [0.5, 0.5])").expect(2, &["must have 2 rows"]);
}

#[test]
fn fused_sums_equal_the_sum_of_their_operators() {
    // With Euler steps, `parallel` adds up the operators that a plain step evaluates in one pass.
    for (problem, operators) in [
        (
            r#"(name: "adr-2d", params: {"n": 5})"#,
            &["advection", "diffusion-x", "diffusion-y", "reaction"][..],
        ),
        (
            r#"(name: "brusselator-1d", params: {"points": 9})"#,
            &["advection", "diffusion", "reaction"],
        ),
        (r#"(name: "orbit")"#, &["drift", "kick"]),
    ] {
        let solve = |method: &str| run(&manifest(problem, (0.0, 1e-3), method, "")).state();
        let split = |parts: &[&str]| solve(&scheme("parallel", "Steps(2)", parts, &named("FE")));
        let whole = solve(&method("FE", "Steps(2)"));
        assert!(distance(&split(operators), &whole) < 1e-14, "{problem}");
        assert!(
            distance(&split(&[operators[0], &operators[1..].join("+")]), &whole) < 1e-14,
            "{problem}"
        );
    }
}
