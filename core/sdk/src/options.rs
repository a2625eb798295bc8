//! The options of a method, or the parameters of a problem.

use std::{
    any::Any,
    collections::VecDeque,
    sync::{Mutex, PoisonError},
};

use serde::de::DeserializeOwned;

use crate::{Error, Result, notation};

/// Values by name. The host has checked them against `plugin.ron` and filled in the defaults.
#[derive(Clone, Debug, Default, PartialEq)]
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

    /// What `read` makes of the options, which must depend on them and on `T` alone. The last few results
    /// are remembered, since the tiles of a run and the runs of a sweep ask for the same table.
    pub fn remembered<T: Any + Clone + Send>(&self, read: fn(&Self) -> Result<T>) -> Result<T> {
        const KEPT: usize = 32;
        static RESULTS: Mutex<VecDeque<(Options, Box<dyn Any + Send>)>> =
            Mutex::new(VecDeque::new());
        let results = || RESULTS.lock().unwrap_or_else(PoisonError::into_inner);
        let known = results()
            .iter()
            .filter(|(options, _)| options == self)
            .find_map(|(_, value)| value.downcast_ref().cloned());
        known.map(Ok).unwrap_or_else(|| {
            let (value, mut results) = (read(self)?, results());
            results.truncate(KEPT - 1);
            results.push_front((self.clone(), Box::new(value.clone())));
            Ok(value)
        })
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
