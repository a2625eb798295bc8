//! The table that a library exports, and the checks it passes before the host calls it.

use abi_stable::{StableAbi, abi_stability::check_layout_compatibility, type_layout::TypeLayout};

use crate::{Handle, Host, Problem, Settings, Status, Stepper, System, Text};

/// The first eight bytes of a plugin table: "SPLITFLW" as a big-endian number.
pub const MAGIC: u64 = 0x5350_4C49_5446_4C57;

/// The version of the core structs.
pub const ABI_VERSION: u32 = 1;

/// The start of a plugin table, which is the same in every ABI version.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Header {
    /// `MAGIC`.
    pub magic: u64,
    /// `ABI_VERSION`.
    pub abi_version: u32,
    /// The size of the whole plugin table in bytes.
    pub size: u32,
    /// From Rust, the `abi_stable` description of the table and all it reaches. From C, null.
    pub layout: Handle,
}

/// What a library offers. Its entry function returns a pointer to a table that never changes.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Plugin {
    /// Identifies the table.
    pub header: Header,
    /// Hands over the host's services before any other call, perhaps more than once. `dynamic`
    /// is false if the plugin is linked into the host and shares its statics. Optional.
    pub init: Option<unsafe extern "C" fn(host: *const Host, dynamic: bool)>,
    /// Fills the zeroed `problem` with the problem that `plugin.ron` lists as `name`. Optional.
    pub create_problem:
        Option<unsafe extern "C" fn(name: Text, params: Settings, problem: *mut Problem) -> Status>,
    /// Fills the zeroed `stepper` with the method that `plugin.ron` lists as `name`. Optional.
    pub create_stepper: Option<
        unsafe extern "C" fn(
            name: Text,
            options: Settings,
            system: *const System,
            stepper: *mut Stepper,
        ) -> Status,
    >,
    /// Finds an extension of this plugin. Optional.
    pub extension: Option<unsafe extern "C" fn(id: Text) -> Handle>,
}

// SAFETY: the only pointer to data is `layout`, which is static and immutable.
unsafe impl Sync for Plugin {}

/// The description of `T` for [`Header::layout`].
pub const fn layout_of<T: StableAbi>() -> Handle {
    std::ptr::from_ref(T::LAYOUT).cast_mut().cast()
}

impl Header {
    /// The header of a plugin built with this crate.
    ///
    /// cbindgen:ignore
    pub const CURRENT: Header = Header {
        magic: MAGIC,
        abi_version: ABI_VERSION,
        size: size_of::<Plugin>() as u32,
        layout: layout_of::<Plugin>(),
    };
}

/// Why a table cannot be used.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Mismatch {
    /// The pointer is null or the magic number is wrong.
    #[error("its entry function does not return a splitflow plugin table")]
    NotAPlugin,
    /// The table is of another ABI version.
    #[error("it was built for ABI version {0}, and this splitflow has version {ABI_VERSION}")]
    Version(u32),
    /// The version is right, but the types differ. This holds the details.
    #[error("the layout of its types differs from that of ABI version {ABI_VERSION}")]
    Layout(String),
}

/// A plugin's entry function.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    function: unsafe extern "C" fn() -> *const Plugin,
    dynamic: bool,
}

/// A plugin table that matches this host.
#[derive(Clone, Copy, Debug)]
pub struct CheckedPlugin {
    table: &'static Plugin,
    dynamic: bool,
}

impl Entry {
    /// Wraps the entry of a shared library (`dynamic`), or of a crate linked into the host.
    ///
    /// # Safety
    /// `function` stays loaded, and returns null or a pointer to at least a [`Header`]. If that
    /// passes [`Entry::check`], the table's functions keep the contract of this crate.
    pub const unsafe fn new(
        function: unsafe extern "C" fn() -> *const Plugin,
        dynamic: bool,
    ) -> Self {
        Self { function, dynamic }
    }

    /// Fetches the table and checks its magic number, version, size and layout, in that order:
    /// each check makes it safe to read what the next one needs.
    pub fn check(self) -> Result<CheckedPlugin, Mismatch> {
        // SAFETY: `new` was promised a callable function.
        let table = unsafe { (self.function)() };
        // SAFETY: `new` was promised null or a header.
        let header = unsafe { table.cast::<Header>().as_ref() }
            .filter(|header| header.magic == MAGIC)
            .ok_or(Mismatch::NotAPlugin)?;
        if header.abi_version != ABI_VERSION {
            return Err(Mismatch::Version(header.abi_version));
        }
        if header.size != Header::CURRENT.size {
            return Err(Mismatch::Layout(format!("its table has {} bytes", header.size)));
        }
        // SAFETY: in this ABI version, `layout` is null or a static `TypeLayout`.
        let layout = unsafe { header.layout.cast::<TypeLayout>().as_ref() };
        if let Some(layout) = layout.filter(|_| self.dynamic) {
            check_layout_compatibility(Plugin::LAYOUT, layout)
                .into_result()
                .map_err(|details| Mismatch::Layout(details.to_string()))?;
        }
        // SAFETY: the table has the size and layout of `Plugin`, and is never unloaded.
        Ok(CheckedPlugin { table: unsafe { &*table }, dynamic: self.dynamic })
    }
}

impl CheckedPlugin {
    /// The table.
    pub fn table(self) -> &'static Plugin {
        self.table
    }

    /// Whether the plugin is a shared library, with statics of its own.
    pub fn is_dynamic(self) -> bool {
        self.dynamic
    }
}
