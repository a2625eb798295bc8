//! The extensions of a system. The reason for each unsafe block is that of the parent module.

use splitflow_abi::{
    self as abi, Complex, Handle, Status, Text, Values, ValuesMut,
    extension::{
        Extension, MassKind, Stages, SystemExactFlow, SystemForcing, SystemJacobian, SystemLinear,
        SystemNewton, SystemShare, Traits,
    },
};
use splitflow_sdk::{Field, boundary::view};

use super::{announce, call, flowing, input, output, pair};
use crate::{failure::Failure, linear::Coupling, system::System};

pub(super) unsafe extern "C" fn find<S: Field>(id: Text) -> Handle {
    // SAFETY: the plugin passes valid text.
    let id = &unsafe { id.read() };
    let offers = [
        const { &SystemExactFlow { prepare: prepare_exact::<S>, flow: exact_flow::<S> } }.offer(id),
        const {
            &SystemJacobian {
                prepare: prepare_jacobian::<S>,
                linearize: linearize::<S>,
                product: product::<S>,
            }
        }
        .offer(id),
        const { &SystemShare { total: total::<S>, index: index::<S> } }.offer(id),
        const { &SystemNewton { prepare: prepare_newton::<S>, solve: newton::<S> } }.offer(id),
        const { &SystemForcing { prepare: prepare_forcing::<S>, force: force::<S> } }.offer(id),
        const {
            &SystemLinear {
                mass_kind: mass_kind::<S>,
                mass: mass::<S>,
                prepare: prepare_linear::<S>,
                load: load::<S>,
                load_rate: load_rate::<S>,
                solve: solve_linear::<S>,
            }
        }
        .offer(id),
    ];
    offers.into_iter().flatten().next().unwrap_or_default()
}

unsafe extern "C" fn total<S: Field>(system: Handle) -> usize {
    // SAFETY: see the top of this file.
    unsafe { &*system.cast::<System<S>>() }.total
}

unsafe extern "C" fn index<S: Field>(system: Handle, component: usize) -> usize {
    // SAFETY: see the top of this file.
    let system = unsafe { &*system.cast::<System<S>>() };
    if system.ranks().is_spread() { system.problem.index_in_whole(component) } else { component }
}

unsafe extern "C" fn prepare_exact<S: Field>(system: Handle, part: u32) -> Status {
    // SAFETY: see the top of this file.
    unsafe { announce::<S>(system, |system| system.sides.get(part)?.prepare_exact_flow()) }
}

unsafe extern "C" fn exact_flow<S: Field>(
    system: Handle,
    part: u32,
    t: Complex,
    h: Complex,
    y: Values,
    y_new: ValuesMut,
) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        call::<S>(system, |system| {
            let (y, y_new) = pair(y, y_new, system.len)?;
            system.announced(part)?.exact_flow(S::from_abi(t), S::from_abi(h), y, y_new)
        })
    }
}

unsafe extern "C" fn prepare_jacobian<S: Field>(
    system: Handle,
    part: u32,
    traits: *mut Traits,
) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        announce::<S>(system, |system| {
            let rhs = system.sides.get(part)?;
            traits.write(rhs.traits());
            rhs.prepare_products()
        })
    }
}

unsafe extern "C" fn linearize<S: Field>(
    system: Handle,
    part: u32,
    t: Complex,
    h: Complex,
    y: Values,
) -> Status {
    let (t, h) = (S::from_abi(t), S::from_abi(h));
    // SAFETY: see the top of this file.
    unsafe { call::<S>(system, |system| system.linearize(part, t, h, input(y, system.len)?)) }
}

unsafe extern "C" fn product<S: Field>(
    system: Handle,
    part: u32,
    dt: Complex,
    v: Values,
    out: ValuesMut,
) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        call::<S>(system, |system| {
            let (v, out) = pair(v, out, system.len)?;
            system.announced(part)?.product(S::from_abi(dt), v, out)
        })
    }
}

