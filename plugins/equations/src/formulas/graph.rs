//! All formulas of a problem as one graph, in which equal sub-expressions are one node.
//!
//! A node comes after its arguments, so every walk is a loop and none can exhaust the stack.

use std::collections::{BTreeSet, HashMap};

use splitflow_sdk::{Complex, Result, Traits, vector::collect};

use super::Function;

/// A node of a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(usize);

/// One of the two directions along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Side {
    /// 0 for x, 1 for y, 2 for z.
    pub axis: usize,
    /// Whether it is the direction in which the coordinate grows.
    pub upper: bool,
}

/// The value of a variable in a cell, or in one of its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Read {
    /// The variable's index.
    pub variable: usize,
    /// Where the neighbour lies.
    pub side: Option<Side>,
}

/// What a node computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The bits of a real and an imaginary part.
    Constant([u64; 2]),
    /// t.
    Time,
    /// A number that is given for each cell, such as a coordinate: which one, and how many half
    /// cells from the centre it is taken.
    Given(usize, i8),
    /// Part of the state.
    Read(Read),
    /// A function of the arguments.
    Apply(Function),
    /// The sum of the arguments, in any order.
    Total,
}

/// What the value of a node changes with.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dependence {
    /// t.
    pub time: bool,
    /// The given numbers of a cell.
    pub place: bool,
    /// The state.
    pub state: bool,
    /// The state in other cells.
    pub neighbours: bool,
    /// Whether its derivative by the state changes with the state or with t.
    pub varying_slope: bool,
}

impl Dependence {
    /// What is known of the Jacobian of an operator that depends on this much.
    pub fn traits(self) -> Traits {
        Traits { constant: !self.varying_slope, symmetric: false, autonomous: !self.time }
    }

    /// Whether it is the same throughout a run.
    pub fn is_fixed(self) -> bool {
        !self.time && !self.state
    }

    /// Whether it is the same in every cell.
    pub fn is_uniform(self) -> bool {
        !self.place && !self.state
    }
}

/// Operations on the time, the state and given numbers.
#[derive(Debug, Default)]
pub struct Graph {
    nodes: Vec<(Kind, Vec<Id>, Dependence)>,
    known: HashMap<(Kind, Vec<Id>), Id>,
}

impl Graph {
    /// The node for a number.
    pub fn constant(&mut self, z: impl Into<Complex>) -> Id {
        let z = z.into();
        // Adding 0 turns −0 into +0, the usual side of a branch cut.
        self.node(Kind::Constant([z.re.to_bits(), (z.im + 0.0).to_bits()]), &[])
    }

    /// The node for a function of other nodes.
    pub fn apply(&mut self, function: Function, arguments: &[Id]) -> Id {
        use Function::{FixedPower, If, Multiply, Power};
        if let Some(values) = arguments.iter().map(|&a| self.value(a)).collect::<Option<Vec<_>>>() {
            return self.constant(function.fold(padded(values)));
        }
        match (function, arguments) {
            (If, &[condition, yes, no]) if self.value(condition).is_some() => {
                if self.value(condition).is_some_and(|z| z.re != 0.0) { yes } else { no }
            }
            (Power, &[base, exponent]) => match self.real(exponent) {
                Some(1.0) => base,
                Some(2.0) => self.apply(Multiply, &[base, base]),
                Some(3.0) => {
                    let square = self.apply(Multiply, &[base, base]);
                    self.apply(Multiply, &[square, base])
                }
                Some(_) => self.node(Kind::Apply(FixedPower), arguments),
                None => self.node(Kind::Apply(Power), arguments),
            },
            _ => self.node(Kind::Apply(function), arguments),
        }
    }

    /// The node for `factor` times another.
    pub fn scaled(&mut self, factor: f64, id: Id) -> Id {
        let factor = self.constant(factor);
        self.apply(Function::Multiply, &[factor, id])
    }

    /// The node of any kind, as it stands.
    pub fn node(&mut self, kind: Kind, arguments: &[Id]) -> Id {
        let next = Id(self.nodes.len());
        let id = *self.known.entry((kind, arguments.to_vec())).or_insert(next);
        if id == next {
            self.nodes.push((kind, arguments.to_vec(), self.infer(kind, arguments)));
        }
        id
    }

    /// What a node computes, and from which others.
    pub fn get(&self, id: Id) -> (Kind, &[Id]) {
        (self.nodes[id.0].0, &self.nodes[id.0].1)
    }

