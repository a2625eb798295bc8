//! Who solves what. Where a library has several entrants, its best counts.

use crate::entrant::Entrant::{self, Diffsol, Scipy, Splitflow, Sundials};

pub struct Contest {
    pub title: &'static str,
    /// The problem, its parameter of size with its value, and the end time.
    pub problem: (&'static str, Option<(&'static str, usize)>, f64),
    /// The root mean square error at which times are compared.
    pub target: f64,
    pub entrants: Vec<Entrant>,
}

macro_rules! ours {
    ($name:literal) => {
        Splitflow($name, concat!("(name: \"", $name, "\", step: STEP)"))
    };
}

/// The one contest whose steps are given, so that its tolerance is too.
pub const MULTIRATE: &str = "mri-imex3 on brusselator-1d, h = 1/64";

const MRI: &str = r#"(name: "mri-imex3", step: Fixed("1/64"), parts: [
    (role: "explicit", operator: "advection"),
    (role: "implicit", operator: "diffusion"),
    (role: "fast", operator: "reaction", method: (name: "dopri5", step: STEP)),
])"#;

pub fn all() -> Vec<Contest> {
    let contest = |title, problem, groups: &[&[Entrant]]| Contest {
        title,
        problem,
        target: 1e-6,
        entrants: groups.concat(),
    };
    let brusselator = ("brusselator-1d", Some(("points", 201)), 3.0);
    let allen_cahn = |n| ("allen-cahn", Some(("n", n)), 0.2);
    let explicit = [ours!("dopri5"), Sundials("dopri5"), Scipy("RK45")];
    let kinetics = [
        ours!("rodas5p"),
        ours!("rodas4"),
        ours!("radau-iia5"),
        ours!("bdf"),
        Diffsol("bdf"),
        Diffsol("esdirk34"),
        Sundials("cvode/dense"),
        Sundials("dirk5/dense"),
        Scipy("LSODA"),
    ];
    let band = ["cvode/band", "dirk4/band", "dirk5/band", "imex4/band", "imex5/band"].map(Sundials);
    let gmres = ["cvode/gmres10", "cvode/gmres5", "cvode/gmres20", "cvode/gmres50"].map(Sundials);
    let others = ["cvode/cg20", "cvode/cg100", "dirk4/cg100", "dopri5"].map(Sundials);
    vec![
        contest("dopri5 on orbit", ("orbit", None, 20.0), &[&explicit]),
        contest("dopri5 on adr-2d, n = 256", ("adr-2d", Some(("n", 256)), 0.1), &[&explicit]),
        contest(MULTIRATE, brusselator, &[&[Splitflow("mri-imex3", MRI), Sundials("mri/band")]]),
        contest("tsit5 on orbit", ("orbit", None, 20.0), &[&[ours!("tsit5"), Diffsol("tsit45")]]),
        Contest {
            target: 1e-9,
            ..contest(
                "tsit5 on orbit, to 1e-9",
                ("orbit", None, 20.0),
                &[&[ours!("tsit5"), Diffsol("tsit45")]],
            )
        },
        contest("best on robertson", ("robertson", None, 1e11), &[&kinetics]),
        contest("best on hires", ("hires", None, 321.8122), &[&kinetics]),
        contest("rok4a on allen-cahn, n = 64", allen_cahn(64), &[&[ours!("rok4a")], &gmres]),
        contest("best on brusselator-1d", brusselator, &[&kinetics[..4], &band, &[Scipy("LSODA")]]),
        contest(
            "best on allen-cahn, n = 128",
            allen_cahn(128),
            &[&[ours!("rok4a"), ours!("rkc2"), ours!("expk4")], &others, &gmres, &[Scipy("BDF")]],
        ),
    ]
}
