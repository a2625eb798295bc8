//! `tsrk5` against Tables 7.1 and 7.2 of Bartoszewski and Jackiewicz.

use crate::{
    harness::*,
    orders::{ORBIT, VAN_DER_POL, assert_order, kpr_error, kpr_solution},
};

fn solve(problem: &str, name: &str, tolerance: f64) -> Ran {
    run(&manifest(&named(problem), (0.0, 20.0), &method(name, &adaptive(tolerance)), ""))
}

/// The paper misprints the 758 as 2378.
#[test]
fn the_work_is_that_of_the_paper() {
    for (problem, solution, rows) in [
        (
            "van-der-pol",
            &VAN_DER_POL[..],
            [
                (1e-4, 112, 14, 530, 5e-3),
                (1e-8, 513, 28, 2190, 1.5e-6),
                (1e-12, 2368, 33, 9630, 5e-10),
            ],
        ),
        (
            "orbit",
            &ORBIT,
            [
                (1e-4, 144, 39, 758, 0.15),
                (1e-8, 579, 3, 2378, 3e-4),
                (1e-12, 2674, 2, 10754, 1.5e-7),
            ],
        ),
    ] {
        for (tolerance, steps, rejected, evaluations, error) in rows {
            let (ran, margin) =
                (solve(problem, "tsrk5", tolerance), if tolerance > 1e-6 { 0.03 } else { 0.01 });
            assert_near(ran.stat("steps") as f64 / f64::from(steps), 1.0, margin, problem);
            assert_near(
                ran.stat("rhs_evals") as f64 / f64::from(evaluations),
                1.0,
                2.0 * margin,
                problem,
            );
            assert_near(ran.stat("rejected") as f64, f64::from(rejected), 15.0, problem);
            assert!(distance(&ran.state(), solution) <= error, "{problem} at {tolerance:e}");
        }
    }
}

/// The numbers of steps are those of a separate implementation.
#[test]
fn the_other_estimators_are_options() {
    let with_estimator = |name| {
        let method =
            with_options(&method("tsrk5", &adaptive(1e-8)), &format!(r#""estimator": "{name}""#));
        run(&manifest(&named("orbit"), (0.0, 20.0), &method, ""))
    };
    assert_near(with_estimator("asymptotic").stat("steps") as f64, 637.0, 6.0, "asymptotic");
    assert!(distance(&with_estimator("section3").state(), &ORBIT) < 3e-4);
    with_estimator("exact").expect(2, &["`printed`"]);
}

#[test]
fn the_solution_and_the_dense_output_have_order_five() {
    assert_order("tsrk5", 5, |step| kpr_error(&method("tsrk5", step)));
    // The last step is shorter than the others.
    let uneven =
        |n: u32| kpr_error(&method("tsrk5", &format!("Fixed({})", 1.0 / (f64::from(n) + 0.5))));
    assert!((4.8..5.4).contains(&(uneven(200) / uneven(400)).log2()));

    let dense_error = |steps: u32| {
        let (desk, output) = (Desk::new(), r#"output: (file: "y.csv", every: 0.000731)"#);
        let ran = desk.run(&manifest(
            &named("kpr"),
            (0.0, 1.0),
            &method("tsrk5", &format!("Steps({steps})")),
            output,
        ));
        assert!(
            ran.json()["interpolant_order"] == 5
                && ran.stat("rhs_evals") == u64::from(4 * steps + 8)
        );
        desk.rows("y.csv")
            .iter()
            .map(|row| (row[1] - kpr_solution(row[0])[0]).abs())
            .fold(0.0, f64::max)
    };
    let order = (dense_error(400) / dense_error(800)).log2();
    assert!((4.8..5.4).contains(&order), "{order}");
}
