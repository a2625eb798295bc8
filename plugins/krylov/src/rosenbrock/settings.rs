//! The options that choose the basis.

use splitflow_sdk::{Error, Options, Result, notation::Node};

use crate::options::{max_basis, tolerance};

#[derive(Clone, Copy)]
pub struct Settings {
    /// The size of a fixed basis, or the largest of an adaptive one.
    pub cap: usize,
    /// When an adaptive basis is large enough.
    pub test: Option<Test>,
    pub extend: bool,
}

/// A bound on the residual of the first stage.
#[derive(Clone, Copy)]
pub enum Test {
    /// On its Euclidean norm.
    Euclidean(f64),
    /// The tolerances of an adaptive step. With a fixed step, this share of the state's norm.
    Weighted { otherwise: f64 },
}

impl Settings {
    pub fn read(options: &Options) -> Result<Self> {
        let (cap, otherwise) = (max_basis(options)?, tolerance(options)?);
        let (cap, test) = match (fixed_size(options)?, options.optional::<f64>("residual")?) {
            (Some(size), None) => (size, None),
            (Some(_), Some(_)) => {
                return Err(Error::option("residual", "a fixed `basis` has no residual test")
                    .with_remedy("leave out one of the two"));
            }
            (None, None) => (cap, Some(Test::Weighted { otherwise })),
            (None, Some(bound)) if bound > 0.0 => (cap, Some(Test::Euclidean(bound))),
            (None, Some(_)) => {
                return Err(Error::option("residual", "`residual` must be positive"));
            }
        };
        Ok(Self { cap, test, extend: options.optional("extend")?.unwrap_or(test.is_some()) })
    }
}

fn fixed_size(options: &Options) -> Result<Option<usize>> {
    let text = options.text("basis").unwrap_or_default();
    if text.trim_matches('"').eq_ignore_ascii_case("adaptive") {
        return Ok(None);
    }
    match Node::root("basis", text).and_then(|node| node.count("basis")) {
        Ok(size @ 1..) => Ok(Some(usize::try_from(size).unwrap_or(usize::MAX))),
        _ => Err(Error::option("basis", "`basis` must be \"adaptive\" or a whole number from 1")),
    }
}