unsafe extern "C" fn prepare_newton<S: Field>(
    system: Handle,
    stages: *const Stages,
    id: *mut u32,
) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        announce::<S>(system, |system| {
            let Stages { count, terms, term_count, a } = *stages;
            let (terms, a) =
                (abi::borrow(terms, term_count).to_vec(), input::<f64>(a, count * term_count)?);
            let finite = a.iter().all(|a| a.is_finite()) && a.iter().any(|&a| a != 0.0);
            if !finite || terms.iter().any(|term| term.stage as usize >= count) {
                return Err(Failure::blame("announced stage equations that make no sense"));
            }
            let coupling =
                Coupling { a: a.chunks(terms.len()).map(<[_]>::to_vec).collect(), terms };
            system
                .implicit
                .prepare_newton(coupling, &mut system.sides)
                .map(|index| id.write(index as u32))
        })
    }
}

unsafe extern "C" fn newton<S: Field>(
    system: Handle,
    id: u32,
    times: Values,
    h: Complex,
    z: Values,
    y: ValuesMut,
) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        call::<S>(system, |system| {
            let (terms, stages) =
                system.implicit.shape(id as usize).ok_or_else(Failure::unannounced)?;
            let (times, (z, y)) = (input(times, terms)?, pair(z, y, stages * system.len)?);
            let (implicit, on) = system.implicit();
            implicit.solve_newton(id as usize, on, (times, S::from_abi(h), z), y)
        })
    }
}

unsafe extern "C" fn mass_kind<S: Field>(system: Handle, accept_singular: bool) -> MassKind {
    // SAFETY: see the top of this file.
    let system = unsafe { &mut *system.cast::<System<S>>() };
    system.accepts_singular_mass |= accept_singular;
    system.mass_kind()
}

unsafe extern "C" fn mass<S: Field>(system: Handle, v: Values, out: ValuesMut) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        call::<S>(system, |system| {
            pair(v, out, system.len).map(|(v, out)| system.sides.mass(v, out))
        })
    }
}

unsafe extern "C" fn prepare_linear<S: Field>(system: Handle, part: u32) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        announce::<S>(system, |system| system.implicit.prepare_linear(part, &mut system.sides))
    }
}

unsafe extern "C" fn load<S: Field>(
    system: Handle,
    part: u32,
    t: Complex,
    y: Values,
    f: ValuesMut,
) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        call::<S>(system, |system| {
            let (y, f) = pair(y, f, system.len)?;
            system.announced(part)?.load(S::from_abi(t), y, f)
        })
    }
}

unsafe extern "C" fn load_rate<S: Field>(system: Handle, part: u32, out: ValuesMut) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        call::<S>(system, |system| {
            system.implicit.load_rate(part, &mut system.sides, output(out, system.len)?)
        })
    }
}

unsafe extern "C" fn solve_linear<S: Field>(
    system: Handle,
    part: u32,
    shift: Complex,
    rough: bool,
    b: ValuesMut,
) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        call::<S>(system, |system| {
            let b = output(b, system.len)?;
            let (implicit, on) = system.implicit();
            implicit.solve_linear(part, on, (S::from_abi(shift), rough), b)
        })
    }
}

unsafe extern "C" fn prepare_forcing<S: Field>(
    system: Handle,
    part: u32,
    terms: usize,
    linearized: bool,
) -> Status {
    let service = |system: &mut System<S>| {
        if linearized {
            system.sides.get(part)?.prepare_products()?;
        }
        let part = flowing(system, part)?;
        (part.forcing_terms, part.linearized) = (Some(terms.max(1)), linearized);
        Ok(())
    };
    // SAFETY: see the top of this file.
    unsafe { announce(system, service) }
}

unsafe extern "C" fn force<S: Field>(
    system: Handle,
    part: u32,
    stage: u32,
    g: Values,
    f_start: Values,
) -> Status {
    // SAFETY: see the top of this file.
    unsafe { call::<S>(system, |system| system.force((part, stage), view(g), view(f_start))) }
}
