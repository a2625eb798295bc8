//! Matching names without regard to letter case, and suggesting the one that was meant.

/// The longest list of valid names that a message spells out.
const LISTED: usize = 12;

/// Whether two names differ at most in letter case.
pub fn same(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

/// The index of `name`. An exact match wins; one in another letter case counts if it is the only one.
pub fn position(name: &str, valid: &[impl AsRef<str>]) -> Option<usize> {
    let exact = valid.iter().position(|candidate| candidate.as_ref() == name);
    exact.or_else(|| {
        let mut alike = (0..valid.len()).filter(|&k| same(valid[k].as_ref(), name));
        alike.next().filter(|_| alike.next().is_none())
    })
}

/// The valid name that is most like `name`, if any is like it at all.
pub fn nearest<'a>(name: &str, valid: &'a [impl AsRef<str>]) -> Option<&'a str> {
    let name = name.to_lowercase();
    let likeness = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let edits = strsim::normalized_damerau_levenshtein(&name, &candidate);
        (edits + strsim::jaro_winkler(&name, &candidate)) / 2.0
    };
    let scored = valid.iter().rev().map(|c| (likeness(c.as_ref()), c.as_ref()));
    scored.filter(|(score, _)| *score >= 0.55).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, c)| c)
}

/// The message for a name that is not among the valid ones.
pub fn unknown(what: &str, name: &str, valid: &[impl AsRef<str>]) -> String {
    let mut message = format!("unknown {what} `{name}`");
    if let Some(nearest) = nearest(name, valid) {
        message += &format!("; did you mean `{nearest}`?");
    }
    match valid.len() {
        0 => message + " (there are none)",
        1..=LISTED => format!("{message} (valid: {})", list(valid)),
        _ => message,
    }
}

/// Names in backticks, separated by commas.
pub fn list(names: &[impl AsRef<str>]) -> String {
    names.iter().map(|name| format!("`{}`", name.as_ref())).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_what_is_near() {
        let valid = ["strang", "strang-marchuk", "dopri5", "rk4"];
        assert_eq!(nearest("Strnag", &valid), Some("strang"));
        assert_eq!(nearest("dopri", &valid), Some("dopri5"));
        assert_eq!(nearest("leapfrog", &valid), None);
    }

    #[test]
    fn exact_case_wins() {
        assert_eq!(position("M", &["m", "M"]), Some(1));
        assert_eq!(position("co", &["Co", "CO"]), None);
        assert_eq!(position("RK4", &["heun", "rk4"]), Some(1));
    }
}
