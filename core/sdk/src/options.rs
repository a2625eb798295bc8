//! The options of a method, or the parameters of a problem.

use serde::de::DeserializeOwned;

use crate::{Error, Result, notation};

/// Values by name. The host has checked them against `plugin.ron` and filled in the defaults.
#[derive(Clone, Debug, Default)]
pub struct Options(Vec<(String, String)>);

impl Options {
    /// Reads a value that must be there.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        self.optional(name)?.ok_or_else(|| Error::fatal(format!("`{name}` must be given")))
    }

    /// Reads a value that has no default.
    pub fn optional<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let value = self.text(name).map(notation::parse).transpose();
        value.map_err(|m| Error::fatal(m.message).in_option(name, m.offset))
    }

    /// Reads a value and insists on a condition. `rule` completes "`name` must be …".
    pub fn get_where<T: DeserializeOwned>(
        &self,
        name: &str,
        rule: &str,
        holds: impl FnOnce(&T) -> bool,
    ) -> Result<T> {
        let value = Some(self.get(name)?).filter(holds);
        value.ok_or_else(|| Error::option(name, format!("`{name}` must be {rule}")))
    }

    /// The RON text of a value.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.iter().find(|(key, _)| *key == name).map(|(_, text)| text)
    }

    /// Every name with the RON text of its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, text)| (name.as_str(), text.as_str()))
    }
}

impl<N: Into<String>, T: Into<String>> FromIterator<(N, T)> for Options {
    fn from_iter<I: IntoIterator<Item = (N, T)>>(settings: I) -> Self {
        Self(settings.into_iter().map(|(name, text)| (name.into(), text.into())).collect())
    }
}
