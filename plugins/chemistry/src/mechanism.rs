//! Reads a mechanism: its species, its conditions and its reactions.

use std::collections::{BTreeMap, HashMap};

use splitflow_sdk::notation::{Diagnostic, Mistake, Node, names};

use crate::{
    daylight::Daylight,
    equation::{self, Term},
};

type Result<T> = std::result::Result<T, Diagnostic>;

/// The most molecules of one species that can meet in a reaction.
const MAX_COUNT: f64 = 9.0;

pub struct Mechanism {
    pub species: Vec<String>,
    pub initial: Vec<f64>,
    /// Without it, the sun always shines fully.
    pub daylight: Option<Daylight>,
    pub reactions: Vec<Reaction>,
}

#[derive(Clone)]
pub struct Reaction {
    /// The rate coefficient in full sun, times the fixed reactants.
    pub k: f64,
    pub photolytic: bool,
    /// Each as often as it takes part.
    pub reactants: Vec<usize>,
    /// The species that change, and by how much.
    pub changes: Vec<(usize, f64)>,
}

#[derive(Clone, Copy)]
enum Species {
    /// With its place in the state.
    Variable(usize),
    /// With its concentration.
    Fixed(f64),
}

/// What a reaction can refer to.
struct Context {
    species: HashMap<String, Species>,
    temperature: Option<f64>,
}

impl Mechanism {
    /// A `temperature` replaces that of the mechanism.
    pub fn read(node: &Node, temperature: Option<f64>) -> Result<Self> {
        let record = node.record(&["species", "fixed", "temperature", "daylight", "reactions"])?;
        let own = record.optional("temperature", |node| match node.number("temperature")? {
            kelvin if kelvin > 0.0 => Ok(kelvin),
            _ => Err(node.error("`temperature` is in kelvin, and must be positive")),
        })?;
        let mut context = Context { species: HashMap::new(), temperature: temperature.or(own) };

        let (mut species, mut initial) = (Vec::new(), Vec::new());
        for (key, value) in record.require("species")?.map()? {
            species.push(context.declare(&key, Species::Variable(initial.len()))?);
            initial.push(concentration(&value)?);
        }
        for (key, value) in record.optional("fixed", Node::map)?.unwrap_or_default() {
            context.declare(&key, Species::Fixed(concentration(&value)?))?;
        }
        let reactions = record.each("reactions", |node| context.reaction(node))?;
        for (name, count) in [("species", species.len()), ("reactions", reactions.len())] {
            if count == 0 {
                return Err(record.require(name)?.error(format!("`{name}` must not be empty")));
            }
        }
        let daylight = record.optional("daylight", Daylight::read)?;
        Ok(Self { species, initial, daylight, reactions })
    }

    /// Replaces initial concentrations by those of a map.
    pub fn set_initial(&mut self, map: &Node) -> Result<()> {
        for (key, value) in map.map()? {
            let name: String = key.parse()?;
            let index = names::position(&name, &self.species);
            let unknown = || key.error(names::unknown("species", &name, &self.species));
            self.initial[index.ok_or_else(unknown)?] = concentration(&value)?;
        }
        Ok(())
    }
}

impl Context {
    fn declare(&mut self, key: &Node, species: Species) -> Result<String> {
        let name: String = key.parse()?;
        if !equation::is_name(&name) {
            return Err(key.error("a species is named by a letter, then letters, digits or `_`"));
        }
        match self.species.insert(name.clone(), species) {
            Some(_) => Err(key.error(format!("species `{name}` is given twice"))),
            None => Ok(name),
        }
    }

    /// Reads `("equation", Law(…))`.
    fn reaction(&self, node: &Node) -> Result<Reaction> {
        let [equation, law] = node.tuple()?;
        let text: String = equation.parse()?;
        let in_quotes = |m: Mistake| equation.locate(Mistake { offset: m.offset + 1, ..m });
        let [left, right] = equation::parse(&text).map_err(in_quotes)?;

        let (mut k, photolytic) = self.coefficient(&law)?;
        let (mut reactants, mut changes) = (Vec::new(), BTreeMap::new());
        for term in &left {
            if term.count.fract() != 0.0 || !(1.0..=MAX_COUNT).contains(&term.count) {
                let message = format!("a reactant's count is a whole number from 1 to {MAX_COUNT}");
                return Err(in_quotes(Mistake::new(term.offset, message)));
            }
            match self.find(term).map_err(in_quotes)? {
                Species::Fixed(concentration) => k *= concentration.powi(term.count as i32),
                Species::Variable(i) => {
                    reactants.extend(std::iter::repeat_n(i, term.count as usize));
                    *changes.entry(i).or_insert(0.0) -= term.count;
                }
            }
        }
        for term in &right {
            if let Species::Variable(i) = self.find(term).map_err(in_quotes)? {
                *changes.entry(i).or_insert(0.0) += term.count;
            }
        }
        if !k.is_finite() {
            return Err(law.error("the rate coefficient overflows"));
        }
        let changes = changes.into_iter().filter(|&(_, change)| change != 0.0).collect();
        Ok(Reaction { k, photolytic, reactants, changes })
    }

    /// The value of a rate law in full sun, and whether it follows the sun.
    fn coefficient(&self, law: &Node) -> Result<(f64, bool)> {
        let factor = |node: &Node| not_negative(node, "rate coefficient");
        match law.variant("rate law", &["Constant", "Arrhenius", "Photolysis"])?.0 {
            "Arrhenius" => {
                let [a, b] = law.tuple()?;
                let missing = || law.error("`Arrhenius` needs a `temperature` in the mechanism");
                let exponent = b.number("B")? / self.temperature.ok_or_else(missing)?;
                Ok((factor(&a)? * exponent.exp(), false))
            }
            name => Ok((factor(&law.tuple::<1>()?[0])?, name == "Photolysis")),
        }
    }

    /// Co and CO can be two species, so another letter case counts only if it leaves no doubt.
    fn find(&self, term: &Term) -> std::result::Result<Species, Mistake> {
        self.species.get(term.species).copied().map(Ok).unwrap_or_else(|| {
            let mut valid: Vec<_> = self.species.keys().collect();
            valid.sort();
            let unknown =
                || Mistake::new(term.offset, names::unknown("species", term.species, &valid));
            names::position(term.species, &valid)
                .map(|k| self.species[valid[k]])
                .ok_or_else(unknown)
        })
    }
}

fn concentration(node: &Node) -> Result<f64> {
    not_negative(node, "concentration")
}

fn not_negative(node: &Node, what: &str) -> Result<f64> {
    match node.number(what)? {
        value if value < 0.0 => Err(node.error(format!("a {what} must not be negative"))),
        value => Ok(value),
    }
}
