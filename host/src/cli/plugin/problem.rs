//! Testing each operator of a problem against differences, near its initial state.

use splitflow::kernel::{Probe, Problem, show};
use splitflow_sdk::{Complex, Field, vector::peak};

use super::check::{Findings, Verdict};

/// The relative disagreement with differences that is put down to their own error.
const AGREEMENT: f64 = 1e-4;

/// Relative increments. A component passes if any of them confirms it.
const INCREMENTS: [f64; 4] = [1e-3, 1e-5, 1e-7, 1e-9];

/// The most columns in which a pattern is tested.
const COLUMNS: usize = 300;

pub fn examine(problem: &Problem, time: (f64, f64)) -> Findings {
    match problem.is_complex() {
        true => examine_in::<Complex>(problem, time),
        false => examine_in::<f64>(problem, time),
    }
}

fn examine_in<S: Field>(problem: &Problem, (start, end): (f64, f64)) -> Findings {
    // Initial states tend to be special: constant, or with zeros that hide terms.
    let initial = S::from_doubles(problem.initial());
    let size = Some(peak(initial)).filter(|size| size.is_normal()).unwrap_or(1.0);
    let moved = |(i, &y): (usize, &S)| match y == S::ZERO {
        true => S::from(0.01 * size * (1.5 + scatter(i, 0))),
        false => y * (0.97 + 0.02 * scatter(i, 0)),
    };
    let y: Vec<S> = initial.iter().enumerate().map(moved).collect();
    let mut findings = Findings::new();
    for (name, probe) in problem.operators().iter().zip(&Probe::each(problem)) {
        let t = S::from(start + 0.37 * (end - start));
        let at = Trial { problem, probe, t, span: (end - start) / 10.0, y: &y };
        let values = at.values();
        let mut tests = vec![("values", Some(values.clone()))];
        if values.is_ok() {
            tests.extend([
                ("Jacobian products", at.products().transpose()),
                ("Jacobian entries", at.entries().transpose()),
                ("pattern", at.pattern().transpose()),
                ("traits", at.traits().transpose()),
                ("complex form", at.complex_form().transpose()),
            ]);
        }
        let made = tests.into_iter().filter_map(|(test, verdict)| Some((test, verdict?)));
        findings.extend(made.map(|(test, verdict)| (format!("{name}: {test}"), verdict)));
    }
    findings
}

/// Numbers in [−1, 1] without a pattern that a stencil could cancel.
fn scatter(i: usize, series: usize) -> f64 {
    (((i + 1) * (i % 1009 + 7 * series + 2)) as f64).sin()
}

/// An operator at a point.
#[derive(Clone, Copy)]
struct Trial<'a, S> {
    problem: &'a Problem,
    probe: &'a Probe,
    t: S,
    /// A scale for times.
    span: f64,
    y: &'a [S],
}

/// The verdict of a test that applies only if the operator offers something.
type Optional = Result<Option<String>, String>;

