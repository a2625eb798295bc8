//! The processes over which a run is spread, and how they stay in step.
//!
//! Every decision is made from reduced numbers, so all ranks take it alike. A failure that only
//! one of them meets is *deferred*: that rank goes on with NaN, and the next reduction, which
//! carries a flag, ends with the same failure everywhere. So agreeing costs no further message.

mod halo;
mod partition;

use std::{
    fmt::Debug,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

pub(crate) use halo::Halo;
pub(crate) use partition::Partition;
use splitflow_sdk::{Field, vector::peak};

use crate::{
    failure::{Failure, Result},
    keep::{pack, unpack},
};

/// What the kernel needs of a library such as MPI. One thread calls it at a time.
pub trait Communicator: Debug + Send + Sync {
    /// The number of this process, from 0, and that of all.
    fn place(&self) -> (usize, usize);

    /// Replaces each value by its sum, or its maximum, over all ranks. All get the same bits.
    fn reduce(&self, reduction: Reduction, values: &mut [f64]);

    /// Sends to one rank while receiving from one. Either may be left out.
    fn exchange(&self, send: Option<(usize, &[u8])>, receive: Option<(usize, &mut [u8])>);
}

/// How the values of all ranks become one.
#[derive(Clone, Copy, Debug)]
pub enum Reduction {
    /// They are added.
    Sum,
    /// The largest counts.
    Max,
}

/// The processes of a run. By default there is only this one.
#[derive(Clone, Debug, Default)]
pub struct Ranks(Option<Arc<Shared>>);

/// What one rank has sent.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Traffic {
    /// The reductions that it has taken part in.
    pub reductions: u64,
    /// The bytes that it has sent to its neighbours.
    pub halo_bytes: u64,
}

#[derive(Debug)]
struct Shared {
    link: Box<dyn Communicator>,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    deferred: Option<Box<Failure>>,
    /// Whether this rank wants a pause, and whether all know that one does.
    wants_pause: bool,
    pauses: bool,
    buffer: Vec<f64>,
    traffic: Traffic,
}

impl Ranks {
    /// The processes that a communicator joins.
    pub fn new(link: impl Communicator + 'static) -> Self {
        let several = link.place().1 > 1;
        Self(several.then(|| Arc::new(Shared { link: Box::new(link), state: Mutex::default() })))
    }

