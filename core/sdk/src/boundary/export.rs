//! The table that a plugin exports.

use splitflow_abi::{
    self as abi, Handle, Settings, Status, Text,
    extension::{Describe, Extension},
};

use super::{host, problem, stepper};
use crate::{Error, Method, Options, Problem, Result};

/// Makes problems and methods loadable under the names that `plugin.ron` declares.
///
/// The first argument is the entry symbol that `plugin.ron` names. The macro also defines the
/// constant `ENTRY`, through which a program can link the plugin in instead of loading it.
#[macro_export]
macro_rules! export_plugin {
    (
        $entry:ident
        $(, problems: { $($problem_name:literal => $problem:expr),* $(,)? })?
        $(, methods: { $($method_name:literal => $method:ty),* $(,)? })?
        $(,)?
    ) => {
        /// The entry function that `plugin.ron` names.
        #[unsafe(no_mangle)]
        pub extern "C" fn $entry() -> *const $crate::boundary::abi::Plugin {
            struct Exports;
            impl $crate::boundary::Contents for Exports {
                const PROBLEMS: &[(&str, $crate::boundary::ProblemEntry)] =
                    &[$($(($problem_name, $problem)),*)?];
                const METHODS: &[(&str, $crate::boundary::MethodEntry)] =
                    &[$($(($method_name, $crate::boundary::MethodEntry::of::<$method>())),*)?];
            }
            static TABLE: $crate::boundary::abi::Plugin = $crate::boundary::table::<Exports>();
            &TABLE
        }

        /// This plugin, for a program that links it in.
        // SAFETY: the table is static, and its functions are those of the SDK.
        pub const ENTRY: $crate::boundary::abi::Entry =
            unsafe { $crate::boundary::abi::Entry::new($entry, false) };
    };
}

pub type ProblemEntry = fn(&Options) -> Result<Problem>;

/// A [`Method`] with its type erased.
pub struct MethodEntry {
    create: unsafe fn(&Options, &abi::System) -> Result<abi::Stepper>,
    describe: fn(&Options, Option<usize>) -> Result<String>,
}

impl MethodEntry {
    pub const fn of<M: Method>() -> Self {
        Self { create: stepper::create::<M>, describe: M::describe }
    }
}

/// What one plugin holds.
pub trait Contents {
    const PROBLEMS: &[(&str, ProblemEntry)];
    const METHODS: &[(&str, MethodEntry)];
}

pub const fn table<C: Contents>() -> abi::Plugin {
    abi::Plugin {
        header: abi::Header::CURRENT,
        init: Some(host::init),
        create_problem: Some(create_problem::<C>),
        create_stepper: Some(create_stepper::<C>),
        extension: Some(extension::<C>),
    }
}

/// Finds what the host asks for, and copies its settings.
///
/// # Safety
/// `name` and `settings` are valid.
unsafe fn request<T>(
    entries: &'static [(&str, T)],
    name: Text,
    settings: Settings,
) -> Result<(&'static T, Options)> {
    // SAFETY: the caller's promise.
    let (name, options) = unsafe {
        let settings = abi::borrow(settings.data, settings.len).iter();
        (name.read(), settings.map(|s| (s.name.read(), s.value.read())).collect())
    };
    match entries.iter().find(|(known, _)| *known == name) {
        Some((_, entry)) => Ok((entry, options)),
        None => Err(Error::fatal(format!("`{name}` is in plugin.ron but not in the library"))),
    }
}

unsafe extern "C" fn create_problem<C: Contents>(
    name: Text,
    params: Settings,
    out: *mut abi::Problem,
) -> Status {
    // SAFETY: the host passes valid arguments.
    host::guard(|| unsafe {
        let (create, params) = request(C::PROBLEMS, name, params)?;
        out.write(problem::export(create(&params)?));
        Ok(())
    })
}

unsafe extern "C" fn create_stepper<C: Contents>(
    name: Text,
    options: Settings,
    system: *const abi::System,
    out: *mut abi::Stepper,
) -> Status {
    // SAFETY: the host passes valid arguments.
    host::guard(|| unsafe {
        let (method, options) = request(C::METHODS, name, options)?;
        out.write((method.create)(&options, &*system)?);
        Ok(())
    })
}

unsafe extern "C" fn extension<C: Contents>(id: Text) -> Handle {
    // SAFETY: the host passes valid text.
    let id = unsafe { id.read() };
    const { &Describe { describe: describe::<C> } }.offer(&id).unwrap_or_default()
}

unsafe extern "C" fn describe<C: Contents>(
    name: Text,
    options: Settings,
    parts: u32,
    write: unsafe extern "C" fn(Handle, Text),
    sink: Handle,
) -> Status {
    // SAFETY: the host passes valid arguments, and the text outlives the call of `write`.
    host::guard(|| unsafe {
        let (method, options) = request(C::METHODS, name, options)?;
        let text = (method.describe)(&options, (parts > 0).then_some(parts as usize))?;
        write(sink, text.as_str().into());
        Ok(())
    })
}
