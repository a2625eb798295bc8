//! Failures, with the words that the user will read.

use std::borrow::Cow;

use splitflow_abi::Status;

/// The result of a plugin's function.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a plugin's function failed. The host adds the time, the operator and the plugin's name.
#[derive(Debug)]
pub struct Error(pub(crate) Box<Details>);

#[derive(Debug)]
pub(crate) struct Details {
    pub status: Status,
    /// `None` for a failure that came from the host, which still holds its cause.
    pub cause: Option<Cow<'static, str>>,
    pub setting: Option<(String, usize)>,
    pub remedy: Option<Cow<'static, str>>,
}

impl Error {
    /// A failure that ends the run.
    pub fn fatal(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(Status::FATAL, Some(cause.into()))
    }

    /// A failure that a smaller step may avoid, such as a trial state outside the domain of f.
    pub fn retry(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(Status::RETRY, Some(cause.into()))
    }

    /// A bad value of the option or parameter `name`. The host points at it in the manifest.
    pub fn option(name: &str, cause: impl Into<Cow<'static, str>>) -> Self {
        Self::fatal(cause).in_option(name, 0)
    }

    /// Blames a byte in the text of an option's value.
    #[must_use]
    pub fn in_option(mut self, name: &str, offset: usize) -> Self {
        self.0.setting = Some((name.to_owned(), offset));
        self
    }

    /// Adds what the user could try.
    #[must_use]
    pub fn with_remedy(mut self, remedy: impl Into<Cow<'static, str>>) -> Self {
        self.0.remedy = Some(remedy.into());
        self
    }

    /// Whether a smaller step may avoid this failure.
    pub fn is_recoverable(&self) -> bool {
        self.0.status == Status::RETRY
    }

    #[cold]
    pub(crate) fn new(status: Status, cause: Option<Cow<'static, str>>) -> Self {
        Self(Box::new(Details { status, cause, setting: None, remedy: None }))
    }

    /// The outcome of a call to the host.
    #[inline]
    pub(crate) fn check(status: Status) -> Result<()> {
        if status == Status::OK { Ok(()) } else { Err(Self::new(status, None)) }
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.0.cause.as_deref().unwrap_or("a call to the host failed"))
    }
}

impl std::error::Error for Error {}
