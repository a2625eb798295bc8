//! The option `scheme` as it is typed, before the number of operators is known.

use std::fmt;

use serde::{
    Deserialize,
    de::{
        self, Deserializer, IntoDeserializer, Visitor,
        value::{MapAccessDeserializer, SeqAccessDeserializer},
    },
};
use splitflow_sdk::{Coefficient, notation::Ordered};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Typed {
    #[serde(default)]
    pub constants: Ordered<String, Coefficient>,
    pub order: Option<u32>,
    pub stages: Option<Vec<Stage>>,
    /// Each list repeats the scheme so far over these fractions of the step.
    #[serde(default)]
    pub compose: Vec<Vec<Coefficient>>,
    /// Whether neighbouring flows of one operator become one flow.
    #[serde(default)]
    pub merge: bool,
    pub branches: Option<Vec<Branch>>,
    pub embedded: Option<Embedded>,
}

/// One term of a weighted sum of results.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Branch {
    pub weight: Coefficient,
    #[serde(default)]
    pub stages: Vec<Stage>,
    /// Whether this stands for one branch per operator, in which only that operator moves.
    #[serde(default)]
    pub each_operator: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Embedded {
    pub order: Option<u32>,
    pub stages: Vec<Stage>,
    pub error_factor: Option<Coefficient>,
}

/// `[α₁, …, α_N]`, or one α for every operator, or either inside `(reversed: …)`.
pub enum Stage {
    Each(Vec<Coefficient>),
    All(Coefficient),
    Reversed(Box<Stage>),
}

impl Typed {
    /// The number of operators that the stages are written for, unless they fit any number.
    pub fn operators(&self) -> Option<usize> {
        let branches = self.branches.iter().flatten().map(|branch| &branch.stages);
        let embedded = self.embedded.iter().map(|embedded| &embedded.stages);
        self.stages.iter().chain(branches).chain(embedded).flatten().find_map(Stage::width)
    }
}

impl Stage {
    fn width(&self) -> Option<usize> {
        match self {
            Self::Each(row) => Some(row.len()),
            Self::All(_) => None,
            Self::Reversed(stage) => stage.width(),
        }
    }
}

impl<'de> Deserialize<'de> for Stage {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(StageVisitor)
    }
}

struct StageVisitor;

impl<'de> Visitor<'de> for StageVisitor {
    type Value = Stage;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a stage: [a, b], one coefficient for all operators, or (reversed: [a, b])")
    }

    fn visit_f64<E>(self, x: f64) -> Result<Stage, E> {
        Ok(Stage::All(Coefficient::Number(x)))
    }

    fn visit_i64<E: de::Error>(self, x: i64) -> Result<Stage, E> {
        self.visit_f64(x as f64)
    }

    fn visit_u64<E: de::Error>(self, x: u64) -> Result<Stage, E> {
        self.visit_f64(x as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Stage, E> {
        Coefficient::deserialize(text.into_deserializer()).map(Stage::All)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, row: A) -> Result<Stage, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(row)).map(Stage::Each)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, fields: A) -> Result<Stage, A::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Reversed {
            reversed: Box<Stage>,
        }
        Reversed::deserialize(MapAccessDeserializer::new(fields))
            .map(|r| Stage::Reversed(r.reversed))
    }
}
