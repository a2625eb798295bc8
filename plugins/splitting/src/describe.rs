//! A scheme as a table of stages, numbered as the field `stages` of a part counts them.

use splitflow_sdk::{
    Complex, Options, Result,
    layout::{columns, number, row},
};

use crate::{
    scheme::{Flow, Scheme},
    typed::Typed,
};

pub fn tables(options: &Options, parts: Option<usize>) -> Result<String> {
    let counts = match parts.or(options.get::<Typed>("scheme")?.operators()) {
        Some(count) => vec![count],
        None => vec![2, 3],
    };
    let tables = counts.iter().map(|&count| Ok(table(&Scheme::read(options, count)?)));
    let tables = tables.collect::<Result<Vec<_>>>()?.join("\n");
    Ok(if counts.len() > 1 { format!("For any number of parts.\n\n{tables}") } else { tables })
}

fn table(scheme: &Scheme) -> String {
    let mut text = format!("Order {} with {} parts", scheme.order, scheme.operators);
    if scheme.flows().any(|flow| flow.alpha.im != 0.0) {
        text += "; complex";
    }
    if scheme.flows().any(|flow| flow.alpha.re < 0.0) {
        text += "; has backward sub-steps";
    }
    text += ".\n";
    for branch in &scheme.branches {
        if scheme.branches.len() > 1 {
            let start =
                if branch.flows.is_empty() { " the state at the start of the step" } else { "" };
            text += &format!("With weight {}:{start}\n", number(branch.weight));
        }
        text += &stages(&branch.flows, scheme.operators);
    }
    if let Some(embedded) = &scheme.embedded {
        let (order, factor) = (embedded.order, number(embedded.factor));
        text += &format!("Embedded scheme of order {order}, with error factor {factor}");
        if embedded.shared > 0 {
            text += &format!(", from the result of the first {} flows above", embedded.shared);
        }
        text += &format!(":\n{}", stages(&embedded.flows[embedded.shared..], scheme.operators));
    }
    text
}

fn stages(flows: &[Flow], operators: usize) -> String {
    if flows.is_empty() {
        return String::new();
    }
    let heading = ["stage".into()].into_iter().chain((1..=operators).map(|l| format!("part {l}")));
    let mut rows = vec![heading.collect()];
    for stage in flows.chunk_by(|a, b| a.stage == b.stage) {
        let mut alpha = vec![Complex::ZERO; operators];
        stage.iter().for_each(|flow| alpha[flow.operator] = flow.alpha);
        let mut cells = row(stage[0].stage.to_string(), &alpha);
        cells.extend(
            (!stage.is_sorted_by_key(|flow| flow.operator)).then(|| "last part first".into()),
        );
        rows.push(cells);
    }
    columns(&rows)
}
