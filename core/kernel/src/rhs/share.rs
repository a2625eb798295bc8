//! Which of a problem's terms a part stands for.

/// f = Σ fᵢ over some operators if `plain`, plus `linear`·J y, where J is the Jacobian of that
/// same sum at a point that stays fixed for a while.
#[derive(Clone, Debug)]
pub(crate) struct Share {
    /// As the user would write it.
    pub name: String,
    /// Increasing indices among the problem's operators.
    pub operators: Vec<usize>,
    pub plain: bool,
    pub linear: f64,
}

impl Share {
    pub fn operator(name: &str, index: usize) -> Self {
        Self { name: name.to_owned(), operators: vec![index], plain: true, linear: 0.0 }
    }

    pub fn is_plain(&self) -> bool {
        self.linear == 0.0
    }

    /// J y in place of f.
    pub fn linearized(&self) -> Self {
        let linear = f64::from(self.plain) + self.linear;
        Self { plain: false, linear, ..self.clone() }
    }

    /// The two terms J y and f − J y of a dynamic linearization.
    pub fn split(&self) -> Vec<Self> {
        let linear = Self { name: "linear".into(), ..self.linearized() };
        vec![linear, Self { name: "remainder".into(), linear: -1.0, ..self.clone() }]
    }

    /// The sum of shares of one form, or of the two that [`Self::split`] gives.
    pub fn sum(shares: &[Self]) -> Self {
        let mut operators: Vec<usize> = shares.iter().flat_map(|s| &s.operators).copied().collect();
        operators.sort_unstable();
        operators.dedup();
        let names: Vec<&str> = shares.iter().map(|share| share.name.as_str()).collect();
        let alike = shares.iter().all(|share| share.linear == shares[0].linear);
        Self {
            name: names.join("+"),
            operators,
            plain: shares.iter().any(|share| share.plain),
            linear: if alike { shares[0].linear } else { 0.0 },
        }
    }
}
