//! Why a solve stopped: what happened, where in the tree of methods, and what to try.

use std::fmt;

use splitflow_sdk::{Archive, Complex, Keep};

use crate::{
    keep::{Text, keep_list, keep_text},
    show,
};

pub(crate) type Result<T> = std::result::Result<T, Box<Failure>>;

/// A failed solve.
#[derive(Clone, Debug, Default)]
pub struct Failure {
    /// What happened.
    pub cause: String,
    /// The operator or method that reported it, with its plugin.
    pub reporter: Option<String>,
    /// The name of the component at fault, if one is.
    pub component: Option<String>,
    /// The steps that were under way, innermost first.
    pub trail: Vec<Frame>,
    /// What the user could try.
    pub remedies: Vec<String>,
    /// Whether a smaller step further out may avoid it.
    pub(crate) recoverable: bool,
    /// The setting that a plugin blames, and the byte in its value.
    pub(crate) setting: Option<(String, usize)>,
    /// Whether the words are a plugin's, whose name has yet to be added.
    pub(crate) anonymous: bool,
}

/// A step that was under way.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// The method.
    pub method: String,
    /// The operator, or sum of operators, that it was solving.
    pub operator: String,
    /// The stage of the enclosing scheme.
    pub stage: Option<u32>,
    /// The start of the step.
    pub t: Complex,
    /// Its size.
    pub h: Complex,
}

impl Failure {
    /// The time that the outermost method had reached.
    pub fn time(&self) -> Option<f64> {
        self.trail.last().map(|frame| frame.t.re)
    }

    #[cold]
    pub(crate) fn fatal(cause: impl Into<String>) -> Box<Self> {
        Box::new(Self { cause: cause.into(), ..Self::default() })
    }

    #[cold]
    pub(crate) fn recoverable(cause: impl Into<String>) -> Box<Self> {
        Box::new(Self { cause: cause.into(), recoverable: true, ..Self::default() })
    }

    /// A failure that is the fault of the plugin being served.
    #[cold]
    pub(crate) fn blame(cause: impl Into<String>) -> Box<Self> {
        Box::new(Self { cause: cause.into(), anonymous: true, ..Self::default() })
    }

    #[cold]
    pub(crate) fn too_many_entries() -> Box<Self> {
        Self::fatal("the matrix would have more than 4e9 entries")
            .with_remedy("use `linear_solver: Gmres`")
    }

    #[cold]
    pub(crate) fn unannounced() -> Box<Self> {
        Self::blame("used a part or a service without announcing it")
    }

    pub(crate) fn with_remedy(mut self: Box<Self>, remedy: impl Into<String>) -> Box<Self> {
        let remedy = remedy.into();
        if !self.remedies.contains(&remedy) {
            self.remedies.push(remedy);
        }
        self
    }

    /// The cause, after the name of whoever reported it.
    pub fn reason(&self) -> String {
        match &self.reporter {
            Some(reporter) => format!("{reporter}: {}", self.cause),
            None => self.cause.clone(),
        }
    }
}

/// For its way from one rank to the others.
impl Keep for Failure {
    fn keep(&mut self, archive: &mut Archive) {
        keep_text(archive, &mut self.cause);
        for text in [&mut self.reporter, &mut self.component] {
            let mut kept = text.take().map(Text);
            archive.keep(&mut kept);
            *text = kept.map(|text| text.0);
        }
        let mut remedies = self.remedies.drain(..).map(Text).collect();
        keep_list(archive, &mut remedies);
        self.remedies.extend(remedies.into_iter().map(|text| text.0));
        keep_list(archive, &mut self.trail);
        archive.keep(&mut self.recoverable).keep(&mut self.anonymous);
    }
}

impl Keep for Frame {
    fn keep(&mut self, archive: &mut Archive) {
        keep_text(archive, &mut self.method);
        keep_text(archive, &mut self.operator);
        archive.keep(&mut self.stage).keep(&mut self.t).keep(&mut self.h);
    }
}

impl From<splitflow_sdk::Error> for Box<Failure> {
    fn from(error: splitflow_sdk::Error) -> Self {
        Failure::fatal(error.to_string())
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(t) = self.time() {
            write!(f, "the solve failed at t = {}: ", show(t))?;
        }
        f.write_str(&self.reason())?;
        self.trail.iter().try_for_each(|frame| write!(f, "\n  in {frame}"))?;
        self.remedies.iter().try_for_each(|remedy| write!(f, "\n  help: {remedy}"))
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let number = |z: Complex| match z.im {
            0.0 => show(z.re),
            im => {
                format!("{} {} {}i", show(z.re), if im < 0.0 { '-' } else { '+' }, show(im.abs()))
            }
        };
        write!(f, "`{}` on operator `{}`", self.method, self.operator)?;
        if let Some(stage) = self.stage {
            write!(f, ", stage {stage}")?;
        }
        write!(f, ", from t = {} with h = {}", number(self.t), number(self.h))
    }
}

impl std::error::Error for Failure {}
