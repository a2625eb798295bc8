//! Saving state and restoring it, by one function that does both and so cannot disagree with itself.

use crate::{
    Complex, Field,
    vector::{Vector, Vectors},
};

/// A checkpoint that is being written or read.
pub struct Archive<'a>(&'a mut dyn FnMut(&mut [f64]));

/// A value that can go into a checkpoint and come back with the same bits.
pub trait Keep {
    /// Passes each of its numbers to the archive, and takes back what that leaves there.
    fn keep(&mut self, archive: &mut Archive);
}

impl<'a> Archive<'a> {
    /// `transfer` reads each run of doubles, or overwrites it.
    pub fn new(transfer: &'a mut dyn FnMut(&mut [f64])) -> Self {
        Self(transfer)
    }

    /// Saves a value, or replaces it by the one that was saved.
    pub fn keep(&mut self, value: &mut (impl Keep + ?Sized)) -> &mut Self {
        value.keep(self);
        self
    }

    /// The same for a run of numbers, all at once.
    pub fn numbers<S: Field>(&mut self, values: &mut [S]) -> &mut Self {
        (self.0)(S::doubles_mut(values));
        self
    }
}

macro_rules! numbers {
    ($($type:ty: |$x:ident| $into:expr, $from:expr;)*) => {$(
        impl Keep for $type {
            fn keep(&mut self, archive: &mut Archive) {
                let $x = *self;
                let mut slot = [$into];
                archive.numbers(&mut slot);
                let [$x] = slot;
                *self = $from;
            }
        }
    )*};
}

// Counts are exact up to 2^53.
numbers! {
    f64: |x| x, x;
    Complex: |z| z, z;
    bool: |x| f64::from(x), x != 0.0;
    u32: |x| f64::from(x), x as u32;
    u64: |x| x as f64, x as u64;
    usize: |x| x as f64, x as usize;
}

/// It takes the same room whether or not there is a value.
impl<T: Keep + Default> Keep for Option<T> {
    fn keep(&mut self, archive: &mut Archive) {
        let mut pair = (self.is_some(), self.take().unwrap_or_default());
        archive.keep(&mut pair);
        *self = pair.0.then_some(pair.1);
    }
}

impl<A: Keep, B: Keep> Keep for (A, B) {
    fn keep(&mut self, archive: &mut Archive) {
        archive.keep(&mut self.0).keep(&mut self.1);
    }
}

/// Its length is not kept.
impl<T: Keep> Keep for [T] {
    fn keep(&mut self, archive: &mut Archive) {
        self.iter_mut().for_each(|item| item.keep(archive));
    }
}

impl<S: Field> Keep for Vector<S> {
    fn keep(&mut self, archive: &mut Archive) {
        archive.numbers(self);
    }
}

impl<S: Field> Keep for Vectors<S> {
    fn keep(&mut self, archive: &mut Archive) {
        for j in 0..self.count() {
            archive.numbers(&mut self[j]);
        }
    }
}
