//! One step of an infinitesimal method, as [`Coupling`] defines it, with the ending of RMIS as
//! an option.

use splitflow_sdk::{
    Control, ForcedFlow, Newton,
    prelude::*,
    vector::{Tolerance, Weight, add_scaled, scale_into, sparse},
};

use crate::coupling::{Coupling, Mri};

/// What MIS and RMIS add to their coupling.
pub struct Relaxation {
    /// The outer weights.
    pub b: Vec<f64>,
    /// Whether the step continues from y + h Σ bᵢ (Sᵢ + Fᵢ), and not from the last stage.
    pub relaxed: bool,
    /// The weights of the Sᵢ and of f_slow at the new state in an estimate of the slow error,
    /// which the difference of the two endings cannot see; and the order of the estimate.
    pub slow_estimate: Option<(Vec<f64>, u32)>,
}

/// The way from one stage to the next. Weights refer to the stored derivatives.
enum Leg {
    /// A fast solve from c over a gap, with the weights of each power of θ in its forcing.
    Fast { stage: u32, c: f64, gap: f64, forcing: Vec<Vec<Weight>> },
    /// A step of the slow terms alone. If it is implicit: the new term and its weight.
    Slow { c: f64, known: Vec<Weight>, implicit: Option<Weight> },
}

struct Stage {
    c: f64,
    leg: Option<Leg>,
    /// The parts to evaluate here, and where each derivative is stored.
    evaluated: Vec<(Part, usize)>,
}

pub struct Infinitesimal<S> {
    properties: Properties,
    stages: Vec<Stage>,
    /// The other way to the last stage.
    embedded: Option<Leg>,
    /// The weights of RMIS, and whether the step continues from it.
    relaxed: Option<(Vec<Weight>, bool)>,
    /// The weights of the slow estimate, the last of them for f_slow at the new state.
    slow_estimate: Vec<Weight>,
    /// Whether that last derivative is at hand, from an attempt that ran to its end.
    has_last: bool,
    solvers: Solvers<S>,
    /// The stage at hand, the one before, and the result that the step does not continue from.
    states: Vectors<S>,
}

struct Solvers<S> {
    fast: Part,
    slow: Part,
    flow: ForcedFlow<S>,
    newton: Option<Newton<S>>,
    /// The derivatives of each slow part at each stage, and then those of the fast part.
    k: Vectors<S>,
    /// The vectors of the forcing, or the known part of an implicit stage.
    g: Vector<S>,
}

impl Leg {
    /// The leg to stage i. `slot` says where the term of a slow part at a stage is stored.
    fn new(coupling: &Coupling, i: usize, slot: impl Fn(usize, usize) -> usize) -> Self {
        let weights = |weight: &dyn Fn(usize, usize) -> f64| -> Vec<Weight> {
            let terms = (0..coupling.slow.len()).flat_map(|part| (0..i).map(move |j| (part, j)));
            terms
                .map(|(part, j)| (slot(part, j), weight(part, j)))
                .filter(|&(_, w)| w != 0.0)
                .collect()
        };
        let (c, gap) = (coupling.c[i - 1], coupling.gap(i));
        if gap == 0.0 {
            let implicit =
                Some((slot(0, i), coupling.mean(0, i, i))).filter(|&(_, weight)| weight != 0.0);
            return Self::Slow {
                c,
                known: weights(&|part, j| coupling.mean(part, i, j)),
                implicit,
            };
        }
        let power = |k: usize| {
            weights(&|part, j| coupling.slow[part].get(k).map_or(0.0, |g| g[i][j] / gap))
        };
        let mut forcing: Vec<_> =
            (0..coupling.slow.iter().map(Vec::len).max().unwrap_or(0)).map(power).collect();
        while forcing.pop_if(|weights| weights.is_empty()).is_some() {}
        Self::Fast { stage: i as u32 + 1, c, gap, forcing }
    }

    fn weights(&self) -> impl Iterator<Item = &Weight> {
        match self {
            Self::Fast { forcing, .. } => forcing.iter().flatten(),
            Self::Slow { known, .. } => std::slice::from_ref(known).iter().flatten(),
        }
    }
}

