//! Orthonormal vectors with a border: the size of the state, and a few components more.
//!
//! The border holds the time, or the powers of a polynomial. Where the state is spread over
//! processes each holds the whole border, so it joins a sum after the kernel has finished that.

use splitflow_sdk::{
    prelude::*,
    vector::{add_scaled, dot, scale_into},
};

/// A vector with a border.
pub struct Bordered<S> {
    pub state: Vector<S>,
    pub border: Vec<S>,
}

impl<S: Field> Bordered<S> {
    pub fn zeros(setup: &Setup<S>, border: usize) -> Result<Self> {
        Ok(Self { state: setup.vector()?, border: vec![S::ZERO; border] })
    }

    pub fn norm(&self, system: &mut System<S>) -> Result<f64> {
        Ok(self.border.iter().fold(norm(system, &self.state)?, |norm, x| norm.hypot(x.modulus())))
    }
}

/// The Euclidean norm over the whole state, also where its square is out of range.
pub fn norm<S: Field>(system: &mut System<S>, x: &[S]) -> Result<f64> {
    let x = S::doubles(x);
    let mut squares = [dot(x, x)];
    system.reduce(&mut squares)?;
    let scale = match squares[0] {
        ..1e-280 => 1e200,
        f64::INFINITY => 1e-200,
        squares => return Ok(squares.sqrt()),
    };
    squares[0] = x.iter().map(|x| (x * scale).powi(2)).sum();
    system.reduce(&mut squares).map(|()| squares[0].sqrt() / scale)
}

/// The vectors vⱼ. Each operation takes as many of them as it has coefficients.
pub struct Basis<S> {
    states: Vectors<S>,
    borders: Vectors<S>,
    /// The coefficients of one pass of Gram-Schmidt.
    pass: Vec<S>,
}

impl<S: Field> Basis<S> {
    pub fn new(setup: &Setup<S>, capacity: usize, border: usize) -> Result<Self> {
        let (states, borders) = (setup.vectors(capacity)?, Vectors::zeros(capacity, border)?);
        Ok(Self { states, borders, pass: vec![S::ZERO; capacity] })
    }

    /// The state and the border of vⱼ.
    pub fn get(&self, j: usize) -> (&[S], &[S]) {
        (&self.states[j], &self.borders[j])
    }

    /// vⱼ ← w/length.
    pub fn set(&mut self, j: usize, w: &Bordered<S>, length: f64) {
        scale_into(&mut self.states[j], length.recip().into(), &w.state);
        scale_into(&mut self.borders[j], length.recip().into(), &w.border);
    }

    /// state ← state + V c, without the border.
    pub fn expand(&self, c: &[S], state: &mut [S]) {
        self.states.accumulate(state, 1.0, c);
    }

    /// c ← Vᴴw.
    pub fn project(&self, system: &mut System<S>, w: &Bordered<S>, c: &mut [S]) -> Result<()> {
        self.states.project(&w.state, c);
        system.reduce(c)?;
        if !w.border.is_empty() {
            c.iter_mut().enumerate().for_each(|(j, c)| *c += dot(&self.borders[j], &w.border));
        }
        Ok(())
    }

    /// vⱼᴴw.
    pub fn component(&self, system: &mut System<S>, j: usize, w: &Bordered<S>) -> Result<S> {
        let mut c = [dot(&self.states[j], &w.state)];
        system.reduce(&mut c).map(|()| c[0] + dot(&self.borders[j], &w.border))
    }

    /// Takes the component along vⱼ out of w, and returns it.
    pub fn remove(&self, system: &mut System<S>, j: usize, w: &mut Bordered<S>) -> Result<S> {
        let c = self.component(system, j, w)?;
        add_scaled(&mut w.state, -c, &self.states[j]);
        add_scaled(&mut w.border, -c, &self.borders[j]);
        Ok(c)
    }

    /// One pass of classical Gram-Schmidt: it moves Vᴴw from w into c, and keeps w + V c.
    pub fn orthogonalize(
        &mut self,
        system: &mut System<S>,
        w: &mut Bordered<S>,
        c: &mut [S],
    ) -> Result<()> {
        let mut pass = std::mem::take(&mut self.pass);
        let found = &mut pass[..c.len()];
        let outcome = self.project(system, w, found).map(|()| {
            self.states.accumulate(&mut w.state, -1.0, found);
            self.borders.accumulate(&mut w.border, -1.0, found);
            add_scaled(c, S::ONE, found);
        });
        self.pass = pass;
        outcome
    }
}
