//! Multirate GARK methods (Günther and Sandu), with M fast steps of size h/M in each step:
//!
//! Y_{m,i} = w_{m−1} + (h/M) Σⱼ aᶠᵢⱼ f_{m,j} + h Σⱼ fast_from_slow(m)ᵢⱼ sⱼ,
//! Zᵢ = y + h Σⱼ aˢᵢⱼ sⱼ + (h/M) Σₘ Σⱼ slow_from_fast(m)ᵢⱼ f_{m,j},
//! w_m = w_{m−1} + (h/M) Σⱼ bᶠⱼ f_{m,j},   y_new = w_M + h Σⱼ bˢⱼ sⱼ.
//!
//! Each fast derivative is added to every Zᵢ as soon as it is known, and a slow stage is finished
//! when a fast stage first needs it. So memory does not grow with M.

mod table;

use splitflow_sdk::{
    Newton,
    layout::{columns, row},
    prelude::*,
    vector::{Weight, add_scaled, scale_into},
};
use table::{Side, Table};

pub struct MrGark;

impl Method for MrGark {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        let mut table = Table::read(options)?;
        check_decoupled(&mut table)?;
        setup.allow_roles(&["slow", "fast"])?;
        let (fast, slow) =
            (Rate::new(&table.fast, "fast", setup)?, Rate::new(&table.slow, "slow", setup)?);
        let z = setup.vectors(table.slow.table.b.len())?;
        Ok(Box::new(Stepping { table, fast, slow, z, work: setup.vectors(3)? }))
    }

    fn describe(options: &Options, _parts: Option<usize>) -> Result<String> {
        let mut table = Table::read(options)?;
        let mut text = format!("Order {}.\n", table.order);
        let labelled = |label: &str, rows: &[Vec<f64>]| {
            rows.iter().map(|values| row(label, values)).collect::<Vec<_>>()
        };
        for (name, Side { table, .. }) in [("Fast", &table.fast), ("Slow", &table.slow)] {
            text += &format!(
                "{name} part:\n{}",
                columns(&[labelled("a", &table.a), vec![row("b", &table.b)]].concat())
            );
        }
        for m in 1..=table.ratio.min(2) {
            table.select(m);
            let rows = [
                labelled("fast_from_slow", &table.fast_from_slow),
                labelled("slow_from_fast", &table.slow_from_fast),
            ];
            text += &format!("Fast step {m} of {}:\n{}", table.ratio, columns(&rows.concat()));
        }
        Ok(text)
    }
}

/// How many slow stages fast stage i of the selected fast step needs.
fn slow_stages_needed(table: &Table, i: usize) -> usize {
    table.fast_from_slow[i].iter().rposition(|&a| a != 0.0).map_or(0, |last| last + 1)
}

/// Refuses a method in which a slow stage and a fast stage need each other.
fn check_decoupled(table: &mut Table) -> Result<()> {
    let mut finished = 0;
    for m in 1..=table.ratio {
        table.select(m);
        let mut values = table.fast_from_slow.iter().chain(&table.slow_from_fast).flatten();
        if !values.all(|value| value.is_finite()) {
            return Err(Error::option(
                "tables",
                format!("a coupling is not a finite real number for m = {m}"),
            ));
        }
        for i in 0..table.fast.table.b.len() {
            finished = finished.max(slow_stages_needed(table, i));
            if let Some(j) = (0..finished).find(|&j| table.slow_from_fast[j][i] != 0.0) {
                let stages = format!("slow stage {} and stage {} of fast step {m}", j + 1, i + 1);
                return Err(Error::option("tables", format!("{stages} depend on each other"))
                    .with_remedy(
                        "write a coupled method out for one ratio, as `blocks` of `additive`",
                    ));
            }
        }
    }
    Ok(())
}

/// The fast or the slow part, with its derivatives at the stages of one of its steps.
struct Rate<S> {
    part: Part,
    newton: Option<Newton<S>>,
    k: Vectors<S>,
    weights: Vec<Weight>,
}