    /// The number of this process, from 0.
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |shared| shared.link.place().0)
    }

    /// The number of processes.
    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |shared| shared.link.place().1)
    }

    /// Whether there are several.
    #[inline(always)]
    pub fn is_spread(&self) -> bool {
        self.0.is_some()
    }

    /// Whether this is rank 0, which writes all output.
    pub fn is_root(&self) -> bool {
        self.rank() == 0
    }

    /// What this rank has sent so far.
    pub fn traffic(&self) -> Traffic {
        self.0.as_ref().map(|shared| shared.state().traffic).unwrap_or_default()
    }

    /// The first rank for which something holds. All ranks must ask.
    pub fn first(&self, holds: bool) -> Option<usize> {
        let mut key = [if holds { (self.count() - self.rank()) as f64 } else { 0.0 }];
        self.0.iter().for_each(|shared| shared.link.reduce(Reduction::Max, &mut key));
        (key[0] > 0.0).then(|| self.count() - key[0] as usize)
    }

    /// Sends bytes to another rank, which must [receive](Self::receive) them.
    pub fn send(&self, to: usize, bytes: &[u8]) {
        self.exchange(Some((to, &(bytes.len() as u64).to_le_bytes())), None);
        self.exchange(Some((to, bytes)), None);
    }

    /// Waits for what another rank [sends](Self::send).
    pub fn receive(&self, from: usize) -> Vec<u8> {
        let mut len = [0; 8];
        self.exchange(None, Some((from, &mut len)));
        let mut bytes = vec![0; u64::from_le_bytes(len) as usize];
        self.exchange(None, Some((from, &mut bytes)));
        bytes
    }

    /// The bytes of one rank. All ranks must ask, and only that one calls `bytes`.
    pub fn broadcast(&self, from: usize, bytes: impl FnOnce() -> Vec<u8>) -> Vec<u8> {
        if self.rank() != from {
            return self.receive(from);
        }
        let bytes = bytes();
        (0..self.count()).filter(|&to| to != from).for_each(|to| self.send(to, &bytes));
        bytes
    }

    /// Replaces each value by its sum over all ranks.
    #[inline(always)]
    pub(crate) fn sum<S: Field>(&self, values: &mut [S]) -> Result<()> {
        if self.is_spread() { self.reduce(Reduction::Sum, S::doubles_mut(values)) } else { Ok(()) }
    }

    /// The sum of one number.
    #[inline(always)]
    pub(crate) fn total(&self, value: f64) -> Result<f64> {
        let mut values = [value];
        self.sum(&mut values).map(|()| values[0])
    }

    /// The largest of a number that is not negative, where NaN counts as infinite.
    #[inline(always)]
    pub(crate) fn max(&self, value: f64) -> Result<f64> {
        if !self.is_spread() {
            return Ok(value);
        }
        let mut values = [if value.is_nan() { f64::INFINITY } else { value }];
        self.reduce(Reduction::Max, &mut values).map(|()| values[0])
    }

    /// The [`peak`] of a whole vector.
    pub(crate) fn peak<S: Field>(&self, x: &[S]) -> Result<f64> {
        self.max(peak(x))
    }

    /// Lets every rank fail now if one has.
    #[inline(always)]
    pub(crate) fn settle(&self, outcome: Result<()>) -> Result<()> {
        self.defer::<f64>(outcome, &mut [])?;
        self.sum::<f64>(&mut [])
    }

    /// Keeps a failure that the other ranks may not have for the next reduction, and spoils `out`.
    #[inline(always)]
    pub(crate) fn defer<S: Field>(&self, outcome: Result<()>, out: &mut [S]) -> Result<()> {
        match (outcome, &self.0) {
            (Err(failure), Some(shared)) => {
                shared.state().deferred.get_or_insert(failure);
                out.fill(f64::NAN.into());
                Ok(())
            }
            (outcome, _) => outcome,
        }
    }

    /// Asks for a pause. The other ranks hear of it with the next reduction.
    pub(crate) fn want_pause(&self) {
        self.0.iter().for_each(|shared| shared.state().wants_pause = true);
    }

    /// Whether the ranks have agreed on a pause, which then begins.
    #[inline(always)]
    pub(crate) fn take_pause(&self) -> bool {
        self.0.as_ref().is_some_and(|shared| {
            let mut state = shared.state();
            state.wants_pause &= !state.pauses;
            std::mem::take(&mut state.pauses)
        })
    }

    fn exchange(&self, send: Option<(usize, &[u8])>, receive: Option<(usize, &mut [u8])>) {
        if let Some(shared) = &self.0 {
            shared.link.exchange(send, receive);
        }
    }

    #[inline(never)]
    fn reduce(&self, reduction: Reduction, values: &mut [f64]) -> Result<()> {
        let Some(shared) = &self.0 else { return Ok(()) };
        let State { deferred, wants_pause, pauses, buffer, traffic } = &mut *shared.state();
        buffer.clear();
        buffer.extend([f64::from(deferred.is_some()), f64::from(*wants_pause)]);
        buffer.extend_from_slice(values);
        shared.link.reduce(reduction, buffer);
        values.copy_from_slice(&buffer[2..]);
        traffic.reductions += 1;
        *pauses |= buffer[1] > 0.0;
        if buffer[0] == 0.0 {
            return Ok(());
        }
        let own = deferred.take();
        let fatal = self.first(own.as_ref().is_some_and(|failure| !failure.recoverable));
        let from = fatal.or_else(|| self.first(own.is_some())).unwrap_or(0);
        let bytes = self.broadcast(from, || {
            bytemuck::cast_slice(&pack(&mut *own.unwrap_or_default())).to_vec()
        });
        Err(Box::new(unpack(bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes))))
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