impl<S: Field> Trial<'_, S> {
    fn values(self) -> Verdict {
        let f = self.eval(self.t, self.y)?;
        if let Some(i) = f.iter().position(|f| !f.to_complex().is_finite()) {
            return Err(format!(
                "the rate of {} is not set, or not finite",
                self.problem.component(i)
            ));
        }
        self.shifted(1e-3, S::ZERO, &self.direction(1))?;
        match self.eval(self.t, self.y)? == f {
            true => Ok("all set, finite and repeatable".into()),
            false => Err("the same arguments give different values".into()),
        }
    }

    fn products(self) -> Optional {
        let (v, zero) = (self.direction(1), vec![S::ZERO; self.y.len()]);
        for (what, dt, v) in [("J v", S::ZERO, &v), ("df/dt", self.span.into(), &zero)] {
            let product =
                self.probe.product((self.t, self.y), (dt, v)).map_err(|e| e.to_string())?;
            let Some(product) = product else { return Ok(None) };
            self.confirm(what, &product, dt, v)?;
        }
        Ok(Some("J v and df/dt agree with differences".into()))
    }

    fn entries(self) -> Optional {
        let entries = self.probe.entries((self.t, self.y)).map_err(|e| e.to_string())?;
        let Some((pattern, entries)) = entries else { return Ok(None) };
        let (v, mut product) = (self.direction(1), vec![S::ZERO; self.y.len()]);
        pattern.places().zip(entries).for_each(|((i, j), a)| product[i] += a * v[j]);
        self.confirm("J v", &product, S::ZERO, &v)?;
        Ok(Some("they agree with differences".into()))
    }

    fn pattern(self) -> Optional {
        let Some(pattern) = self.probe.pattern().map_err(|e| e.to_string())? else {
            return Ok(None);
        };
        let (len, f) = (self.y.len(), self.eval(self.t, self.y)?);
        let count = len.min(COLUMNS);
        for j in (0..count).map(|k| k * (len - 1) / (count - 1).max(1)) {
            let mut y = self.y.to_vec();
            y[j] = y[j] * 0.999;
            let changed = self.eval(self.t, &y)?;
            if let Some(i) =
                (0..len).find(|&i| changed[i] != f[i] && pattern.position(i, j).is_none())
            {
                let [row, column] = [i, j].map(|k| self.problem.component(k));
                return Err(format!(
                    "the rate of {row} depends on {column}, which the pattern omits"
                ));
            }
        }
        Ok(Some(format!("it holds every dependence in {count} of {len} columns")))
    }

    fn traits(self) -> Optional {
        let (traits, later) = (self.probe.traits(), self.t + self.span);
        let (u, v) = (self.direction(1), self.direction(2));
        let mut claims = Vec::new();
        if traits.autonomous {
            claims.push(("autonomous", self.eval(later, self.y)? == self.eval(self.t, self.y)?));
        }
        if traits.constant {
            let y: Vec<S> = self.y.iter().zip(&u).map(|(&y, &u)| y + u * 0.1).collect();
            let elsewhere = Trial { t: later, y: &y, ..self }.difference(0.1, S::ZERO, &v)?;
            claims.push(("constant", self.confirm("", &elsewhere, S::ZERO, &v).is_ok()));
        }
        if traits.symmetric {
            let (ju, jv) =
                (self.difference(1e-5, S::ZERO, &u)?, self.difference(1e-5, S::ZERO, &v)?);
            let terms = (0..u.len()).map(|i| (u[i].conjugate() * jv[i], ju[i].conjugate() * v[i]));
            let defect: S = terms.clone().map(|(a, b)| a - b).sum();
            let size: f64 = terms.map(|(a, b)| a.modulus_squared() + b.modulus_squared()).sum();
            claims.push(("symmetric", defect.modulus() <= AGREEMENT * size.sqrt()));
        }
        if let Some((claim, _)) = claims.iter().find(|(_, holds)| !holds) {
            return Err(format!("it claims to be {claim}, but is not"));
        }
        let claims: Vec<&str> = claims.iter().map(|&(claim, _)| claim).collect();
        Ok((!claims.is_empty()).then(|| claims.join(", ")))
    }

    fn complex_form(self) -> Optional {
        if S::IS_COMPLEX || !Probe::accepts_complex(self.problem) {
            return Ok(None);
        }
        let y: Vec<Complex> = self.y.iter().map(|y| y.to_complex()).collect();
        let Self { problem, probe, span, .. } = self;
        let complex = Trial { problem, probe, t: self.t.to_complex(), span, y: &y };
        let (found, f) = (complex.eval(complex.t, &y)?, self.eval(self.t, self.y)?);
        let allowed = 1e-9 * peak(&f);
        match found.iter().zip(&f).position(|(z, f)| !within((z - f.to_complex()).norm(), allowed))
        {
            Some(i) => Err(format!("on real numbers it differs in {}", problem.component(i))),
            None => Ok(Some("it agrees with the real one".into())),
        }
    }

    /// Compares J v + dt·∂f/∂t with central differences, component by component.
    fn confirm(self, what: &str, claimed: &[S], dt: S, v: &[S]) -> Result<(), String> {
        let f = self.eval(self.t, self.y)?;
        let differences = INCREMENTS.map(|delta| self.difference(delta, dt, v));
        let differences = differences.into_iter().collect::<Result<Vec<_>, _>>()?;
        let floor = 1e-12 * peak(&differences[0]);
        let confirmed = |i: usize| {
            // All get the allowance for rounding of the second, lest the last confirm anything.
            let rounding = 8.0 * f64::EPSILON * f[i].modulus() / INCREMENTS[1];
            let allowed = AGREEMENT * claimed[i].modulus() + rounding + floor;
            differences.iter().any(|found| within((claimed[i] - found[i]).modulus(), allowed))
        };
        (0..f.len()).find(|&i| !confirmed(i)).map_or(Ok(()), |i| {
            let [claimed, found] = [claimed[i], differences[1][i]].map(|z| show(z.re()));
            let component = self.problem.component(i);
            Err(format!(
                "{what} is {claimed} in the row of {component}, but differences give {found}"
            ))
        })
    }

    fn difference(self, delta: f64, dt: S, v: &[S]) -> Result<Vec<S>, String> {
        let (above, below) = (self.shifted(delta, dt, v)?, self.shifted(-delta, dt, v)?);
        Ok(above.iter().zip(below).map(|(&a, b)| (a - b) / (2.0 * delta)).collect())
    }

    fn shifted(self, delta: f64, dt: S, v: &[S]) -> Result<Vec<S>, String> {
        let y: Vec<S> = self.y.iter().zip(v).map(|(&y, &v)| y + v * delta).collect();
        self.eval(self.t + dt * delta, &y)
    }

    /// A direction in which each component moves in proportion to its size.
    fn direction(self, series: usize) -> Vec<S> {
        self.y.iter().enumerate().map(|(i, &y)| y * scatter(i, series)).collect()
    }

    fn eval(self, t: S, y: &[S]) -> Result<Vec<S>, String> {
        let mut f = vec![S::from(f64::NAN); y.len()];
        self.probe.eval(t, y, &mut f).map(|()| f).map_err(|failure| failure.to_string())
    }
}

fn within(defect: f64, allowed: f64) -> bool {
    defect.is_finite() && defect <= allowed
}
