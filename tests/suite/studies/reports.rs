//! The files of a report, and the plots of a run.

use roxmltree::Document;

use super::*;

/// The texts of an SVG file, which must be well formed.
fn texts(svg: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let text = |node: roxmltree::Node| {
        let pieces = node.descendants().filter(|piece| piece.is_text());
        pieces.filter_map(|piece| piece.text()).collect::<String>().trim().to_owned()
    };
    document.descendants().filter(|node| node.has_tag_name("text")).map(text).collect()
}

#[track_caller]
fn assert_shows(desk: &Desk, file: &str, words: &[&str]) {
    let texts = texts(&desk.read(file));
    for word in words {
        assert!(texts.iter().any(|text| text.starts_with(word)), "no `{word}` in {texts:?}");
    }
}

#[test]
fn a_report_holds_all_and_loads_nothing() {
    let desk = Desk::new();
    let more = r#"vary: {"m": ["heun", "rk4"], "n": Doublings(16, 2)}, repeats: 2"#;
    let printed = study_at(&desk, &decay(&method("$m", r#"Steps("$n")"#), more)).json();
    assert_eq!(desk.read("s-results/results.json").parse::<Value>().unwrap(), printed);
    assert!(column(&printed["runs"], "seconds").iter().all(|&seconds| seconds > 0.0));
    let table = desk.read("s-results/runs.csv");
    let errors = table.lines().skip(1).map(|line| line.split(',').nth(4).unwrap().parse().unwrap());
    assert_eq!(errors.collect::<Vec<f64>>(), column(&printed["runs"], "error"));

    assert_shows(&desk, "s-results/figure-1.svg", &["step size h", "heun (2.0", "rk4 (4.0", "4"]);
    assert_shows(&desk, "s-results/figure-3.svg", &["seconds"]);
    let page = desk.read("s-results/report.html").replace("http://www.w3.org/2000/svg", "");
    assert_eq!(page.matches("<svg").count(), 3);
    assert!(page.contains("Doublings(16, 2)") && page.contains("runge-kutta (bundled)"));
    assert!(page.contains(concat!("splitflow ", env!("CARGO_PKG_VERSION"))));
    assert!(["http", "src=", "href=", "url(", "<script"].iter().all(|word| !page.contains(word)));

    study_at(&desk, &decay(&method("heun", "Steps(4)"), "")).expect(0, &[]);
    assert!(
        ["figure-2.svg", "orders.csv"].iter().all(|f| !desk.path("s-results").join(f).exists())
    );
}

#[test]
fn names_stay_text() {
    let (desk, name) = (Desk::new(), "=1,</text><script>&'");
    let more = format!(r#"title: "{name}", about: "{name}", vary: {{"m": {{"{name}": "heun"}}}}"#);
    study_at(&desk, &decay(&method("$m", "Steps(4)"), &more)).expect(0, &[]);
    assert!(!desk.read("s-results/report.html").contains("<script"));
    assert_shows(&desk, "s-results/figure-1.svg", &[name]);
    assert!(desk.read("s-results/runs.csv").contains(&format!("\n\"'{name}\",")));
}

#[test]
fn run_draws_each_kind_of_plot() {
    let plots = r#"plots: [
        Series(file: "series.svg", components: ["u[0]", "u[5]"]),
        Profile(file: "profile.svg", snapshots: 2, x: (0, 1)),
        Field(file: "field.svg", title: "a < b"),
        StepSizes(file: "steps.svg"),
    ]"#;
    let (desk, problem) = (Desk::new(), r#"(name: "allen-cahn", params: {"n": 8})"#);
    let [plain, drawn] = ["", plots]
        .map(|more| desk.run_with(&manifest(problem, (0.0, 0.2), &named("dopri5"), more), &[]));
    assert_eq!(plain.state(), drawn.state());
    assert_shows(&desk, "series.svg", &["u[0]", "u[5]", "0.2"]);
    assert_shows(&desk, "profile.svg", &["t = 0.2", "x"]);
    assert_shows(&desk, "field.svg", &["a < b", "column"]);
    assert_shows(&desk, "steps.svg", &["step size"]);
}

#[test]
fn a_series_passes_through_the_states() {
    let desk = Desk::new();
    let text = decay(&method("forward-euler", "Steps(2)"), r#"plots: [Series(file: "y.svg")]"#);
    desk.run_with(&text, &[]).expect(0, &[]);
    let svg = desk.read("y.svg");
    let document = Document::parse(&svg).unwrap();
    let lines = document.descendants().filter_map(|node| node.attribute("points"));
    let numbers = |line: &str| line.split([' ', ',']).filter_map(|x| x.parse().ok()).collect();
    let line: Vec<f64> = lines.map(numbers).find(|line: &Vec<f64>| line.len() == 6).unwrap();
    // The states 1, 1/2 and 1/4, downward on the page.
    assert_near((line[3] - line[1]) / (line[5] - line[3]), 2.0, 0.01, "heights");
    assert!(line[1] < line[3] && (line[0] + line[4] - 2.0 * line[2]).abs() <= 1.0);
}

#[test]
fn a_failed_run_keeps_its_plot_and_a_bad_plot_is_refused_first() {
    let desk = Desk::new();
    let blowing_up = |plot: &str| {
        let more = format!("plots: [{plot}]");
        let text = manifest(&DECAY.replace("-y", "y^2"), (0.0, 2.0), &named("dopri5"), &more);
        desk.run_with(&text, &[])
    };
    blowing_up(r#"Series(file: "y.svg", log: true)"#).expect(1, &[]);
    assert_shows(&desk, "y.svg", &["y"]);
    blowing_up(r#"Series(file: "y.png")"#).expect(2, &[".svg"]);
    blowing_up(r#"Series(file: "none/y.svg")"#).expect(2, &["folder"]);
    blowing_up(r#"Field(file: "y.svg", columns: 2)"#).expect(2, &["columns"]);
    blowing_up(r#"Series(file: "y.svg"), StepSizes(file: "y.svg")"#).expect(2, &["same file"]);
}