impl<S: Field> Infinitesimal<S> {
    pub fn new(table: Mri, relaxation: Option<Relaxation>, setup: &mut Setup<S>) -> Result<Self> {
        let Mri { coupling, order, embedded } = table;
        let roles: &[&str] = if coupling.slow.len() == 1 {
            &["slow", "fast"]
        } else {
            &["implicit", "explicit", "fast"]
        };
        setup.allow_roles(roles)?;
        let parts =
            roles.iter().map(|role| setup.part_with_role(role)).collect::<Result<Vec<_>>>()?;
        let (s, fast, adaptive) = (coupling.stages(), parts.len() - 1, setup.is_adaptive());
        let slot = |part: usize, stage: usize| part * s + stage;

        let embedded = embedded
            .filter(|_| adaptive)
            .map(|(other, order)| (Leg::new(&other, s - 1, slot), order));
        let estimate =
            relaxation.as_ref().and_then(|r| r.slow_estimate.as_ref()).filter(|_| adaptive);
        let relaxed = relaxation.as_ref().filter(|r| r.relaxed || estimate.is_some()).map(|r| {
            let both =
                sparse(&r.b).into_iter().flat_map(|(j, b)| [(slot(0, j), b), (slot(fast, j), b)]);
            (both.collect::<Vec<_>>(), r.relaxed)
        });
        let slow_estimate = estimate.map(|(weights, _)| sparse(weights)).unwrap_or_default();
        // RMIS by itself has no use for the last stage.
        let used = if relaxed.is_some() && estimate.is_none() { s - 1 } else { s };
        let legs: Vec<Option<Leg>> =
            (0..used).map(|i| (i > 0).then(|| Leg::new(&coupling, i, slot))).collect();

        let all_legs = || legs.iter().flatten().chain(embedded.iter().map(|(leg, _)| leg));
        let endings = relaxed.iter().flat_map(|(weights, _)| weights).chain(&slow_estimate);
        let needed: Vec<usize> =
            all_legs().flat_map(Leg::weights).chain(endings).map(|&(j, _)| j).collect();
        let (mut terms, mut solved) = (1, Vec::new());
        for leg in all_legs() {
            match leg {
                Leg::Fast { stage, forcing, .. } => {
                    terms = terms.max(forcing.len());
                    setup.use_flow(parts[fast], *stage)?;
                }
                Leg::Slow { implicit, .. } => solved.extend(implicit.map(|(j, _)| j)),
            }
        }
        let mut stages = Vec::new();
        for (i, leg) in legs.into_iter().enumerate() {
            let here = parts.iter().enumerate().map(|(p, &part)| (part, slot(p, i)));
            let evaluated: Vec<_> = here
                .filter(|(_, j)| i + 1 < s && needed.contains(j) && !solved.contains(j))
                .collect();
            evaluated.iter().try_for_each(|&(part, _)| setup.use_rhs(part))?;
            stages.push(Stage { c: coupling.c[i], leg, evaluated });
        }
        Ok(Self {
            properties: Properties {
                order,
                error_order: embedded
                    .as_ref()
                    .map(|&(_, q)| q.min(order))
                    .or(estimate.map(|&(_, q)| q)),
                control: Control {
                    grow: 2.0,
                    hold: if solved.is_empty() { 0.0 } else { 1.2 },
                    ..Control::default()
                },
            },
            solvers: Solvers {
                fast: parts[fast],
                slow: parts[0],
                flow: setup.forced_flow(parts[fast], terms, false)?,
                newton: (!solved.is_empty()).then(|| setup.newton(parts[0])).transpose()?,
                k: setup.vectors(needed.iter().chain(&solved).max().map_or(0, |last| last + 1))?,
                g: Vector::zeros(terms * setup.dimension())?,
            },
            stages,
            embedded: embedded.map(|(leg, _)| leg),
            relaxed,
            slow_estimate,
            has_last: false,
            states: setup.vectors(3)?,
        })
    }

    /// The squares of |RMIS − MIS| + |slow estimate|, with the other ending in `OTHER`.
    fn relaxed_error(
        &mut self,
        system: &mut System<S>,
        step: (S, S, &[S], &[S]),
        tolerance: Tolerance,
    ) -> Result<f64> {
        let ((t, h, y, y_new), Solvers { slow, k, .. }) = (step, &mut self.solvers);
        let [slow_error, other] = self.states.disjoint([BEFORE, OTHER]);
        system.eval(*slow, t + h, y_new, &mut k[self.stages.len() - 1])?;
        self.has_last = true;
        k.sum_into(slow_error, h, &self.slow_estimate);
        for ((other, &y_new), slow_error) in other.iter_mut().zip(y_new).zip(slow_error) {
            *other = ((*other - y_new).modulus() + slow_error.modulus()).into();
        }
        Ok(tolerance.squares(other, y, y_new))
    }
}

