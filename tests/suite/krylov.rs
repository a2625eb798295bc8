//! Krylov and exponential methods.
