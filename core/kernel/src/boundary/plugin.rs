//! A plugin that is ready for use, and the calls that all its contents share.

use std::sync::Arc;

use splitflow_abi::{
    self as abi, CheckedPlugin, Handle, Text,
    extension::{Describe, Extension},
};
use splitflow_notation::{Diagnostic, Mistake};

use super::host::{HOST, outcome};
use crate::{Failure, Instance};

/// A loaded plugin that has been given the host's services.
#[derive(Clone, Debug)]
pub struct Plugin {
    name: Arc<str>,
    pub(super) table: &'static abi::Plugin,
}

impl Plugin {
    /// Initializes a plugin. Messages will call it `name`.
    pub fn attach(name: &str, plugin: CheckedPlugin) -> Self {
        // SAFETY: the host's table is static. The kernel's own vector loops need its threads.
        unsafe { splitflow_sdk::boundary::init(&HOST, false) };
        if let Some(init) = plugin.table().init {
            // SAFETY: the plugin is checked, and the host's table is static.
            unsafe { init(&HOST, plugin.is_dynamic()) };
        }
        Self { name: name.into(), table: plugin.table() }
    }

    /// The plugin's name.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl Instance {
    /// The method's coefficients as text, for a number of parts if that is known.
    pub fn describe(&self, parts: Option<u32>) -> Result<String, Diagnostic> {
        unsafe extern "C" fn write(sink: Handle, text: Text) {
            // SAFETY: the plugin passes the sink below, and valid text.
            unsafe { (*sink.cast::<String>()).push_str(&text.read()) };
        }
        let mut text = String::new();
        // SAFETY: the plugin is checked.
        let table = self.plugin.table.extension.and_then(|f| unsafe { Describe::find(|id| f(id)) });
        if let Some(table) = table {
            let sink = (&raw mut text).cast();
            // SAFETY: the plugin is checked, and the arguments outlive the call.
            let status = self.call(|name, settings| unsafe {
                (table.describe)(name, settings, parts.unwrap_or(0), write, sink)
            });
            self.accept(status)?;
        }
        Ok(text)
    }

    /// How messages name this problem or method.
    pub(crate) fn title(&self) -> String {
        format!("`{}` of plugin `{}`", self.name, self.plugin.name)
    }

    /// Lends the engine's name and the settings to a call.
    pub(super) fn call<R>(&self, call: impl FnOnce(Text, abi::Settings) -> R) -> R {
        let settings = self.settings.iter();
        let settings: Vec<_> = settings
            .map(|s| abi::Setting { name: s.name.as_str().into(), value: s.text.as_str().into() })
            .collect();
        call(self.engine.as_str().into(), settings.as_slice().into())
    }

    /// The result of a call that reads the settings.
    pub(super) fn accept(&self, status: abi::Status) -> Result<(), Diagnostic> {
        outcome(status, || self.title()).map_err(|failure| self.refusal(&failure))
    }

    /// Shows a failure at the setting that it blames, or else where the instance was named.
    pub(crate) fn refusal(&self, failure: &Failure) -> Diagnostic {
        let message = [&[failure.reason()], &failure.remedies[..]].concat().join("; ");
        let blamed = failure.setting.as_ref().and_then(|(name, offset)| {
            Some((self.settings.iter().find(|setting| setting.name == *name)?, *offset))
        });
        match blamed {
            Some((setting, offset)) => setting.site.locate(Mistake::new(offset, message)),
            None => self.site.error(message),
        }
    }

    /// An error about a plugin that does not keep the contract.
    pub(super) fn defect(&self, what: &str) -> Diagnostic {
        self.site.error(format!("{} cannot be used: {what}", self.title()))
    }
}