const STAGE: usize = 0;
const BEFORE: usize = 1;
const OTHER: usize = 2;

impl<S: Field> Stepper<S> for Infinitesimal<S> {
    fn properties(&self) -> Properties {
        self.properties
    }

    fn checkpoint(&mut self, archive: &mut Archive) -> bool {
        if !self.slow_estimate.is_empty() {
            archive.numbers(&mut self.solvers.k[self.stages.len() - 1]).keep(&mut self.has_last);
        }
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let Step { t, h, y, y_new, start, tolerance, .. } = step;
        let Self { solvers, states, .. } = self;
        let has_first = std::mem::take(&mut self.has_last) && start == Start::Continue;
        if has_first {
            solvers.k.swap(0, self.stages.len() - 1);
        }
        states[STAGE].copy_from_slice(y);
        let mut fast_derivative = None;
        for Stage { c, leg, evaluated } in &self.stages {
            if let Some(leg) = leg {
                states.swap(STAGE, BEFORE);
                let [before, stage] = states.disjoint([BEFORE, STAGE]);
                solvers.take(system, leg, (t, h), fast_derivative, before, stage)?;
            }
            for &(part, j) in evaluated.iter().filter(|&&(_, j)| j > 0 || !has_first) {
                system.eval(part, t + h * *c, &states[STAGE], &mut solvers.k[j])?;
            }
            fast_derivative =
                evaluated.iter().find(|(part, _)| *part == solvers.fast).map(|&(_, j)| j);
        }

        let [stage, before, other] = states.disjoint([STAGE, BEFORE, OTHER]);
        match &self.relaxed {
            Some((weights, true)) => {
                solvers.k.combine(y_new, y, h, weights);
                states.swap(STAGE, OTHER);
            }
            ending => {
                y_new.copy_from_slice(stage);
                ending.iter().for_each(|(weights, _)| solvers.k.combine(other, y, h, weights));
                if let (Some(leg), Some(tolerance)) = (&self.embedded, tolerance) {
                    solvers.take(system, leg, (t, h), None, before, other)?;
                    add_scaled(other, -S::ONE, y_new);
                    return Ok(tolerance.squares(other, y, y_new));
                }
            }
        }
        match tolerance.filter(|_| !self.slow_estimate.is_empty()) {
            Some(tolerance) => self.relaxed_error(system, (t, h, y, y_new), tolerance),
            None => Ok(0.0),
        }
    }
}

impl<S: Field> Solvers<S> {
    /// Goes along a leg. `fast_derivative` says where f_fast at its start is stored, if it is.
    fn take(
        &mut self,
        system: &mut System<S>,
        leg: &Leg,
        (t, h): (S, S),
        fast_derivative: Option<usize>,
        from: &[S],
        to: &mut [S],
    ) -> Result<()> {
        let (k, len) = (&mut self.k, from.len());
        match (leg, &self.newton) {
            (Leg::Fast { stage, c, gap, forcing }, _) => {
                let g = &mut self.g[..forcing.len() * len];
                g.chunks_mut(len)
                    .zip(forcing)
                    .for_each(|(g, weights)| k.sum_into(g, S::ONE, weights));
                self.flow.force(system, *stage, g, fast_derivative.map(|j| &k[j]))?;
                system.advance((self.fast, *stage), t + h * *c, h * *gap, from, to)?;
            }
            (&Leg::Slow { c, ref known, implicit: Some((j, weight)) }, Some(newton)) => {
                let z = &mut self.g[..len];
                k.combine(z, from, h, known);
                to.copy_from_slice(from);
                newton.solve(system, &[t + h * c], h * weight, z, to)?;
                add_scaled(z, -S::ONE, to);
                scale_into(&mut k[j], -S::ONE / (h * weight), z);
            }
            (Leg::Slow { known, .. }, _) => k.combine(to, from, h, known),
        }
        Ok(())
    }
}
