//! One step of an exponential method: it linearizes at (t, y), gathers the sources, and runs the
//! stages of its [formula](super::formula).

use splitflow_sdk::{
    Keep,
    prelude::*,
    vector::{Weight, add_scaled},
};

use super::{
    formula::{RATE, REMAINDERS, RHS, Stage, starter},
    history::History,
    sums::Sums,
    table::Table,
};

pub struct Exponential<S> {
    order: u32,
    stages: Vec<Stage>,
    multistep: Option<Multistep<S>>,
    work: Workspace<S>,
    /// Whether f and J are those of the last attempt's t and y.
    is_linearized: bool,
}

/// What a method with earlier states needs besides.
struct Multistep<S> {
    history: History<S>,
    /// Takes the place of the method while the history is too short.
    starter: Vec<Stage>,
    /// Over the remainders at the points of the history, which follow those of the formula.
    weights: Vec<Weight>,
}

struct Workspace<S> {
    sums: Sums<S>,
    sources: Vectors<S>,
    /// u − y for a state u.
    increment: Vector<S>,
    scratch: Vector<S>,
}

impl<S: Field> Exponential<S> {
    /// The φ functions come from the method of `part`, or from Krylov spaces if it is the whole.
    pub fn new(table: Table, part: Part, options: &Options, setup: &mut Setup<S>) -> Result<Self> {
        let Table { mut stages, past, order, .. } = table;

        setup.use_rhs(part)?;
        let jacobian = setup.jacobian(part)?;

        let mut starter = starter(past);
        if jacobian.traits.autonomous {
            stages.iter_mut().chain(&mut starter).for_each(Stage::drop_rate);
        }
        let all_sums = stages.iter().chain(&starter).flat_map(|stage| &stage.sums);
        let terms = all_sums.map(|sum| sum.b.len()).max().unwrap_or(1);
        let work = Workspace {
            sums: Sums::new((part, jacobian), terms, options, setup)?,
            sources: setup.vectors(REMAINDERS + (stages.len() - 1).max(2 * past))?,
            increment: setup.vector()?,
            scratch: setup.vector()?,
        };
        let weights = (0..past).map(|j| (REMAINDERS + past + j, 0.0)).collect();
        let history = (past > 0).then(|| History::new(past, setup)).transpose()?;
        let multistep = history.map(|history| Multistep { history, starter, weights });
        Ok(Self { order, stages, multistep, work, is_linearized: false })
    }
}

impl<S: Field> Stepper<S> for Exponential<S> {
    fn properties(&self) -> Properties {
        Properties::of_order(self.order)
    }

    fn checkpoint(&mut self, archive: &mut Archive) -> bool {
        self.multistep.iter_mut().for_each(|multistep| multistep.history.keep(archive));
        archive.keep(&mut self.work.sums);
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let Step { t, h, y, y_new, start, .. } = step;
        let Self { stages, multistep, work, is_linearized, .. } = self;
        multistep.iter_mut().for_each(|multistep| multistep.history.begin(start, h));
        if !std::mem::take(is_linearized) || start != Start::Retry {
            system.eval(work.sums.part, t, y, &mut work.sources[RHS])?;
            work.sums.jacobian.linearize(system, t, h, y)?;
        }
        *is_linearized = true;
        work.set_rate(system, h)?;

        let mut stages = &stages[..];
        if let Some(multistep) = multistep {
            multistep.history.record(y, &work.sources[RHS]);
            match multistep.history.ratio() {
                Some(ratio) => multistep.set_remainders(system, ratio, work)?,
                None => stages = &multistep.starter,
            }
        }
        for (i, stage) in stages.iter().enumerate() {
            work.stage(system, stage, (t, h, y), y_new)?;
            if i + 1 < stages.len() {
                system.eval(
                    work.sums.part,
                    t + h * stage.c,
                    y_new,
                    &mut work.sources[stage.target],
                )?;
                work.make_remainder(system, stage.target, (stage.c, y_new), y)?;
            }
        }
        Ok(0.0)
    }

    fn statistics(&self) -> Vec<(&'static str, f64)> {
        self.work.sums.statistics()
    }
}

impl<S: Field> Multistep<S> {
    /// Sets the remainders at t − h, t − 2h, and so on, for h = ratio·H.
    fn set_remainders(
        &mut self,
        system: &mut System<S>,
        ratio: f64,
        work: &mut Workspace<S>,
    ) -> Result<()> {
        let (q, (y, _)) = (self.history.depth(), self.history.point(0));
        for j in 1..=q {
            let ((u, f), source) = (self.history.point(j), REMAINDERS + q + j - 1);
            work.sources[source].copy_from_slice(f);
            work.make_remainder(system, source, (-(j as f64) / ratio, u), y)?;
        }
        for i in 0..q {
            if ratio == 1.0 {
                work.sources.swap(REMAINDERS + i, REMAINDERS + q + i);
            } else {
                self.history.interpolate((i + 1) as f64 * ratio, &mut self.weights);
                work.sources.assign(REMAINDERS + i, S::ONE, &self.weights);
            }
        }
        Ok(())
    }
}

impl<S: Field> Workspace<S> {
    /// Sets the source h ∂f/∂t, which stays zero if f does not depend on t.
    fn set_rate(&mut self, system: &mut System<S>, h: S) -> Result<()> {
        if self.sums.jacobian.traits.autonomous {
            return Ok(());
        }
        self.scratch.fill(S::ZERO);
        self.sums.jacobian.product(system, h, &self.scratch, &mut self.sources[RATE])
    }

    /// Sets `u` to a stage of the step h from (t, y).
    fn stage(
        &mut self,
        system: &mut System<S>,
        stage: &Stage,
        (t, h, y): (S, S, &[S]),
        u: &mut [S],
    ) -> Result<()> {
        u.copy_from_slice(y);
        for sum in &stage.sums {
            self.sums.evaluate(system, (t, h, y), (sum, &self.sources), &mut self.scratch)?;
            add_scaled(u, S::ONE, &self.scratch);
        }
        Ok(())
    }

    /// Turns a source from f(t + ch, u) into the remainder there.
    fn make_remainder(
        &mut self,
        system: &mut System<S>,
        source: usize,
        (c, u): (f64, &[S]),
        y: &[S],
    ) -> Result<()> {
        self.increment.copy_from_slice(u);
        add_scaled(&mut self.increment, -S::ONE, y);
        self.sums.jacobian.product(system, S::ZERO, &self.increment, &mut self.scratch)?;
        self.sources.assign(source, S::ONE, &[(source, 1.0), (RHS, -1.0), (RATE, -c)]);
        add_scaled(&mut self.sources[source], -S::ONE, &self.scratch);
        Ok(())
    }
}