    /// The value of a node that is a constant.
    pub fn value(&self, id: Id) -> Option<Complex> {
        let Kind::Constant([re, im]) = self.get(id).0 else { return None };
        Some(Complex::new(f64::from_bits(re), f64::from_bits(im)))
    }

    /// The value of a node that is a real constant.
    pub fn real(&self, id: Id) -> Option<f64> {
        self.value(id).filter(|z| z.im == 0.0).map(|z| z.re)
    }

    /// Whether any constant is not real.
    pub fn has_complex_constant(&self) -> bool {
        (0..self.nodes.len()).any(|id| self.value(Id(id)).is_some_and(|z| z.im != 0.0))
    }

    /// Whether all that changes during a run has a complex derivative.
    pub fn is_analytic(&self) -> bool {
        self.nodes.iter().all(|(kind, _, dependence)| {
            dependence.is_fixed() || !matches!(kind, Kind::Apply(f) if !f.is_analytic())
        })
    }

    /// Whether a node is 1 or 0 for true or false.
    pub fn is_condition(&self, id: Id) -> bool {
        use Function::{And, Compare, Not, Or};
        matches!(self.get(id).0, Kind::Apply(Compare(_) | And | Or | Not))
    }

    /// What any of these nodes changes with.
    pub fn dependence(&self, ids: &[Id]) -> Dependence {
        ids.iter().map(|id| self.nodes[id.0].2).fold(Dependence::default(), |a, b| Dependence {
            time: a.time || b.time,
            place: a.place || b.place,
            state: a.state || b.state,
            neighbours: a.neighbours || b.neighbours,
            varying_slope: a.varying_slope || b.varying_slope,
        })
    }

    /// These nodes and all that they are computed from, each after its arguments.
    pub fn ancestry(&self, roots: &[Id]) -> Vec<Id> {
        let (mut found, mut open) = (BTreeSet::new(), roots.to_vec());
        while let Some(id) = open.pop() {
            if found.insert(id) {
                open.extend(self.get(id).1);
            }
        }
        found.into_iter().collect()
    }

    /// The parts of the state that these nodes are computed from.
    pub fn reads(&self, roots: &[Id]) -> Vec<Read> {
        let read = |id| if let Kind::Read(read) = self.get(id).0 { Some(read) } else { None };
        self.ancestry(roots).into_iter().filter_map(read).collect()
    }

    /// The values of a fixed node in `len` places. `given` gets a place and the two fields of
    /// [`Kind::Given`].
    pub fn tabulate(
        &self,
        root: Id,
        len: usize,
        given: &dyn Fn(usize, usize, i8) -> f64,
    ) -> Result<Vec<Complex>> {
        let order = self.ancestry(&[root]);
        let mut values = vec![Complex::ZERO; order.len()];
        collect(len, |place| {
            for (k, &id) in order.iter().enumerate() {
                let (kind, arguments) = self.get(id);
                let arguments = arguments.iter().map(|a| values[order.partition_point(|b| b < a)]);
                values[k] = match kind {
                    Kind::Given(index, half_cells) => given(place, index, half_cells).into(),
                    Kind::Apply(function) => function.fold(padded(arguments)),
                    Kind::Total => arguments.sum(),
                    _ => self.value(id).unwrap_or(f64::NAN.into()),
                };
            }
            values[order.len() - 1]
        })
    }

    fn infer(&self, kind: Kind, arguments: &[Id]) -> Dependence {
        let mut own = self.dependence(arguments);
        let is_fixed = |k: usize| self.dependence(&arguments[k..=k]).is_fixed();
        match kind {
            Kind::Constant(_) | Kind::Total => {}
            Kind::Time => own.time = true,
            Kind::Given(..) => own.place = true,
            Kind::Read(read) => (own.state, own.neighbours) = (true, read.side.is_some()),
            Kind::Apply(function) => {
                let linear = match function {
                    Function::Add | Function::Subtract => true,
                    Function::Multiply => is_fixed(0) || is_fixed(1),
                    Function::Divide => is_fixed(1),
                    Function::If => is_fixed(0),
                    _ => false,
                };
                own.varying_slope |= own.state && !linear;
            }
        }
        own
    }
}

fn padded(values: impl IntoIterator<Item = Complex>) -> [Complex; 3] {
    let mut values = values.into_iter();
    std::array::from_fn(|_| values.next().unwrap_or_default())
}
