//! Numbers, vectors and text as they cross the boundary.

use std::borrow::Cow;

use abi_stable::StableAbi;

/// An object that only its owner looks into, or a table whose type an extension id fixes.
pub type Handle = *mut ();

/// A complex number. Times and step sizes are always passed as one; `im` is 0 in a real run.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Complex {
    /// The real part.
    pub re: f64,
    /// The imaginary part.
    pub im: f64,
}

/// The kind of number that a state holds.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, StableAbi)]
pub struct Field(pub u32);

impl Field {
    /// One double per component.
    pub const REAL: Field = Field(0);
    /// Two doubles per component: the real part, then the imaginary part.
    pub const COMPLEX: Field = Field(1);
}

/// A borrowed vector.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Values {
    /// The first double.
    pub data: *const f64,
    /// The number of doubles, which is twice the number of components in a complex run.
    pub len: usize,
}

/// A borrowed vector to be written. It overlaps no other argument of the same call.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct ValuesMut {
    /// The first double.
    pub data: *mut f64,
    /// The number of doubles.
    pub len: usize,
}

/// Borrowed UTF-8 text, without a terminating zero.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Text {
    /// The first byte.
    pub data: *const u8,
    /// The number of bytes.
    pub len: usize,
}

/// One option of a method or parameter of a problem.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Setting {
    /// The name that `plugin.ron` declares.
    pub name: Text,
    /// The value as RON text, already checked against the declared type.
    pub value: Text,
}

/// Every declared option that the user set or that has a default.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Settings {
    /// The first setting.
    pub data: *const Setting,
    /// The number of settings.
    pub len: usize,
}

/// Views `len` items at `data`. Null, which C allows for an empty array, gives an empty slice.
///
/// # Safety
/// Unless null, `data` points to `len` items that stay valid and unchanged for `'a`.
#[inline]
pub unsafe fn borrow<'a, T>(data: *const T, len: usize) -> &'a [T] {
    // SAFETY: the caller vouches for a pointer that is not null.
    if data.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(data, len) } }
}

impl From<&[f64]> for Values {
    #[inline]
    fn from(values: &[f64]) -> Self {
        Self { data: values.as_ptr(), len: values.len() }
    }
}

impl From<&mut [f64]> for ValuesMut {
    #[inline]
    fn from(values: &mut [f64]) -> Self {
        Self { data: values.as_mut_ptr(), len: values.len() }
    }
}

impl From<&str> for Text {
    #[inline]
    fn from(text: &str) -> Self {
        Self { data: text.as_ptr(), len: text.len() }
    }
}

impl From<&[Setting]> for Settings {
    fn from(settings: &[Setting]) -> Self {
        Self { data: settings.as_ptr(), len: settings.len() }
    }
}

impl Text {
    /// The text, with any invalid UTF-8 replaced.
    ///
    /// # Safety
    /// As for [`borrow`].
    pub unsafe fn read<'a>(self) -> Cow<'a, str> {
        // SAFETY: the caller's promise.
        String::from_utf8_lossy(unsafe { borrow(self.data, self.len) })
    }
}
