//! The matrices and vectors that the parameters name.

use std::path::PathBuf;

use splitflow_notation::{Ordered, data};
use splitflow_sdk::{Matrix, memory::admit_unknowns, prelude::*};

pub struct Files {
    /// The rows of every matrix and vector.
    pub rows: usize,
    pub names: Vec<String>,
    pub matrices: Vec<Matrix>,
    pub vectors: Vec<Vec<f64>>,
    has_mass: bool,
}

impl Files {
    pub fn read(params: &Options) -> Result<Self> {
        let mass: Option<PathBuf> = params.optional("mass")?;
        let Ordered::<String, PathBuf>(others) = params.get("matrices")?;
        let has_mass = mass.is_some();
        let mut files =
            Self { rows: 0, names: vec![], matrices: vec![], vectors: vec![], has_mass };
        if let Some(path) = mass {
            files.add_matrix("M".into(), path).map_err(|reason| Error::option("mass", reason))?;
        }
        for (name, path) in others {
            files.add_matrix(name, path).map_err(|reason| Error::option("matrices", reason))?;
        }
        if files.matrices.is_empty() {
            return Err(Error::fatal("give `matrices` or a `mass`"));
        }
        for (_, path) in params.get::<Ordered<String, PathBuf>>("vectors")?.0 {
            let wrong = |reason| Error::option("vectors", reason);
            let values = data::vector(&path, files.rows).map_err(wrong)?.values;
            if values.iter().any(|z| z.im != 0.0) {
                let path = path.display();
                return Err(wrong(format!(
                    "{path} is complex; save its real and imaginary parts apart"
                )));
            }
            files.vectors.push(values.iter().map(|z| z.re).collect());
        }
        Ok(files)
    }

    pub fn mass(&self) -> Option<&Matrix> {
        self.matrices.first().filter(|_| self.has_mass)
    }

    fn add_matrix(&mut self, name: String, path: PathBuf) -> std::result::Result<(), String> {
        if self.names.contains(&name) {
            return Err(format!("there are two matrices called `{name}`"));
        }
        let data::Triplets { shape: [rows, columns], entries } = data::matrix(&path)?;
        let size = format!("{} is {rows} by {columns}", path.display());
        if rows != columns || rows == 0 {
            return Err(format!("{size}, but must be square and not empty"));
        }
        match self.names.first() {
            Some(first) if rows != self.rows => {
                return Err(format!("{size}, but `{first}` has {} rows", self.rows));
            }
            // A short file can announce more rows than memory holds.
            _ => admit_unknowns(rows).map_err(|error| format!("{size}: {error}"))?,
        }
        self.rows = rows;
        self.names.push(name);
        self.matrices.push(Matrix::from_triplets(rows, entries));
        Ok(())
    }
}
