//! The field `vary` of a study: its variables, their values, and the combinations of those.

use splitflow_kernel::show;
use splitflow_notation::{Diagnostic, Node, names};

use super::{fill, report::Cell};
use crate::manifest::positive;

type Result<T> = std::result::Result<T, Diagnostic>;

/// The index of each variable's value, or `None` where a combination has no use for it.
pub(super) type Choices = Vec<Option<usize>>;

const SERIES: [&str; 5] = ["Halvings", "Doublings", "Decades", "Linear", "Permutations"];

#[derive(Debug, Default)]
pub(super) struct Variables(pub Vec<Variable>);

#[derive(Debug)]
pub(super) struct Variable {
    pub name: String,
    pub site: Node,
    pub values: Vec<Value>,
}

#[derive(Debug)]
pub(super) struct Value {
    pub pieces: Vec<Piece>,
    pub number: Option<f64>,
    /// What tables and keys call it. A number needs none.
    label: Option<String>,
}

/// A stretch of a value's text.
#[derive(Debug)]
pub(super) enum Piece {
    Typed(Node),
    Made(String),
}

impl Variables {
    /// Reads the map from names to values, of which no variable may have more than `most`.
    pub fn read(node: &Node, most: usize) -> Result<Self> {
        let mut variables: Vec<Variable> = Vec::new();
        for (key, site) in node.map()? {
            let name: String = key.parse()?;
            if name.is_empty() || !name.chars().all(fill::is_in_name) {
                return Err(key.error("a variable's name is made of letters, digits and `_`"));
            }
            if variables.iter().any(|earlier| earlier.name == name) {
                return Err(key.error(format!("`{name}` is given twice")));
            }
            variables.push(Variable { values: values(&site, most)?, name, site });
        }
        Ok(Self(variables))
    }

    /// The variable that `$name` stands for within a node.
    pub fn find(&self, name: &str, within: &Node) -> Result<usize> {
        let valid: Vec<&str> = self.0.iter().map(|variable| variable.name.as_str()).collect();
        names::position(name, &valid).ok_or_else(|| {
            within.error_at(&format!("${name}"), names::unknown("variable", name, &valid))
        })
    }

    /// The variable that a node names, as `"$name"`.
    pub fn named(&self, node: &Node) -> Result<usize> {
        self.find(node.parse::<String>()?.trim_start_matches('$'), node)
    }

    pub fn all_named(&self, list: &Node) -> Result<Vec<usize>> {
        list.list()?.iter().map(|node| self.named(node)).collect()
    }

    /// The combinations of the variables that `nodes` use, directly or through a value.
    pub fn combinations<'a>(
        &self,
        nodes: impl Iterator<Item = &'a Node>,
        most: usize,
    ) -> Result<Vec<Choices>> {
        let mut complete = Vec::new();
        let mut partial = vec![(vec![None; self.0.len()], self.used_in(nodes)?)];
        while let Some((choices, mut open)) = partial.pop() {
            open.retain(|&k| choices[k].is_none());
            let Some(&k) = open.first() else {
                complete.push(choices);
                continue;
            };
            if complete.len() + partial.len() + self.0[k].values.len() > most {
                return Err(too_many(&self.0[k].site, most));
            }
            for (index, value) in self.0[k].values.iter().enumerate() {
                let mut choices: Choices = choices.clone();
                choices[k] = Some(index);
                partial.push((choices, [open.clone(), self.used_in(value.nodes())?].concat()));
            }
        }
        let is_idle = |k: &usize| complete.iter().all(|choices| choices[*k].is_none());
        if let Some(Variable { name, site, .. }) =
            (0..self.0.len()).find(is_idle).map(|k| &self.0[k])
        {
            return Err(
                site.error(format!("`{name}` is never used; write \"${name}\" where it belongs"))
            );
        }
        complete.sort();
        Ok(complete)
    }

    fn used_in<'a>(&self, nodes: impl Iterator<Item = &'a Node>) -> Result<Vec<usize>> {
        let uses = nodes.flat_map(|node| {
            let names = fill::placeholders(node.text()).into_iter().filter_map(|found| found.name);
            names.map(|name| self.find(name, node))
        });
        uses.collect()
    }

    pub fn value(&self, k: usize, choices: &Choices) -> Option<&Value> {
        choices[k].map(|index| &self.0[k].values[index])
    }

    /// A combination in words, for a key or a title.
    pub fn label(&self, choices: &Choices) -> String {
        let word = |k: usize| {
            let Value { label, number, .. } = self.value(k, choices)?;
            label.clone().or(number.map(|x| format!("{} = {}", self.0[k].name, show(x))))
        };
        let words = (0..self.0.len()).filter_map(word).filter(|word| !word.is_empty());
        words.collect::<Vec<_>>().join(", ")
    }

    /// A combination as cells of a table.
    pub fn cells(&self, choices: &Choices) -> Vec<Cell> {
        let cell = |k: usize| match self.value(k, choices) {
            Some(Value { label: Some(label), .. }) => Cell::Text(label.clone()),
            value => Cell::Plain(value.and_then(|value| value.number)),
        };
        (0..self.0.len()).map(cell).collect()
    }
}