impl<S: Field> Rate<S> {
    fn new(Side { table, .. }: &Side, role: &str, setup: &mut Setup<S>) -> Result<Self> {
        let (part, stages) = (setup.part_with_role(role)?, table.b.len());
        setup.use_rhs(part)?;
        let newton =
            (0..stages).any(|i| table.a[i][i] != 0.0).then(|| setup.newton(part)).transpose()?;
        Ok(Self { part, newton, k: setup.vectors(stages)?, weights: Vec::with_capacity(stages) })
    }

    /// out ← out + h Σ aⱼ kⱼ.
    fn add(&mut self, out: &mut [S], h: S, a: impl IntoIterator<Item = f64>) {
        self.weights.clear();
        self.weights.extend(a.into_iter().enumerate().filter(|&(_, a)| a != 0.0));
        self.k.add_to(out, h, &self.weights);
    }

    /// Finds kᵢ for a step h from t. `z` holds all of the stage but this part's own terms.
    fn stage(
        &mut self,
        system: &mut System<S>,
        (side, i): (&Side, usize),
        (t, h): (S, S),
        z: &mut [S],
        work: &mut [S],
    ) -> Result<()> {
        let (a, time) = (&side.table.a[i], t + h * side.table.c[i]);
        self.add(z, h, a[..i].iter().copied());
        let Some(newton) = self.newton.as_ref().filter(|_| a[i] != 0.0) else {
            return system.eval(self.part, time, z, &mut self.k[i]);
        };
        work.copy_from_slice(z);
        newton.solve(system, &[time], h * a[i], z, work)?;
        add_scaled(work, -S::ONE, z);
        scale_into(&mut self.k[i], S::ONE / (h * a[i]), work);
        Ok(())
    }

    /// Adds the step's result to `y`, and its estimate to `error` if there is one.
    fn finish(&mut self, side: &Side, h: S, y: &mut [S], error: Option<&mut [S]>) {
        self.add(y, h, side.table.b.iter().copied());
        if let (Some(error), Some(b_hat)) = (error, &side.b_embedded) {
            self.add(error, h, side.table.b.iter().zip(b_hat).map(|(b, b_hat)| b - b_hat));
        }
    }
}

struct Stepping<S> {
    table: Table,
    fast: Rate<S>,
    slow: Rate<S>,
    /// The slow stages, as far as they are known.
    z: Vectors<S>,
    work: Vectors<S>,
}

impl<S: Field> Stepper<S> for Stepping<S> {
    fn properties(&self) -> Properties {
        let Table { order, embedded_order, .. } = self.table;
        Properties {
            error_order: embedded_order.map(|q| q.min(order)),
            ..Properties::of_order(order)
        }
    }

    fn checkpoint(&mut self, _: &mut Archive) -> bool {
        // No step takes anything from the one before.
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let Step { t, h, y, y_new: w, tolerance, .. } = step;
        let Self { table, fast, slow, z, .. } = self;
        let [stage, work, error] = self.work.disjoint([0, 1, 2]);
        let (dt, mut finished) = (h / table.ratio as f64, 0);
        w.copy_from_slice(y);
        error.fill(S::ZERO);
        (0..z.count()).for_each(|j| z[j].copy_from_slice(y));
        for m in 1..=table.ratio {
            table.select(m);
            for i in 0..fast.k.count() {
                while finished < slow_stages_needed(table, i) {
                    slow.stage(system, (&table.slow, finished), (t, h), &mut z[finished], work)?;
                    finished += 1;
                }
                stage.copy_from_slice(w);
                slow.add(stage, h, table.fast_from_slow[i].iter().copied());
                fast.stage(system, (&table.fast, i), (t + dt * (m - 1) as f64, dt), stage, work)?;
                for (j, row) in
                    table.slow_from_fast.iter().enumerate().filter(|(_, row)| row[i] != 0.0)
                {
                    add_scaled(&mut z[j], dt * row[i], &fast.k[i]);
                }
            }
            fast.finish(&table.fast, dt, w, tolerance.map(|_| &mut *error));
        }
        for j in finished..z.count() {
            slow.stage(system, (&table.slow, j), (t, h), &mut z[j], work)?;
        }
        slow.finish(&table.slow, h, w, tolerance.map(|_| &mut *error));
        Ok(tolerance.map_or(0.0, |tolerance| tolerance.squares(error, y, w)))
    }
}
