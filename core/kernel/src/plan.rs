//! What to solve and how, with names resolved to plugins but nothing built yet.
//!
//! Each piece keeps the place where it was typed, so that a mistake can be shown there.

use std::num::NonZeroUsize;

use splitflow_notation::Node;
use splitflow_sdk::{Action, Crossing};

use crate::{Plugin, Ranks};

/// A value and its place in a manifest.
#[derive(Clone, Debug)]
pub struct Located<T> {
    /// The value.
    pub value: T,
    /// Where it stands.
    pub site: Node,
}

/// One run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The start and end times, which are finite.
    pub time: (f64, f64),
    /// The outermost method.
    pub method: MethodPlan,
    /// Times that a step must land on. Those outside the interval are ignored.
    pub stops: Vec<f64>,
    /// When the state is wanted.
    pub samples: Samples,
    /// Guards against runs that would never end.
    pub limits: Limits,
    /// Events besides the problem's own.
    pub events: Vec<Threshold>,
    /// Whether the method's interpolant may be used between steps.
    pub interpolate: bool,
    /// Whether [`Solver::attempts`](crate::Solver::attempts) is wanted.
    pub keep_attempts: bool,
    /// The most threads to use. Results do not depend on it.
    pub threads: NonZeroUsize,
    /// The processes over which the state is spread.
    pub ranks: Ranks,
}

impl Plan {
    /// A run on one thread that yields nothing but its steps.
    pub fn new(time: (f64, f64), method: MethodPlan) -> Self {
        Self {
            time,
            method,
            stops: Vec::new(),
            samples: Samples::None,
            limits: Limits::default(),
            events: Vec::new(),
            interpolate: true,
            keep_attempts: false,
            threads: NonZeroUsize::MIN,
            ranks: Ranks::default(),
        }
    }
}

/// The event that the real part of a component passes a value.
#[derive(Clone, Debug)]
pub struct Threshold {
    /// Its name in results.
    pub name: String,
    /// The index of the component.
    pub component: usize,
    /// The value.
    pub value: f64,
    /// Which directions count.
    pub crossing: Crossing,
    /// What happens there.
    pub action: Action,
    /// For a change of the state, each (i, factor, offset) in turn sets yᵢ to factor·yᵢ + offset.
    pub changes: Vec<(usize, f64, f64)>,
}

/// The times at which a run yields its state.
#[derive(Clone, Debug, Default)]
pub enum Samples {
    /// Never.
    #[default]
    None,
    /// At the start and after each step.
    EveryStep,
    /// At this positive spacing, and at both ends.
    Every(f64),
    /// At these times within the interval.
    At(Vec<f64>),
}

/// Bounds on the work of a run.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most steps in the run, and in any one sub-integration.
    pub steps: u64,
    /// The most rows of a dense matrix.
    pub dense: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { steps: 1_000_000_000, dense: 4096 }
    }
}

/// A problem or a method of some plugin, with all its settings.
#[derive(Clone, Debug)]
pub struct Instance {
    /// The name in the catalogue.
    pub name: String,
    /// The plugin whose library holds the code.
    pub plugin: Plugin,
    /// The name of that code within the library.
    pub engine: String,
    /// The options or parameters, with defaults filled in.
    pub settings: Vec<Setting>,
    /// Where it was named.
    pub site: Node,
}

/// One option or parameter.
#[derive(Clone, Debug)]
pub struct Setting {
    /// Its declared name.
    pub name: String,
    /// Its value as RON text.
    pub text: String,
    /// Where the value stands, in the experiment or in a `plugin.ron`.
    pub site: Node,
}

/// A method at any depth.
#[derive(Clone, Debug)]
pub struct MethodPlan {
    /// The stepper to create.
    pub instance: Instance,
    /// How it steps, if the manifest says.
    pub step: Option<Located<StepPlan>>,
    /// Its parts; none if it solves the sum of its operators.
    pub parts: Vec<PartPlan>,
    /// The components that it keeps from going below zero.
    pub nonnegative: Vec<usize>,
    /// The linear solver here and below, if the manifest says.
    pub linear_solver: Option<LinearPlan>,
    /// Whether Jacobians here and below are taken by differences, if the manifest says.
    pub by_differences: Option<bool>,
    /// Where the manifest asks for the parts to be J y and f − J y, with J renewed in each step.
    pub linearize: Option<Node>,
    /// How it goes through the cells of pointwise operators, if the manifest says.
    pub tiling: Option<Located<Tiling>>,
}

/// How a sub-integration goes through the cells of pointwise operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tiling {
    /// All at once.
    Whole,
    /// In tiles of at most this positive number of cells.
    Cells(usize),
}

/// How linear systems are solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinearPlan {
    /// As the pattern of the matrix suggests.
    Automatic,
    /// By dense LU.
    Dense,
    /// By banded LU, in an order of the unknowns that makes the band narrow.
    Banded,
    /// By dense LU of each set of unknowns that is coupled to no other.
    Blocks,
    /// By sparse LU.
    Sparse,
    /// By restarted GMRES.
    Gmres {
        /// The size of its basis.
        restart: usize,
        /// By default the problem's own, if it has one.
        preconditioner: Option<Preconditioning>,
    },
}

impl LinearPlan {
    /// The default size of the GMRES basis.
    pub const RESTART: usize = 30;
    /// GMRES with its defaults.
    pub const GMRES: Self = Self::Gmres { restart: Self::RESTART, preconditioner: None };
}

/// What GMRES is preconditioned with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preconditioning {
    /// Nothing.
    None,
    /// What the operators offer.
    Problem,
    /// An incomplete LU of the matrix.
    Ilu,
}

/// One part of a method.
#[derive(Clone, Debug)]
pub struct PartPlan {
    /// An operator's name, or a sum `a+b`.
    pub operator: Located<String>,
    /// The role in lower case, or empty.
    pub role: String,
    /// The method that solves this part alone.
    pub method: Option<MethodPlan>,
    /// Other methods for single stages.
    pub stages: Vec<(Located<u32>, MethodPlan)>,
}

/// How an interval is cut into steps.
#[derive(Clone, Debug, PartialEq)]
pub enum StepPlan {
    /// Steps of this positive length, the last one shortened.
    Fixed(f64),
    /// This many equal steps, at least one.
    Steps(u64),
    /// Steps chosen by the error estimate.
    Adaptive(Adaptivity),
}

/// What a manifest says of adaptive steps. No number is negative.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Adaptivity {
    /// The relative tolerance.
    pub rtol: Option<f64>,
    /// The absolute tolerance: none, one for all components, or one for each.
    pub atol: Vec<Option<f64>>,
    /// Lengths of steps.
    pub bounds: Bounds,
}

/// Positive lengths of adaptive steps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bounds {
    /// The first one to try.
    pub first: Option<f64>,
    /// The shortest, except to land on a time. The run fails if that is still too long.
    pub min: Option<f64>,
    /// The longest.
    pub max: Option<f64>,
}