/// A combination without the variables that are not wanted.
pub(super) fn only(choices: &Choices, wanted: impl Fn(usize) -> bool) -> Choices {
    choices.iter().enumerate().map(|(k, choice)| choice.filter(|_| wanted(k))).collect()
}

/// The colour and the dashes for each of some curves. If the last variable in which they differ
/// has few values, and is not the only one, it chooses the dashes.
pub(super) fn styles(curves: &[&Choices]) -> Vec<(usize, usize)> {
    let differs = |k: &usize| curves.iter().any(|choices| choices[*k] != curves[0][*k]);
    let differing: Vec<usize> =
        (0..curves.first().map_or(0, |c| c.len())).filter(differs).collect();
    let dashed = match differing[..] {
        [_, .., last] if curves.iter().all(|choices| choices[last] < Some(4)) => Some(last),
        _ => None,
    };
    let mut families: Vec<Choices> = Vec::new();
    let style = |choices: &&Choices| {
        let family = only(choices, |k| Some(k) != dashed);
        let colour = families.iter().position(|known| *known == family).unwrap_or_else(|| {
            families.push(family);
            families.len() - 1
        });
        (colour, dashed.and_then(|k| choices[k]).unwrap_or(0))
    };
    curves.iter().map(style).collect()
}

fn values(node: &Node, most: usize) -> Result<Vec<Value>> {
    let values = match node.text().chars().next() {
        Some('[') => match &node.list()?[..] {
            // This only gives a name to a piece of the manifest, and tells no run from another.
            [piece] if piece.text().starts_with(['(', '[', '{']) => {
                vec![Value { label: Some(String::new()), ..Value::typed(piece.clone()) }]
            }
            items => labelled(items.iter().cloned().map(Value::typed).collect()),
        },
        Some('{') => {
            let entry = |(key, value): (Node, Node)| {
                Ok(Value { label: Some(key.parse()?), ..Value::typed(value) })
            };
            node.map()?.into_iter().map(entry).collect::<Result<_>>()?
        }
        Some('A'..='Z' | 'a'..='z') => series(node, most)?,
        _ => return Err(node.error("expected a list of values: [a, b]")),
    };
    if values.is_empty() {
        return Err(node.error("a variable needs at least one value"));
    }
    Ok(values)
}

/// Where the short labels of two values are the same, all are called by their whole text.
fn labelled(mut values: Vec<Value>) -> Vec<Value> {
    let mut labels: Vec<&String> = values.iter().filter_map(|value| value.label.as_ref()).collect();
    labels.sort();
    if labels.windows(2).any(|pair| pair[0] == pair[1]) {
        for value in values.iter_mut().filter(|value| value.label.is_some()) {
            value.label = Some(value.nodes().map(one_line).collect::<Vec<_>>().join(", "));
        }
    }
    values
}

