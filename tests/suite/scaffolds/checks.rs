//! `plugin check` finds the faults that are put into a scaffold.

use super::{make, new};
use crate::harness::Desk;

/// Expects a line for each of the tests `failed` to fail, and for no other.
#[track_caller]
fn expect_failures(kind: &str, edits: &[(&str, &str)], failed: &[&str]) {
    let desk = Desk::new();
    new(&desk, "p", kind, "c", &[]);
    let mut source = desk.read("p/plugin.c");
    for (right, wrong) in edits {
        assert!(source.contains(right), "{right}");
        source = source.replacen(right, wrong, 1);
    }
    make(desk.write("p/plugin.c", source), "p");
    let checked = desk.splitflow(&["plugin", "check", "p"]);
    let lines = checked.expect(2, &["failed"]).stdout.lines();
    let found =
        lines.filter_map(|line| line.trim().strip_prefix("FAILED")?.trim().split("  ").next());
    assert_eq!(found.collect::<Vec<_>>(), failed, "{}", checked.stdout);
}

#[test]
fn faults_of_a_problem_are_found() {
    expect_failures("problem", &[("1 - 2 * at", "1 - 2.01 * at")], &["growth: Jacobian entries"]);
    expect_failures("problem", &[("f.data[0] = -y", "f.data[0] += -y")], &["harvest: values"]);

    let claims = "static SfTraits traits(SfHandle self) { return (SfTraits){.constant = true}; }
        static SfStatus pattern(SfHandle self, SfPattern *out) {
            static const size_t starts[2];
            *out = (SfPattern){1, starts, starts};
            return SfStatus_OK;
        }
        static SfStatus product(SfHandle self, const SfPoint *at, SfComplex dt, SfValues v, SfValuesMut out, SfValuesMut work) {
            out.data[0] = -v.data[0] * pow(sin(at->t.re), 2);
            return SfStatus_OK;
        }
        static SfHandle claims(SfHandle self, SfText id) {
            static SfJacobian jacobian = {traits, pattern, product};
            return equals(id, \"splitflow.jacobian/1\") ? &jacobian : NULL;
        }
        static double number";
    expect_failures(
        "problem",
        &[
            ("static double number", claims),
            (".eval = harvest", ".eval = harvest, .extension = claims"),
        ],
        &["harvest: Jacobian products", "harvest: pattern", "harvest: traits"],
    );
}

#[test]
fn faults_of_a_method_are_found() {
    expect_failures("integrator", &[(".order = 2", ".order = 3")], &["order", "backward steps"]);
    expect_failures("integrator", &[("s->t.re + h", "s->t.re + fabs(h)")], &["backward steps"]);
    expect_failures(
        "scheme",
        &[("branch(system, s, 2, B", "branch(system, s, 2, A")],
        &["order", "backward steps"],
    );

    // The last stage serves as the first of the next step, whatever has happened in between.
    let first_stage = "    for (size_t i = 0; i < n; i++) y_new[i] = y[i] + h * k0[i];";
    for (stale, failed) in [
        ("s->start != SfStart_RETRY", &["clean restart"][..]),
        ("s->start != SfStart_FRESH", &["discarded steps"]),
    ] {
        let reuse = format!(
            "double *kept = k1 + n;
            for (size_t i = 0; i < n; i++) {{
                if (s->start == SfStart_RETRY) k0[i] = kept[i];
                if (k1[i] != 0 && {stale}) k0[i] = k1[i];
                kept[i] = k0[i];
            }}
            {first_stage}"
        );
        expect_failures("integrator", &[(first_stage, &reuse), ("calloc(2", "calloc(3")], failed);
    }
}

#[test]
fn a_plugin_that_cannot_be_used_is_refused() {
    let desk = Desk::new();
    desk.splitflow(&["plugin", "check", "p"]).expect(2, &["cannot read p/plugin.ron"]);
    new(&desk, "p", "integrator", "c", &[]);
    desk.splitflow(&["plugin", "check", "p"]).expect(2, &["libp_plugin"]);
    desk.write("p/plugin.ron", "(format: 1")
        .splitflow(&["plugin", "check", "p"])
        .expect(2, &["never closed"]);
}
