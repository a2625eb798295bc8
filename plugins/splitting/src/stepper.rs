//! One step of a fractional-step method.
//!
//! Each flow advances one operator over α·h. Every operator keeps its own clock, which starts at
//! t and moves only with that operator's flows, so that terms that depend on time keep the order.

use std::mem;

use splitflow_sdk::{
    prelude::*,
    vector::{add_scaled, peak},
};

use crate::scheme::{Flow, Scheme};

/// A flow as this run takes it: over α·h, from the time t + clock·h.
#[derive(Clone, Copy)]
struct SubStep<S> {
    part: Part,
    stage: u32,
    clock: S,
    alpha: S,
}

pub struct FractionalStep<S> {
    properties: Properties,
    /// The sub-steps with which the main and the embedded scheme both begin.
    shared: Vec<SubStep<S>>,
    branches: Vec<(S, Vec<SubStep<S>>)>,
    /// The rest of the embedded scheme, and the factor of the estimate.
    embedded: Option<(Vec<SubStep<S>>, f64)>,
    project_real: bool,
    runner: Runner<S>,
    /// The state after the shared sub-steps.
    fork: Vector<S>,
    /// The result of one branch, or of the embedded scheme.
    other: Vector<S>,
}

impl<S: Field> FractionalStep<S> {
    pub fn new(scheme: &Scheme, project_real: bool, setup: &mut Setup<S>) -> Result<Self> {
        let embedded = scheme.embedded.as_ref().filter(|_| setup.is_adaptive());
        let split = embedded.map_or(0, |embedded| embedded.shared);
        let mut branches = Vec::new();
        for branch in &scheme.branches {
            branches.push((setup.coefficient(branch.weight)?, sub_steps(&branch.flows, 0, setup)?));
        }
        let needs_other = branches.len() > 1 || embedded.is_some();
        let len = setup.dimension();
        let vector_if = |needed: bool| Vector::zeros(if needed { len } else { 0 });
        Ok(Self {
            properties: Properties {
                error_order: embedded.map(|embedded| embedded.order.min(scheme.order)),
                ..Properties::of_order(scheme.order)
            },
            shared: branches[0].1.drain(..split).collect(),
            branches,
            embedded: match embedded {
                Some(embedded) => {
                    Some((sub_steps(&embedded.flows, split, setup)?, embedded.factor))
                }
                None => None,
            },
            project_real,
            runner: Runner {
                spare: setup.vector()?,
                suspects: setup.parts().map(|part| (setup.operator(part), None)).collect(),
            },
            fork: vector_if(split > 0)?,
            other: vector_if(needs_other)?,
        })
    }
}

/// Sets the clocks of `flows`, and announces all but the first `skip` of them.
fn sub_steps<S: Field>(
    flows: &[Flow],
    skip: usize,
    setup: &mut Setup<S>,
) -> Result<Vec<SubStep<S>>> {
    let mut clocks = vec![S::ZERO; setup.parts().len()];
    let mut sub_steps = Vec::new();
    for (index, flow) in flows.iter().enumerate() {
        let (part, alpha) = (Part(flow.operator as u32), setup.coefficient(flow.alpha)?);
        if index >= skip {
            setup.use_flow(part, flow.stage)?;
            sub_steps.push(SubStep {
                part,
                stage: flow.stage,
                clock: clocks[flow.operator],
                alpha,
            });
        }
        clocks[flow.operator] += alpha;
    }
    Ok(sub_steps)
}

impl<S: Field> Stepper<S> for FractionalStep<S> {
    fn properties(&self) -> Properties {
        self.properties
    }

    fn checkpoint(&mut self, _: &mut Archive) -> bool {
        // No step takes anything from the one before.
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let Step { t, h, y, y_new, tolerance, .. } = step;
        let Self { runner, fork, other, .. } = self;
        let mut run =
            |sub_steps, from: &_, to: &mut _| runner.run(system, sub_steps, t, h, from, to);

        let mut from = y;
        if !self.shared.is_empty() {
            run(&self.shared, y, fork)?;
            from = fork;
        }
        if let [(_, only)] = self.branches.as_slice() {
            run(only, from, y_new)?;
        } else {
            y_new.fill(S::ZERO);
            for (weight, sub_steps) in &self.branches {
                run(sub_steps, from, other)?;
                add_scaled(y_new, *weight, other);
            }
        }
        let mut squares = 0.0;
        if let (Some((sub_steps, factor)), Some(tolerance)) = (&self.embedded, tolerance) {
            run(sub_steps, from, other)?;
            add_scaled(other, -S::ONE, y_new);
            squares = factor * factor * tolerance.squares(other, y, y_new);
        }
        if self.project_real && S::IS_COMPLEX {
            y_new.iter_mut().for_each(|z| *z = z.re().into());
        }
        Ok(squares)
    }
}

/// Takes sub-steps in turn, and watches those that go backward in time.
struct Runner<S> {
    spare: Vector<S>,
    /// For each operator, a stage whose backward sub-step has magnified the state or failed.
    /// Backward diffusion seldom overflows itself: it ruins the state for a later sub-step.
    suspects: Vec<(String, Option<u32>)>,
}

/// Growth of the largest component within one sub-step that counts as a sign of instability.
const SUSPICIOUS_GROWTH: f64 = 1.5;

impl<S: Field> Runner<S> {
    fn run(
        &mut self,
        system: &mut System<S>,
        sub_steps: &[SubStep<S>],
        t: S,
        h: S,
        y: &[S],
        y_new: &mut [S],
    ) -> Result<()> {
        if sub_steps.is_empty() {
            y_new.copy_from_slice(y);
        }
        // The results alternate between two buffers, in such a way that the last is `y_new`.
        let (mut to, mut previous) = (y_new, &mut *self.spare);
        if sub_steps.len().is_multiple_of(2) {
            mem::swap(&mut to, &mut previous);
        }
        for (index, &sub_step) in sub_steps.iter().enumerate() {
            let SubStep { part, stage, clock, alpha } = sub_step;
            let from = if index == 0 { y } else { &*previous };
            let outcome = system.advance((part, stage), t + clock * h, alpha * h, from, to);
            if alpha.re() < 0.0 && (outcome.is_err() || peak(to) > SUSPICIOUS_GROWTH * peak(from)) {
                self.suspects[part.0 as usize].1 = Some(stage);
            }
            if let Err(error) = outcome {
                return Err(self.explain(error));
            }
            mem::swap(&mut to, &mut previous);
        }
        Ok(())
    }

    #[cold]
    fn explain(&mut self, error: Error) -> Error {
        let named = self.suspects.iter_mut().filter_map(|(operator, stage)| {
            Some(format!("the backward sub-step with `{operator}` in stage {}", stage.take()?))
        });
        match named.collect::<Vec<_>>().join(" and ").as_str() {
            "" => error,
            sub_steps => error.with_remedy(format!(
                "the state grew in {sub_steps}; a diffusive or stiff operator needs a scheme \
                 without negative coefficients, such as `strang`, or the complex `clt3` or \
                 `chambers4` for a higher order"
            )),
        }
    }
}
