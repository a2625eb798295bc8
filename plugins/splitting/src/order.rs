//! The order conditions of a splitting.
//!
//! Take the operators as symbols X₁..X_N that do not commute. A scheme has order p if its
//! product of the exponentials exp(αX) agrees with exp(X₁ + … + X_N) on all words of at most p
//! letters. In the latter, every word of n letters has the coefficient 1/n!.

use splitflow_sdk::{
    Complex,
    order::{Found, worse},
};

use crate::scheme::{Branch, Flow};

/// The most words that are checked for one order. Beyond it, an even spread of them is.
const MAX_WORDS: u64 = 4096;

pub fn order_of(branches: &[Branch], operators: usize, highest: u32) -> Found {
    Found::search(highest, |length| {
        let exact = 1.0 / (1..=length).map(f64::from).product::<f64>();
        let defect = |word: Vec<usize>| {
            let sum =
                branches.iter().map(|branch| branch.weight * coefficient(&word, &branch.flows));
            (sum.sum::<Complex>() - exact).norm()
        };
        words(operators as u64, length).map(defect).fold(0.0, worse)
    })
}

/// The words of a length, each read off the digits of a number.
fn words(letters: u64, length: u32) -> impl Iterator<Item = Vec<usize>> {
    let count = letters.saturating_pow(length);
    // A stride that has no factor in common with `letters` lets every digit vary.
    let stride = if count <= MAX_WORDS { 1 } else { count / MAX_WORDS / letters * letters + 1 };
    (0..count).step_by(stride as usize).map(move |number| {
        (0..length)
            .map(|place| (number / letters.saturating_pow(place) % letters) as usize)
            .collect()
    })
}

/// The coefficient of a word in the product of the flows' exponentials.
fn coefficient(word: &[usize], flows: &[Flow]) -> Complex {
    // prefix[n] is the coefficient of the first n letters in the product so far.
    let mut prefix = vec![Complex::ZERO; word.len() + 1];
    prefix[0] = Complex::ONE;
    for flow in flows {
        for n in (1..=word.len()).rev() {
            let mut power = Complex::ONE;
            for k in (1..=n).take_while(|&k| word[n - k] == flow.operator) {
                power *= flow.alpha / k as f64;
                let term = prefix[n - k] * power;
                prefix[n] += term;
            }
        }
    }
    prefix[word.len()]
}
