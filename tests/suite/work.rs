//! The work that some runs take, so that a slowdown shows without a stopwatch.

use crate::harness::*;

const COUNTS: [&str; 5] = ["steps", "rejected", "rhs_evals", "jacobian_products", "factorizations"];

/// Another platform's logarithm may tip a step, which moves a count by about this much.
fn is_near(found: u64, recorded: u64) -> bool {
    found.abs_diff(recorded) <= recorded.div_ceil(50)
}

fn fastest(name: &str) -> String {
    std::fs::read_to_string(repository().join(format!("benches/fastest/{name}.ron"))).unwrap()
}

#[test]
fn counts_are_those_on_record() {
    let single = |problem, end, name, (rtol, atol): (f64, f64)| {
        manifest(problem, (0.0, end), &method(name, &format!("Adaptive({rtol:e}, {atol:e})")), "")
    };
    let (orbit, robertson, hires) = (named("orbit"), named("robertson"), named("hires"));
    let brusselator = r#"(name: "brusselator-1d", params: {"points": 201})"#;
    let fast = format!("method: {}", method("dopri5", &adaptive(1e-10)));
    let parts =
        [("explicit", "advection", ""), ("implicit", "diffusion", ""), ("fast", "reaction", &fast)];
    let multirate =
        manifest(brusselator, (0.0, 3.0), &with_roles("mri-imex3", "Steps(192)", &parts), "");
    let imex = imex("ark436", &adaptive(1e-6), "advection", "diffusion+reaction");
    let allen_cahn = r#"(name: "allen-cahn", params: {"n": 64, "alpha": 1})"#;
    let records = [
        (single(&orbit, 20.0, "tsit5", (1e-9, 1e-9)), [738, 1, 4437, 0, 0]),
        (single(&robertson, 1e11, "rodas5p", (1e-6, 1e-18)), [294, 2, 2368, 882, 296]),
        (single(&hires, 321.8122, "radau-iia5", (1e-6, 1e-10)), [181, 21, 1551, 0, 102]),
        (single(&hires, 321.8122, "bdf", (1e-7, 1e-11)), [461, 0, 994, 0, 51]),
        (single(allen_cahn, 0.2, "rok4a", (3e-6, 3e-6)), [39, 3, 167, 615, 0]),
        (manifest(brusselator, (0.0, 3.0), &imex, ""), [20, 5, 540, 36, 11]),
        (multirate, [192, 0, 10856, 3, 1]),
        (fastest("brusselator-1d"), [33, 7, 235, 105, 40]),
        (fastest("allen-cahn"), [244, 1, 2547, 21, 0]),
    ];
    let mut changes = Vec::new();
    for (manifest, recorded) in records {
        let ran = run(&manifest);
        let found = COUNTS.map(|name| ran.stat(name));
        if !found.iter().zip(recorded).all(|(&found, recorded)| is_near(found, recorded)) {
            changes.push(format!("{found:?} in place of {recorded:?} for {manifest}"));
        }
    }
    assert!(changes.is_empty(), "{COUNTS:?}:\n{}", changes.join("\n"));
}

#[test]
fn the_fastest_manifests_reach_their_error() {
    for (name, reference) in [("brusselator-1d", "radau-iia5"), ("allen-cahn", "rok4a")] {
        let manifest = fastest(name);
        let tight = format!(
            "{}method: {})",
            manifest.split("method:").next().unwrap(),
            method(reference, &adaptive(1e-8))
        );
        let (found, exact) = (run(&manifest).state(), run(&tight).state());
        let squares: f64 = found.iter().zip(&exact).map(|(a, b)| (a - b).norm_sqr()).sum();
        assert!(squares < 1e-12 * exact.len() as f64, "{name}: {squares:e}");
    }
}
