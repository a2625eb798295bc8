//! Matrices and initial states from files.

use std::f64::consts::PI;

use npyz::WriterBuilder;

use super::equations;
use crate::harness::{Desk, Ran, adaptive, distance, manifest, method};

const ROWS: usize = 300;
const H: f64 = 1.0 / (ROWS + 1) as f64;

fn tridiagonal(below: f64, diagonal: f64, above: f64) -> String {
    let row = |i: usize| [(i - 1, below), (i, diagonal), (i + 1, above)].map(|(j, a)| (i, j, a));
    let entries = (1..=ROWS).flat_map(row).filter(|entry| (1..=ROWS).contains(&entry.1));
    let lines: String = entries.map(|(i, j, a)| format!("{i} {j} {a:e}\n")).collect();
    format!(
        "%%MatrixMarket matrix coordinate real general\n{ROWS} {ROWS} {}\n{lines}",
        3 * ROWS - 2
    )
}

/// Linear elements on [0, 1], in a folder below the working directory.
fn elements(params: &str, end: f64, method: &str) -> Ran {
    let nodes: String = (1..=ROWS).map(|i| format!("{}\n", i as f64 * H)).collect();
    let problem =
        format!(r#"(name: "matrices", params: {{"vectors": {{"x": "data/x.csv"}}, {params}}})"#);
    let desk = Desk::new();
    desk.write("case/data/m.mtx", tridiagonal(H / 6.0, 2.0 * H / 3.0, H / 6.0))
        .write("case/data/k.mtx", tridiagonal(-1.0 / H, 2.0 / H, -1.0 / H))
        .write("case/data/shift.mtx", tridiagonal(0.0, 0.0, 1.0))
        .write("case/data/small.mtx", "%%MatrixMarket matrix array real general\n1 1\n1")
        .write("case/data/x.csv", nodes)
        .write("case/run.ron", manifest(&problem, (0.0, end), method, ""))
        .splitflow(&["run", "case/run.ron", "--json"])
}

#[test]
fn a_mode_of_two_coupled_fields_decays_and_turns_at_its_rates() {
    let params = r#""mass": "data/m.mtx", "matrices": {"K": "data/k.mtx"},
        "variables": ["u", "v"], "initial": ["sin(pi*x)", 0], "constants": {"d": 0.1},
        "operators": {"diffusion": {"u": "-d*K(u)", "v": "K(-v)/10"}, "turn": {"u": "-2*t*M(v)", "v": "M(2*t*u)"}}"#;
    let state = elements(params, 1.0, &method("rodas4", &adaptive(1e-10))).state();
    let eigenvalue = 6.0 * (1.0 - (PI * H).cos()) / (H * H * (2.0 + (PI * H).cos()));
    let mode = |turn: f64| {
        (1..=ROWS).map(move |i| turn * (-0.1 * eigenvalue).exp() * (PI * i as f64 * H).sin())
    };
    let expected: Vec<f64> = mode(1f64.cos()).chain(mode(1f64.sin())).collect();
    assert!(distance(&state, &expected) < 1e-8);
}

#[test]
fn a_matrix_is_not_transposed() {
    let params = r#""matrices": {"S": "data/shift.mtx"}, "initial": ["x"], "operators": {"f": {"u": "S(u^2) - u"}}"#;
    let next = |i: usize| if i < ROWS { ((i + 1) as f64 * H).powi(2) } else { 0.0 };
    let state = elements(params, 1.0, &method("forward-euler", "Steps(1)")).state();
    assert!(distance(&state, &(1..=ROWS).map(next).collect::<Vec<_>>()) < 1e-15);
}

#[test]
fn mistakes_with_matrices_are_named() {
    for (matrices, formula, words) in [
        (r#""K": "data/k.mtx""#, "K*u", "write `K(u)`"),
        (r#""K": "data/k.mtx""#, "u*K(u)", "can only be added"),
        (r#""K": "data/k.mtx""#, "K(K(u))", "do not nest"),
        (r#""K": "k.mtx""#, "K(u)", "case/k.mtx"),
        (r#""K": "data/x.csv""#, "K(u)", "its first line must be"),
        (r#""K": "data/k.mtx", "A": "data/small.mtx""#, "K(u)", "is 1 by 1, but `K` has 300"),
    ] {
        let params =
            format!(r#""matrices": {{{matrices}}}, "operators": {{"f": {{"u": "{formula}"}}}}"#);
        elements(&params, 1.0, &method("forward-euler", "Steps(1)")).expect(2, &[words]);
    }
}

/// The state that a problem of six components starts from.
fn start(contents: impl AsRef<[u8]>) -> Ran {
    let problem =
        equations(r#""variables": ["a", "b", "c", "d", "e", "f"], "operators": {"none": {}}"#);
    let problem = problem.replacen("params", r#"initial: "state", params"#, 1);
    let manifest = manifest(&problem, (0.0, 0.0), &method("forward-euler", "Steps(1)"), "");
    Desk::new()
        .write("in/state", contents)
        .write("in/m.ron", manifest)
        .splitflow(&["run", "in/m.ron", "--json"])
}

fn npy<T: npyz::AutoSerialize>(shape: &[u64], order: npyz::Order, values: [T; 6]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let options = npyz::WriteOptions::new().default_dtype().order(order).shape(shape);
    let mut writer = options.writer(&mut bytes).begin_nd().unwrap();
    writer.extend(values).unwrap();
    writer.finish().unwrap();
    bytes
}

#[test]
fn a_state_reads_the_same_in_every_form() {
    let utf16 =
        "\u{FEFF}Zustand\r\n1,0;2;3;4;5;0,6D1\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    for contents in [
        utf16.collect(),
        b"# \xB5m\nF,E,D,C,B,A\n6,5,4,3,2,1".to_vec(),
        b"%%MatrixMarket matrix array integer general\n6 1\n1\n2\n3\n4\n5\n6".to_vec(),
        npy(&[6], npyz::Order::C, [1i64, 2, 3, 4, 5, 6]),
        npy(&[2, 3], npyz::Order::C, [1f32, 2.0, 3.0, 4.0, 5.0, 6.0]),
        npy(&[2, 3], npyz::Order::Fortran, [1.0, 4.0, 2.0, 5.0, 3.0, 6.0]),
    ] {
        assert_eq!(distance(&start(&contents).state(), &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), 0.0);
    }
}

#[test]
fn a_state_that_does_not_fit_is_refused() {
    let whole = npy(&[6], npyz::Order::C, [1.0; 6]);
    for (contents, words) in [
        (&b"1,2,3"[..], "it has 3 values, but 6 are needed"),
        (b"1,2,3,4,nan,6", "value 5 is not a finite number"),
        (b"1,2,3,4,5,6i", "is complex, but `equations` is real"),
        (&whole[..whole.len() - 1], "ends before its last value"),
        (&whole[..20], "header is damaged"),
    ] {
        start(contents).expect(2, &[words, "m.ron:1:"]);
    }
}

#[test]
fn a_run_goes_on_from_the_output_of_another() {
    let desk = Desk::new();
    let run = |problem: &str, time, more: &str| {
        desk.run_with(&manifest(problem, time, &method("rk4", "Fixed(0.125)"), more), &[]).state()
    };
    for (name, file) in
        [("orbit", "a.csv"), ("orbit", "a.npy"), ("complex-ode", "b.csv"), ("complex-ode", "b.npy")]
    {
        let problem = format!("(name: {name:?})");
        run(&problem, (0.0, 0.5), &format!("output: (file: {file:?})"));
        let resumed = run(&format!("(name: {name:?}, initial: {file:?})"), (0.5, 1.0), "");
        assert_eq!(resumed, run(&problem, (0.0, 1.0), ""), "{file}");
    }
}