fn series(node: &Node, most: usize) -> Result<Vec<Value>> {
    let numbers = |count: f64, nth: &dyn Fn(f64) -> f64| {
        if count > most as f64 {
            return Err(too_many(node, most));
        }
        Ok((0..count as usize).map(|k| Value::made(nth(k as f64))).collect())
    };
    // The nearest short decimal: 0.001, not 0.1³.
    let tidy = |x: f64| format!("{x:.14e}").parse().unwrap_or(x);
    match node.variant("series", &SERIES)?.0 {
        kind @ ("Halvings" | "Doublings") => {
            let [first, times] = node.tuple()?;
            let (first, factor) =
                (first.number(kind)?, if kind == "Halvings" { 0.5 } else { 2f64 });
            numbers(times.count(kind)? as f64 + 1.0, &|k| first * factor.powf(k))
        }
        "Decades" => {
            let [first, last] = node.tuple()?;
            let first = positive(&first, "Decades")?;
            let decades = positive(&last, "Decades")?.log10() - first.log10();
            let nth = |k: f64| tidy(first * 10f64.powf(k.copysign(decades)));
            numbers((decades.abs() + 1e-9).floor() + 1.0, &nth)
        }
        "Linear" => {
            let [first, last, count] = node.tuple()?;
            let (first, last) = (first.number("Linear")?, last.number("Linear")?);
            let gaps = count.count("Linear")? as f64 - 1.0;
            numbers(gaps + 1.0, &|k| tidy((first * (gaps.max(1.0) - k) + last * k) / gaps.max(1.0)))
        }
        _ => {
            let items = node.tuple::<1>()?[0].list()?;
            if (1..=items.len()).map(|k| k as f64).product::<f64>() > most as f64 {
                return Err(too_many(node, most));
            }
            Ok(labelled(permutations(&items).iter().map(|order| Value::list(order)).collect()))
        }
    }
}

fn permutations(items: &[Node]) -> Vec<Vec<Node>> {
    if items.len() <= 1 {
        return vec![items.to_vec()];
    }
    let starting_with = |k: usize| {
        let rest = permutations(&[&items[..k], &items[k + 1..]].concat());
        rest.into_iter().map(move |rest| [&items[k..=k], &rest].concat())
    };
    (0..items.len()).flat_map(starting_with).collect()
}

fn too_many(site: &Node, most: usize) -> Diagnostic {
    site.error(format!("the study has more than {most} runs; raise that with `budget: (runs: N)`"))
}

impl Value {
    fn typed(node: Node) -> Self {
        let number = node.number("").ok();
        let label = number.is_none().then(|| short_label(&node));
        Self { pieces: vec![Piece::Typed(node)], number, label }
    }

    fn made(number: f64) -> Self {
        Self { pieces: vec![Piece::Made(number.to_string())], number: Some(number), label: None }
    }

    fn list(items: &[Node]) -> Self {
        let label = items.iter().map(short_label).collect::<Vec<_>>().join(" → ");
        let mut pieces = vec![Piece::Made("[".into())];
        pieces.extend(
            items.iter().flat_map(|item| [Piece::Typed(item.clone()), Piece::Made(",".into())]),
        );
        pieces.push(Piece::Made("]".into()));
        Self { pieces, number: None, label: Some(label) }
    }

    fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Typed(node) => Some(node),
            Piece::Made(_) => None,
        })
    }
}

/// A string's text, the name that a method or a part begins with, or else the whole value.
fn short_label(node: &Node) -> String {
    let text = node.text();
    let first = fill::strings(text).first().filter(|_| text.starts_with(['(', '"'])).cloned();
    let name = first.and_then(|range| splitflow_notation::parse::<String>(&text[range]).ok());
    name.filter(|name| !name.contains('$')).unwrap_or_else(|| one_line(node))
}

fn one_line(node: &Node) -> String {
    node.text().replace('"', "").split_whitespace().collect::<Vec<_>>().join(" ")
}
