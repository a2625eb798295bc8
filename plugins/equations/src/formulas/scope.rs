//! The names that formulas can use, and what each formula becomes in the graph.

use std::{collections::BTreeMap, f64::consts::PI};

use splitflow_sdk::{
    Complex, Error, Problem, Result,
    notation::{
        Mistake, Node,
        formula::{Expression, Term},
        names,
    },
    vector::collect,
};

use super::{
    Formula, Function, Graph, Id, Kind, Params, Parsed, Read, by_name, derivative, function, named,
};

/// A graph, with names for some of its nodes.
pub struct Scope {
    /// All formulas so far.
    pub graph: Graph,
    /// The names of the variables.
    pub variables: Vec<String>,
    /// The distance between cells along each axis.
    pub(crate) spacings: Vec<f64>,
    names: BTreeMap<String, Id>,
    complex: bool,
    /// Where a constant stopped being finite. A branch that is never taken may hold one.
    overflow: Option<usize>,
}

impl Scope {
    /// Declares the `constants` and `variables`, and lets `read` go on from there. If the
    /// formulas turn out complex, all is read again, since `abs` then means the modulus.
    pub fn read<T>(params: Params, read: impl Fn(&mut Self) -> Parsed<T>) -> Result<(Self, T)> {
        let attempt = |complex| {
            let mut scope = Self::new(params, complex)?;
            read(&mut scope).map(|value| (scope, value))
        };
        match attempt(params.0.get("complex")?) {
            Ok((scope, _)) if !scope.complex && scope.graph.has_complex_constant() => attempt(true),
            outcome => outcome,
        }
        .map_err(|mistake| params.blame(mistake))
    }

    fn new(params: Params, complex: bool) -> Parsed<Self> {
        let mut graph = Graph::default();
        let names = BTreeMap::from([("t".into(), graph.node(Kind::Time, &[]))]);
        let (variables, spacings) = (Vec::new(), Vec::new());
        let mut scope = Self { graph, variables, spacings, names, complex, overflow: None };
        for (name, key, value) in named(&params.require("constants")?)? {
            let id = scope.formula(&value)?;
            if scope.graph.value(id).is_none() {
                return Err(value.error("a constant cannot change; move it to `definitions`"));
            }
            scope.declare(&name, &key, id)?;
        }
        let variables = params.require("variables")?;
        for (variable, key) in variables.list()?.iter().enumerate() {
            let name: String = key.parse()?;
            let id = scope.graph.node(Kind::Read(Read { variable, side: None }), &[]);
            scope.declare(&name, key, id)?;
            scope.variables.push(name);
        }
        match scope.variables.is_empty() {
            true => Err(variables.error("there must be at least one variable")),
            false => Ok(scope),
        }
    }

    /// Gives a node a name, which was typed at `site`.
    pub fn declare(&mut self, name: &str, site: &Node, id: Id) -> Parsed<()> {
        let letter = |c: char| c.is_alphabetic() || c == '_';
        if !name.starts_with(letter) || !name.chars().all(|c| letter(c) || c.is_numeric()) {
            let rule = "a name is a letter, and then letters, digits or `_`";
            return Err(site.error(format!("`{name}` cannot stand in a formula: {rule}")));
        }
        match self.names.insert(name.to_owned(), id) {
            Some(_) if name == "t" => Err(site.error("`t` is the time; choose another name")),
            Some(_) => Err(site.error(format!("the name `{name}` is already taken"))),
            None => Ok(()),
        }
    }

    /// Declares the `definitions`.
    pub fn define(&mut self, params: Params) -> Parsed<()> {
        named(&params.require("definitions")?)?.iter().try_for_each(|(name, key, value)| {
            let id = self.formula(value)?;
            self.declare(name, key, id)
        })
    }

    /// Reads a number or a formula.
    pub fn formula(&mut self, node: &Node) -> Parsed<Id> {
        self.expression(&Formula(node).parse()?).map_err(|mistake| Formula(node).locate(mistake))
    }

    /// Reads a formula for a real constant.
    pub fn number(&mut self, node: &Node) -> Parsed<f64> {
        let id = self.formula(node)?;
        self.graph.real(id).ok_or_else(|| node.error("this must be a real constant"))
    }

    /// Reads a formula for each of some variables, by name.
    pub fn assignments(&mut self, map: &Node) -> Parsed<Vec<(usize, Id)>> {
        let entries = by_name(map, "variable", &self.variables)?;
        entries.iter().map(|(variable, value)| Ok((*variable, self.formula(value)?))).collect()
    }

