//! Methods of every family, as manifests spell them.

use super::{adaptive, catalogue, method, named, scheme};

/// A method whose parts have roles: (role, operator, further fields).
pub fn with_roles(name: &str, step: &str, parts: &[(&str, &str, &str)]) -> String {
    let part = |(role, operator, more): &(_, _, _)| {
        format!(r#"(role: "{role}", operator: "{operator}", {more}),"#)
    };
    format!(
        r#"(name: "{name}", step: {step}, parts: [{}])"#,
        parts.iter().map(part).collect::<String>()
    )
}

pub fn imex(name: &str, step: &str, explicit: &str, implicit: &str) -> String {
    with_roles(name, step, &[("explicit", explicit, ""), ("implicit", implicit, "")])
}

/// A multirate method. `inner` is its fast solver, or empty if it has none.
pub fn multirate(name: &str, step: &str, [slow, fast]: [&str; 2], inner: &str) -> String {
    let inner = if inner.is_empty() { String::new() } else { format!("method: {inner}") };
    with_roles(name, step, &[("slow", slow, ""), ("fast", fast, &inner)])
}

/// A method with further fields, such as `options: {…}`.
pub fn with(method: &str, fields: &str) -> String {
    method.replacen("step:", &format!("{fields}, step:"), 1)
}

pub fn with_options(method: &str, options: &str) -> String {
    with(method, &format!("options: {{{options}}}"))
}

/// The names and descriptions of the Butcher tables, explicit and implicit.
pub fn tables() -> Vec<(String, String)> {
    let of_parts = |about: &str| about.contains("IMEX") || about.contains("ADI");
    catalogue("runge-kutta").into_iter().filter(|(_, about)| !of_parts(about)).collect()
}

/// Whether a description states an order as p(q), and so an error estimate.
pub fn has_estimate(about: &str) -> bool {
    about.split("of order ").nth(1).is_some_and(|order| order.chars().nth(1) == Some('('))
}

/// A method of order 4 or more from each family that has one, over the operators `a` and `b`.
pub fn accurate_families(step: &str) -> Vec<String> {
    let adapts = step.starts_with("Adaptive");
    let inner = if adapts { method("dopri5", "Adaptive()") } else { method("rk4", "Steps(4)") };
    let singles =
        ["dopri5", "cash-karp", "esdirk4", "radau-iia5", "rodas4", "bdf", "tsrk5", "rok4a"];
    let schemes = [
        imex("ark436", step, "b", "a"),
        multirate("mri-erk45a", step, ["b", "a"], &inner),
        multirate("rmis-38", step, ["b", "a"], &inner),
    ];
    singles.iter().map(|name| method(name, step)).chain(schemes).collect()
}

/// A method from each family, of order 2 or more.
pub fn families(step: &str) -> Vec<String> {
    let mut methods = accurate_families(step);
    methods.extend([method("rkc2", step), imex("HV", step, "b", "a")]);
    if step.starts_with("Adaptive") {
        methods.push(scheme("strang-milne", step, &["a", "b"], &method("dopri5", "Adaptive()")));
    } else {
        methods.extend([
            method("adams2", step),
            method("epi4", step),
            scheme("strang", step, &["a", "b"], &named("rk4")),
        ]);
        methods
            .extend(["mrgark-ex2-im2", "opt-38"].map(|name| multirate(name, step, ["b", "a"], "")));
    }
    methods
}

/// Every Butcher table, and a method of each family.
pub fn fixed_methods(step: &str) -> Vec<String> {
    tables().iter().map(|(name, _)| method(name, step)).chain(families(step)).collect()
}

/// The same for those that have an error estimate.
pub fn adaptive_methods(tolerance: f64) -> Vec<String> {
    let (step, pairs) =
        (adaptive(tolerance), tables().into_iter().filter(|(_, about)| has_estimate(about)));
    pairs.map(|(name, _)| method(&name, &step)).chain(families(&step)).collect()
}
