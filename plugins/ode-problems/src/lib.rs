//! Standard test problems with a few unknowns.

mod complex_ode;
mod kinetics;
mod kpr;
mod orbit;
mod two_rate;
mod van_der_pol;

splitflow_sdk::export_plugin!(splitflow_ode_problems, problems: {
    "complex-ode" => complex_ode::complex,
    "complex-ode-real" => complex_ode::real,
    "hires" => kinetics::hires,
    "robertson" => kinetics::robertson,
    "brusselator-ode" => two_rate::brusselator,
    "inverter-chain" => two_rate::inverter_chain,
    "kuhn-lang" => two_rate::kuhn_lang,
    "kpr" => kpr::problem,
    "orbit" => orbit::problem,
    "van-der-pol" => van_der_pol::problem,
});

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");
