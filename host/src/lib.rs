//! splitflow solves initial-value problems y' = f₁(t, y) + … + f_N(t, y), each term by the
//! method that suits it. This library is what the `splitflow` executable is made of.
//!
//! A program can pass closures as operators, and compose the registered methods:
//!
//! ```
//! use splitflow::{Experiment, Method, Search, closure, sdk::Problem};
//!
//! let stiffness = 4.0;
//! let spring = Problem::new(vec![1.0, 0.0])
//!     .operator("drift", closure(|_t, y, f| f[0] = y[1]))
//!     .operator("kick", closure(move |_t, y, f| f[1] = -stiffness * y[0]));
//! let method = Method::named("strang")
//!     .fixed(1e-3)
//!     .part("drift", Method::named("forward-euler"))
//!     .part("kick", Method::named("dopri5").adaptive(1e-8, 1e-10));
//! let outcome = Experiment::compose(spring, (0.0, 1.0), &method, &Search::default())?.run(|_| ())?;
//! assert!((outcome.state[0] - 2f64.cos()).abs() < 1e-6);
//! # Ok::<(), splitflow::Error>(())
//! ```
//!
//! It can also run a manifest:
//!
//! ```
//! let registry = splitflow::Search::default().registry()?;
//! let manifest = r#"(
//!     format: 1,
//!     problem: (name: "orbit", params: {"eccentricity": 0.5}),
//!     time: (0, "2*pi"),
//!     method: (name: "yoshida", step: Steps(1000), parts: [
//!         (operator: "drift", method: (name: "exact")),
//!         (operator: "kick", method: (name: "exact")),
//!     ]),
//! )"#;
//! let outcome = splitflow::Experiment::parse(manifest, &registry)?.run(|_| ())?;
//! assert!((outcome.state[0] - 0.5).abs() < 1e-9);
//! # Ok::<(), splitflow::Error>(())
//! ```

mod agreement;
mod checkpoint;
mod compose;
mod error;
mod experiment;
mod instance;
mod manifest;
mod output;
mod plot;
mod run;
mod search;
mod study;

pub use agreement::agree;
pub use checkpoint::Checkpoint;
pub use compose::{Closure, Composer, Method, closure};
pub use error::Error;
pub use experiment::{Experiment, Occurrence, Outcome};
pub use instance::with_defaults;
pub use run::Supervision;
pub use search::Search;
pub use splitflow_kernel as kernel;
pub use splitflow_registry as registry;
pub use splitflow_sdk as sdk;
pub use study::{Report, Study};
