//! Taking a formula such as `M(u - u^3) - d*K(u) + sin(t)*b` apart into summands A·g.

use splitflow_equations::formulas::{Formula, Function, Id, Parsed, Scope};
use splitflow_notation::{
    Mistake, Node,
    formula::{Binary, Expression, Term},
};

/// A matrix, or the identity, times a pointwise formula: a term in the equation of a variable.
#[derive(Clone, Copy)]
pub struct Summand {
    pub variable: usize,
    pub matrix: Option<usize>,
    pub formula: Id,
}

pub fn read(
    node: &Node,
    variable: usize,
    matrices: &[String],
    scope: &mut Scope,
) -> Parsed<Vec<Summand>> {
    let summands = Splitter { variable, matrices, scope }.split(&Formula(node).parse()?);
    summands.map_err(|mistake| Formula(node).locate(mistake))
}

struct Splitter<'a> {
    variable: usize,
    matrices: &'a [String],
    scope: &'a mut Scope,
}

impl Splitter<'_> {
    fn split(&mut self, expression: &Expression) -> Result<Vec<Summand>, Mistake> {
        let variable = self.variable;
        let Some(offset) = self.first_matrix(expression) else {
            let formula = self.scope.expression(expression)?;
            return Ok(vec![Summand { variable, matrix: None, formula }]);
        };
        let minus_one = self.scope.graph.constant(-1.0);
        match &expression.term {
            Term::Name(name) => {
                Err(Mistake::new(offset, format!("write `{name}(u)` for `{name}` times u")))
            }
            Term::Call(name, arguments) if self.matrices.contains(name) => {
                let [argument] = &arguments[..] else {
                    return Err(Mistake::new(offset, format!("`{name}` takes one argument")));
                };
                if let Some(offset) = self.first_matrix(argument) {
                    return Err(Mistake::new(offset, "matrices do not nest; export their product"));
                }
                let matrix = self.matrices.iter().position(|known| known == name);
                Ok(vec![Summand { variable, matrix, formula: self.scope.expression(argument)? }])
            }
            Term::Negate(operand) => self.scaled(operand, Function::Multiply, minus_one),
            Term::Binary(Binary::Add, sides) => {
                Ok([self.split(&sides[0])?, self.split(&sides[1])?].concat())
            }
            Term::Binary(Binary::Subtract, sides) => {
                Ok([self.split(&sides[0])?, self.scaled(&sides[1], Function::Multiply, minus_one)?]
                    .concat())
            }
            Term::Binary(operator @ (Binary::Multiply | Binary::Divide), sides) => {
                let (sum, factor) =
                    match (sides.each_ref().map(|side| self.first_matrix(side)), operator) {
                        ([_, None], _) => (&sides[0], &sides[1]),
                        ([None, _], Binary::Multiply) => (&sides[1], &sides[0]),
                        _ => return Err(not_linear(expression)),
                    };
                let factor = self.scope.expression(factor)?;
                let summands = self.scaled(sum, (*operator).into(), factor)?;
                let uniform = self.scope.graph.dependence(&[factor]).is_uniform();
                if uniform { Ok(summands) } else { Err(not_linear(expression)) }
            }
            _ => Err(not_linear(expression)),
        }
    }

    /// The summands of an expression, each multiplied or divided by a factor.
    fn scaled(
        &mut self,
        sum: &Expression,
        by: Function,
        factor: Id,
    ) -> Result<Vec<Summand>, Mistake> {
        let mut summands = self.split(sum)?;
        for summand in &mut summands {
            summand.formula = self.scope.graph.apply(by, &[summand.formula, factor]);
        }
        Ok(summands)
    }

    /// Where an expression first names a matrix.
    fn first_matrix(&self, expression: &Expression) -> Option<usize> {
        let inner = match &expression.term {
            Term::Name(name) | Term::Call(name, _) if self.matrices.contains(name) => {
                return Some(expression.offset);
            }
            Term::Number(_) | Term::Name(_) => &[][..],
            Term::Negate(operand) => std::slice::from_ref(&**operand),
            Term::Binary(_, sides) => &sides[..],
            Term::Call(_, arguments) => arguments,
        };
        inner.iter().find_map(|inner| self.first_matrix(inner))
    }
}

fn not_linear(expression: &Expression) -> Mistake {
    let rule =
        "a product with a matrix can only be added to others, or scaled by constants and `t`";
    Mistake::new(expression.offset, rule)
}
