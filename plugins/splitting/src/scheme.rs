//! A scheme for a known number of operators, as sequences of flows.

use splitflow_sdk::{Complex, Constants, Error, Options, Result, order::MAX_ORDER};

use crate::{
    order::order_of,
    typed::{Stage, Typed},
};

/// The most flows that `compose` may produce, since their number grows exponentially.
const MAX_FLOWS: usize = 100_000;

/// Operator `operator` alone, advanced over α·h.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Flow {
    pub operator: usize,
    pub alpha: Complex,
    /// Counted from 1, through all branches and then through the embedded scheme.
    pub stage: u32,
}

/// Flows applied in turn to the state at the start of the step.
#[derive(Clone, Debug)]
pub struct Branch {
    pub weight: Complex,
    pub flows: Vec<Flow>,
}

/// A second scheme, whose result ŷ gives the estimate factor·(y − ŷ).
pub struct Embedded {
    pub flows: Vec<Flow>,
    /// How many leading flows it has in common with the main scheme.
    pub shared: usize,
    pub order: u32,
    pub factor: f64,
}

/// The new state is the weighted sum of the branches' results. Most schemes have one branch.
pub struct Scheme {
    pub operators: usize,
    pub branches: Vec<Branch>,
    pub order: u32,
    pub embedded: Option<Embedded>,
}

impl Scheme {
    /// Expands the option `scheme` for a number of operators, and checks its order.
    pub fn read(options: &Options, operators: usize) -> Result<Self> {
        let typed: Typed = options.get("scheme")?;
        if let Some(width) = typed.operators().filter(|&width| width != operators) {
            return Err(Error::fatal(format!("it splits into {width} parts, not {operators}"))
                .with_remedy("join operators as \"a+b\", or choose another scheme"));
        }
        let mut constants = Constants::new(options, "scheme");
        constants.set("N", operators as f64);
        constants.define(&typed.constants)?;
        let mut reader = Reader { typed: &typed, constants, operators, stages: 0 };

        let branches = reader.branches()?;
        let order = reader.order(&branches, typed.order, "the scheme")?;
        let embedded = reader.embedded(&branches)?;
        Ok(Self { operators, branches, order, embedded })
    }

    /// Every flow of the scheme, and of the embedded one where that differs.
    pub fn flows(&self) -> impl Iterator<Item = &Flow> {
        let embedded = self.embedded.iter().flat_map(|e| &e.flows[e.shared..]);
        self.branches.iter().flat_map(|branch| &branch.flows).chain(embedded)
    }
}

struct Reader<'a> {
    typed: &'a Typed,
    constants: Constants<'a>,
    operators: usize,
    /// How many stages have been numbered.
    stages: u32,
}

impl Reader<'_> {
    fn branches(&mut self) -> Result<Vec<Branch>> {
        let typed = match (&self.typed.stages, &self.typed.branches) {
            (Some(stages), None) => {
                return Ok(vec![Branch {
                    weight: Complex::ONE,
                    flows: self.sequence(stages, None)?,
                }]);
            }
            (None, Some(branches)) => branches,
            _ => return Err(self.constants.error("a scheme has either `stages` or `branches`")),
        };
        let mut branches = Vec::new();
        for branch in typed {
            let weight = self.constants.complex(&branch.weight)?;
            for operator in 0..if branch.each_operator { self.operators } else { 1 } {
                let flows =
                    self.sequence(&branch.stages, branch.each_operator.then_some(operator))?;
                branches.push(Branch { weight, flows });
            }
        }
        Ok(branches)
    }

    fn embedded(&mut self, main: &[Branch]) -> Result<Option<Embedded>> {
        let Some(typed) = &self.typed.embedded else { return Ok(None) };
        let branch = Branch { weight: Complex::ONE, flows: self.sequence(&typed.stages, None)? };
        let order =
            self.order(std::slice::from_ref(&branch), typed.order, "the embedded scheme")?;
        let factor = typed.error_factor.as_ref().map_or(Ok(1.0), |f| self.constants.real(f))?;
        let same = |(a, b): &(&Flow, &Flow)| a.operator == b.operator && a.alpha == b.alpha;
        let shared = match main {
            [only] => only.flows.iter().zip(&branch.flows).take_while(same).count(),
            _ => 0,
        };
        if factor == 0.0 || shared == branch.flows.len() {
            return Err(self.constants.error("the embedded scheme would always estimate no error"));
        }
        Ok(Some(Embedded { flows: branch.flows, shared, order, factor }))
    }

    fn order(&self, branches: &[Branch], claimed: Option<u32>, what: &str) -> Result<u32> {
        // With one operator every scheme is exact, so there is no order to search for.
        let highest = claimed.unwrap_or(if self.operators > 1 { MAX_ORDER } else { 1 });
        let found = order_of(branches, self.operators, highest);
        found.confirm(claimed, what).map_err(|message| self.constants.error(message))
    }

    /// The flows of a list of stages, or those of one operator among them.
    fn sequence(&mut self, stages: &[Stage], only: Option<usize>) -> Result<Vec<Flow>> {
        let mut rows = stages.iter().map(|stage| self.row(stage)).collect::<Result<Vec<_>>>()?;
        for fractions in &self.typed.compose {
            if rows.len() * fractions.len() * self.operators > MAX_FLOWS {
                return Err(self
                    .constants
                    .error(format!("`compose` gives over {MAX_FLOWS} flows")));
            }
            let mut composed = Vec::new();
            for fraction in fractions {
                let fraction = self.constants.complex(fraction)?;
                let scaled =
                    |row: &Row| row.iter().map(|&(l, alpha)| (l, alpha * fraction)).collect();
                composed.extend(rows.iter().map(scaled));
            }
            rows = composed;
        }
        for row in &mut rows {
            row.retain(|&(l, alpha)| alpha != Complex::ZERO && only.is_none_or(|only| only == l));
        }
        let mut flows = Vec::new();
        for row in if self.typed.merge { merged(rows) } else { rows } {
            self.stages += 1;
            let stage = self.stages;
            flows.extend(row.into_iter().map(|(operator, alpha)| Flow { operator, alpha, stage }));
        }
        Ok(flows)
    }

    fn row(&self, stage: &Stage) -> Result<Row> {
        match stage {
            Stage::Reversed(stage) => Ok(self.row(stage)?.into_iter().rev().collect()),
            Stage::All(alpha) => Ok(vec![self.constants.complex(alpha)?; self.operators]
                .into_iter()
                .enumerate()
                .collect()),
            Stage::Each(row) if row.len() == self.operators => row
                .iter()
                .enumerate()
                .map(|(l, alpha)| Ok((l, self.constants.complex(alpha)?)))
                .collect(),
            Stage::Each(_) => Err(self.constants.error("the stages differ in their lengths")),
        }
    }
}

/// The operators of a stage in the order they are advanced, each with its α.
type Row = Vec<(usize, Complex)>;

/// Joins neighbouring flows of one operator, and packs the flows into the fewest forward stages.
fn merged(rows: Vec<Row>) -> Vec<Row> {
    let mut flows = rows.concat();
    flows.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        kept.1 += if same { next.1 } else { Complex::ZERO };
        same
    });
    flows.chunk_by(|a, b| a.0 < b.0).map(<[_]>::to_vec).collect()
}
