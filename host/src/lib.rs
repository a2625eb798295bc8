//! splitflow solves initial-value problems y' = f₁(t, y) + … + f_N(t, y), each term by the
//! method that suits it. This library is what the `splitflow` executable is made of.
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

mod error;
mod experiment;
mod instance;
mod manifest;
mod output;
mod search;

pub use error::Error;
pub use experiment::{Experiment, Occurrence, Outcome};
pub use instance::with_defaults;
pub use search::Search;
pub use splitflow_kernel as kernel;
pub use splitflow_registry as registry;
