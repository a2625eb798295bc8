//! Some reactions as an operator, with its sparse Jacobian
//!
//! ∂fᵢ/∂yⱼ = Σᵣ νᵣᵢ kᵣ Σ_{reactants of r that are j} Π_{the other reactants} y.

use splitflow_sdk::{JacobianEntries, prelude::*};

use crate::{daylight::Daylight, mechanism::Reaction};

#[derive(Clone)]
pub struct Kinetics {
    reactions: Vec<Reaction>,
    daylight: Option<Daylight>,
    pattern: Pattern,
    /// Where each contribution to J goes: by reaction, then by reactant, then by change.
    places: Vec<usize>,
}

impl Kinetics {
    pub fn new(species: usize, reactions: Vec<Reaction>, daylight: Option<Daylight>) -> Self {
        let mut contributions = Vec::new();
        for Reaction { reactants, changes, .. } in &reactions {
            contributions
                .extend(reactants.iter().flat_map(|&j| changes.iter().map(move |c| (c.0, j))));
        }
        let mut rows = vec![Vec::new(); species];
        contributions.iter().for_each(|&(i, j)| rows[i].push(j));
        let pattern = Pattern::from_rows(species, |i| std::mem::take(&mut rows[i]));
        let places = contributions.iter().filter_map(|&(i, j)| pattern.position(i, j)).collect();
        let daylight = daylight.filter(|_| reactions.iter().any(|reaction| reaction.photolytic));
        Self { reactions, daylight, pattern, places }
    }

    /// Each reaction with its rate coefficient at t.
    #[inline(always)]
    fn coefficients<S: Scalar>(&self, t: S) -> impl Iterator<Item = (&Reaction, S)> {
        let sun = self.daylight.map_or(S::ONE, |daylight| daylight.sun(t));
        self.reactions.iter().map(move |r| (r, if r.photolytic { sun * r.k } else { r.k.into() }))
    }
}

impl Operator for Kinetics {
    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        f.fill(S::ZERO);
        for (reaction, k) in self.coefficients(t) {
            let rate = reaction.reactants.iter().fold(k, |rate, &j| rate * y[j]);
            reaction.changes.iter().for_each(|&(i, change)| f[i] += rate * change);
        }
        Ok(())
    }

    fn traits(&self) -> Traits {
        let autonomous = self.daylight.is_none();
        let is_affine = |reaction: &Reaction| match reaction.reactants.len() {
            0 => true,
            1 => autonomous || !reaction.photolytic,
            _ => false,
        };
        Traits { constant: self.reactions.iter().all(is_affine), symmetric: false, autonomous }
    }

    fn pattern(&self) -> Option<Pattern> {
        Some(self.pattern.clone())
    }
}

impl JacobianEntries for Kinetics {
    fn entries<S: Field>(&self, t: S, y: &[S], out: &mut [S]) -> Result<()> {
        out.fill(S::ZERO);
        let mut places = self.places.iter();
        for (Reaction { reactants, changes, .. }, k) in self.coefficients(t) {
            for varied in 0..reactants.len() {
                let others = reactants[..varied].iter().chain(&reactants[varied + 1..]);
                let slope = others.fold(k, |slope, &j| slope * y[j]);
                changes.iter().zip(&mut places).for_each(|(c, &place)| out[place] += slope * c.1);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use splitflow_sdk::notation::Node;

    use super::*;
    use crate::mechanism::Mechanism;

    #[test]
    fn the_jacobian_is_the_derivative_worked_out_by_hand() {
        let text = r#"(
            species: {"A": 2, "B": 3, "C": 5}, fixed: {"M": 10}, daylight: (sunrise: 6, sunset: 18),
            reactions: [("2 A + B + M -> B + 0.5 C", Constant(0.1)), ("C -> A", Photolysis(7))],
        )"#;
        let mechanism = Mechanism::read(&Node::root("test", text).unwrap(), None).unwrap();
        let kinetics = Kinetics::new(3, mechanism.reactions, mechanism.daylight);
        // f = (−2A²B + 7C, 0, A²B/2 − 7C) at noon.
        let (mut f, mut entries) = ([0.0; 3], [0.0; 6]);
        kinetics.eval(43200.0, &mechanism.initial, &mut f).unwrap();
        kinetics.entries(43200.0, &mechanism.initial, &mut entries).unwrap();
        assert_eq!(f, [11.0, 0.0, -29.0]);
        assert_eq!(kinetics.pattern.arrays(), (&[0, 3, 3, 6][..], &[0, 1, 2, 0, 1, 2][..]));
        assert_eq!(entries, [-24.0, -8.0, 7.0, 6.0, 2.0, -7.0]);
    }
}
