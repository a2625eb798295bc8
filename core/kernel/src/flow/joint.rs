//! A sub-integration in which all components take the same steps: its integrator, its multirate
//! forcing, and its restriction to the few components that a local operator touches.

use splitflow_sdk::{
    Field,
    vector::{Vector, Vectors, add_scaled, scale_into},
};

use crate::{
    failure::{Failure, Result},
    rhs::Known,
    time::Integrator,
};

pub(crate) struct Joint<S> {
    pub integrator: Integrator<S>,
    local: Option<Local<S>>,
    forced: Option<Forced<S>>,
}

/// The integrator holds only these components.
struct Local<S> {
    components: Vec<usize>,
    /// Their values at the start and at the end.
    y: Vectors<S>,
}

struct Forced<S> {
    /// The number of terms for the next advance.
    terms: usize,
    /// Whether f is known at its start.
    known: bool,
    /// The mean of the forcing over the interval, which alone moves the components left out.
    mean: Vector<S>,
}

impl<S: Field> Joint<S> {
    /// `len` is the size of the whole state, of which the integrator may hold just `components`.
    pub fn new(
        mut integrator: Integrator<S>,
        (len, components): (usize, Option<Vec<usize>>),
        is_forced: bool,
    ) -> Result<Self> {
        let held = integrator.system().len;
        let mut forced = None;
        if is_forced {
            let known = Known { t: None, y: Vector::zeros(held)?, f: Vector::zeros(held)? };
            integrator.system().sides.whole.known = Some(known);
            let mean = Vector::zeros(if components.is_some() { len } else { 0 })?;
            forced = Some(Forced { terms: 0, known: false, mean });
        }
        let local = match components {
            Some(components) => Some(Local { components, y: Vectors::zeros(2, held)? }),
            None => None,
        };
        Ok(Self { integrator, local, forced })
    }

    /// Sets the forcing for the next advance: vectors of `len` one after another.
    pub fn force(&mut self, len: usize, g: &[S], f_start: &[S]) -> Result<()> {
        let forced = self.forced.as_mut().ok_or_else(Failure::unannounced)?;
        (forced.terms, forced.known) = (g.len() / len, !f_start.is_empty());
        let components = self.local.as_ref().map(|local| local.components.as_slice());
        let system = self.integrator.system();
        system.for_each_forcing(&mut |forcing| {
            g.chunks(len).enumerate().for_each(|(k, g)| gather(components, g, &mut forcing.g[k]));
        });
        if let Some(known) = system.sides.whole.known.as_mut().filter(|_| forced.known) {
            gather(components, f_start, &mut known.f);
        }
        for (k, g) in g.chunks(len).enumerate().filter(|_| components.is_some()) {
            let add = if k == 0 { scale_into } else { add_scaled };
            add(&mut forced.mean, (1.0 / (k + 1) as f64).into(), g);
        }
        Ok(())
    }

    /// Solves from (t, y) to t + h.
    #[inline]
    pub fn advance(&mut self, (t, h): (S, S), y: &[S], y_new: &mut [S]) -> Result<()> {
        let components = self.local.as_ref().map(|local| local.components.as_slice());
        let mut drift = None;
        if let Some(forced) = &mut self.forced {
            let (terms, system) = (std::mem::take(&mut forced.terms), self.integrator.system());
            system.for_each_forcing(&mut |g| (g.terms, g.origin, g.span) = (terms, t, h));
            if let Some(known) = &mut system.sides.whole.known {
                known.t = std::mem::take(&mut forced.known).then_some(t);
                known.t.iter().for_each(|_| gather(components, y, &mut known.y));
            }
            drift = (terms > 0).then_some(&forced.mean);
        }
        let Some(Local { components, y: held }) = &mut self.local else {
            return self.integrator.advance(t, h, y, y_new);
        };
        let [from, to] = held.disjoint([0, 1]);
        gather(Some(components), y, from);
        self.integrator.advance(t, h, from, to)?;
        y_new.copy_from_slice(y);
        drift.iter().for_each(|mean| add_scaled(y_new, h, mean));
        components.iter().zip(to).for_each(|(&i, &mut value)| y_new[i] = value);
        Ok(())
    }
}

/// Copies some components, or all.
fn gather<S: Copy>(components: Option<&[usize]>, from: &[S], to: &mut [S]) {
    match components {
        Some(components) => components.iter().zip(to).for_each(|(&i, to)| *to = from[i]),
        None => to.copy_from_slice(from),
    }
}
