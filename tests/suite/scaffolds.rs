//! The commands under `plugin`.