    /// Reads `initial`: a formula for each variable that holds neither t nor a variable.
    pub fn initial(&mut self, params: Params) -> Parsed<Vec<Id>> {
        let mut ids = vec![self.graph.constant(0.0); self.variables.len()];
        let Some(node) = params.get("initial")? else { return Ok(ids) };
        let values = match node.text().starts_with('{') {
            true => by_name(&node, "variable", &self.variables)?,
            false => node.list()?.into_iter().enumerate().collect(),
        };
        if values.len() != ids.len() {
            let (given, variables) = (values.len(), names::list(&self.variables));
            return Err(
                node.error(format!("expected a value for each of {variables}, not {given}"))
            );
        }
        for (variable, value) in values {
            ids[variable] = self.formula(&value)?;
            if !self.graph.dependence(&[ids[variable]]).is_fixed() {
                return Err(value.error("an initial value can hold neither `t` nor a variable"));
            }
        }
        Ok(ids)
    }

    /// A problem that starts from these values of each variable.
    pub fn problem(&self, initial: &[Vec<Complex>]) -> Result<Problem> {
        for (name, values) in self.variables.iter().zip(initial) {
            if let Some(cell) = values.iter().position(|z| !z.is_finite()) {
                return Err(Error::option("initial", format!("{name}[{cell}] is not finite")));
            }
        }
        let cells = initial[0].len();
        let (len, value) = (initial.len() * cells, |k: usize| initial[k / cells][k % cells]);
        let problem = match self.complex {
            true => Problem::new(collect(len, value)?),
            false => Problem::new(collect(len, |k| value(k).re)?),
        };
        Ok(problem.variables(&self.variables))
    }

    /// The node for a tree.
    pub fn expression(&mut self, expression: &Expression) -> std::result::Result<Id, Mistake> {
        let id = self.lower(expression)?;
        match self.overflow.take() {
            Some(offset) => Err(Mistake::new(offset, "the value of this is not a finite number")),
            None => Ok(id),
        }
    }

    fn lower(&mut self, expression: &Expression) -> std::result::Result<Id, Mistake> {
        let mistake = |message| Mistake::new(expression.offset, message);
        let id = match &expression.term {
            Term::Number(x) => self.graph.constant(*x),
            Term::Name(name) => self.look_up(name).map_err(mistake)?,
            Term::Negate(operand) => {
                let operand = self.lower(operand)?;
                self.graph.scaled(-1.0, operand)
            }
            Term::Binary(operator, sides) => {
                let sides = [self.lower(&sides[0])?, self.lower(&sides[1])?];
                if Function::from(*operator) == Function::Divide
                    && self.graph.real(sides[1]) == Some(0.0)
                {
                    self.overflow.get_or_insert(expression.offset);
                }
                self.graph.apply((*operator).into(), &sides)
            }
            Term::Call(name, arguments) => {
                let before = self.overflow;
                let ids: Vec<Id> = arguments
                    .iter()
                    .map(|a| self.lower(a))
                    .collect::<std::result::Result<_, _>>()?;
                if names::same(name, "if") && self.graph.value(ids[0]).is_some() {
                    self.overflow = before;
                }
                self.call(name, &ids).map_err(mistake)?
            }
        };
        if self.graph.value(id).is_some_and(|z| !z.is_finite()) {
            self.overflow.get_or_insert(expression.offset);
        }
        Ok(id)
    }

    /// The case of a single letter counts, since `T` and `t` are different things in many a model.
    fn look_up(&mut self, name: &str) -> std::result::Result<Id, String> {
        match (self.names.get(name), name) {
            (Some(&id), _) => Ok(id),
            (None, "pi") => Ok(self.graph.constant(PI)),
            (None, "i") => Ok(self.graph.constant(Complex::I)),
            (None, _) => {
                let valid: Vec<&str> =
                    self.names.keys().map(String::as_str).chain(["pi"]).collect();
                match names::position(name, &valid).filter(|_| name.chars().count() > 1) {
                    Some(index) => self.look_up(&String::from(valid[index])),
                    None => Err(names::unknown("name", name, &valid)),
                }
            }
        }
    }

    fn call(&mut self, name: &str, arguments: &[Id]) -> std::result::Result<Id, String> {
        let takes = |count: usize| {
            let plural = if count == 1 { "" } else { "s" };
            let wrong = || format!("`{name}` takes {count} argument{plural}");
            (arguments.len() == count).then_some(()).ok_or_else(wrong)
        };
        if let Some(&(_, function, count)) = function::NAMED.iter().find(|f| names::same(f.0, name))
        {
            takes(count)?;
            return Ok(match (function, self.complex) {
                (Function::Abs, true) => self.graph.apply(Function::Modulus, arguments),
                (Function::Re | Function::Conj, false) => arguments[0],
                (Function::Im, false) => self.graph.constant(0.0),
                _ => self.graph.apply(function, arguments),
            });
        }
        if let Some(&(_, derivative, count)) =
            derivative::NAMED.iter().find(|d| names::same(d.0, name))
        {
            takes(count)?;
            return Ok(derivative.of(&mut self.graph, arguments, &self.spacings)?);
        }
        if self.names.contains_key(name) {
            return Err(format!("`{name}` is no function; a product needs `*`"));
        }
        let valid =
            function::NAMED.iter().map(|f| f.0).chain(derivative::NAMED.iter().map(|d| d.0));
        Err(names::unknown("function", name, &valid.collect::<Vec<_>>()))
    }
}
