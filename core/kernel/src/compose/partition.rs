//! Sharing a method's operators out among its parts.

use splitflow_notation::{Diagnostic, names};

use crate::{MethodPlan, PartPlan, Problem, rhs::Share};

/// The operators of each part, if the parts use each operator of `scope` exactly once.
pub(super) fn partition(
    problem: &Problem,
    method: &MethodPlan,
    scope: &[Share],
) -> Result<Vec<Vec<Share>>, Diagnostic> {
    let here: Vec<&str> = scope.iter().map(|share| share.name.as_str()).collect();
    let mut used = vec![false; scope.len()];
    let mut shares = Vec::new();
    for PartPlan { operator, .. } in &method.parts {
        let mut indices = Vec::new();
        for name in operator.value.split('+').map(str::trim) {
            let mistake = |message: String| operator.site.error_at(name, message);
            let index = names::position(name, &here).ok_or_else(|| {
                mistake(match names::position(name, problem.operators()) {
                    Some(_) => {
                        format!("`{name}` is not in this part, which has {}", names::list(&here))
                    }
                    None => names::unknown("operator", name, &here),
                })
            })?;
            if std::mem::replace(&mut used[index], true) {
                return Err(mistake(format!("operator `{name}` is used twice")));
            }
            indices.push(index);
        }
        indices.sort_unstable();
        shares.push(indices.into_iter().map(|index| scope[index].clone()).collect());
    }
    let unused: Vec<&str> =
        here.iter().zip(used).filter(|(_, used)| !used).map(|(name, _)| *name).collect();
    if !shares.is_empty() && !unused.is_empty() {
        return Err(method.instance.site.error(format!(
            "the parts of `{}` leave out {}; every operator is used exactly once",
            method.instance.name,
            names::list(&unused),
        )));
    }
    Ok(shares)
}

/// The part that takes the forcing of a multirate method further out. That forcing is slow, and
/// it would spoil an exact flow, so the part is chosen by its role or else by having none.
pub(super) fn carrier(problem: &Problem, method: &MethodPlan, shares: &[Vec<Share>]) -> usize {
    let has_exact_flow = |share: &[Share]| matches!(&problem.terms(&Share::sum(share).operators)[..], [term] if term.has_exact_flow());
    let rank = |index: &usize| match method.parts[*index].role.as_str() {
        "explicit" => 0,
        "slow" => 1,
        "fast" => 4,
        _ => 2 + u8::from(has_exact_flow(&shares[*index])),
    };
    (0..shares.len()).min_by_key(rank).unwrap_or(0)
}
