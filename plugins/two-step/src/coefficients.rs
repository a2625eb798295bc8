//! The method of Bartoszewski and Jackiewicz, and the starter of Owren and Zennaro.
//!
//! The paper's six digits of c, u, B and the first three w are taken as exact, and all else is solved
//! from them to full precision: the method does not converge with the printed values throughout.

use serde::Deserialize;

pub const STAGES: usize = 4;

/// The number of scaled derivatives that carry a step over into the next.
pub const TERMS: usize = 6;

pub type Row = [f64; STAGES];

pub const C: Row = [0.0426809, 0.179134, 0.514122, 0.864807];
pub const U: Row = [3.37416, 2.77718, 1.53983, 0.337209];

/// The weights of the derivatives of the step before, and of this step, in the stages.
pub const A: [Row; STAGES] = [
    [0.1490871200533804, 1.0630504495309943, 1.0629562004160775, 1.1417471299995479],
    [0.14809521977527648, 0.8175583759238493, 0.9590603005941958, 0.7741921037066785],
    [-0.5043553581418425, 1.4777119964918548, -0.034414848722082086, 0.44608621037206975],
    [-2.521050747933619, 4.547950894045298, -2.566087912407068, 1.1110547662953887],
];
pub const B: [Row; STAGES] = [
    [0.0, 0.0, 0.0, 0.0],
    [0.257408, 0.0, 0.0, 0.0],
    [-0.118572, 0.787496, 0.0, 0.0],
    [-1.23797, 1.43006, 0.438059, 0.0],
];

/// The same two in the new state.
pub const SOLUTION: [Row; 2] = [
    [0.35923953282800875, -0.6712791155549761, 0.4563817104977837, -0.15011191012171735],
    [0.754482, -0.763885, 0.795484, 0.21968878235090097],
];

/// The same two in zₖ ≈ hᵏ y⁽ᵏ⁺¹⁾ at the start of the step.
pub const V: [Row; TERMS] = [
    [-0.012583811428456217, 0.025292202449161142, -0.015842617706235566, 0.0031342266855306417],
    [0.3910218288714401, -0.7885100648269816, 0.4955079381157117, -0.09801970216017013],
    [-4.772293781515453, 9.758521191417463, -6.215227981578436, 1.2290005716764252],
    [18.040247729669392, -39.73192844923707, 27.02610126967603, -5.334420550108354],
    [59.07320752176126, -89.40050657924981, 37.936238472097, -7.608939414608465],
    [-462.02541404283147, 837.008930957771, -467.8686658085314, 92.88514889359186],
];
pub const W: [Row; TERMS] = [
    [1.4117429672711923, -0.46308371794147674, 0.05777073476251568, -0.006429984092231352],
    [-10.091662618468156, 11.54956946462284, -1.6458790745605458, 0.1879722284058623],
    [19.456850432076397, -30.95113948990196, 13.226217551197976, -1.7319284933724135],
    [99.372167591129, -132.8423484015246, 35.14282820214076, -1.6726473917451647],
    [-214.33776579982455, 346.4335831772234, -176.50388454990318, 44.40806717250434],
    [-1408.3013761461193, 2057.800829607514, -807.4879169153388, 157.98846345394392],
];

/// Which weights estimate the local error.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Estimator {
    /// Those that the paper prints, which give its tables.
    Printed,
    /// Those that tend to the true local error at a constant step.
    Asymptotic,
    /// Those that solve the system of the paper's section 3 as it is written.
    Section3,
}

impl Estimator {
    /// The weights of the derivatives of the step before, and of this step.
    pub fn weights(self) -> [Row; 2] {
        match self {
            Self::Printed => [
                [-0.15824251888288413, 0.4090282721365995, -0.6923990208675613, 0.441613267613846],
                [1.7679770977676434, -2.3203171290006375, 0.6556548002104644, -0.10331476897747044],
            ],
            Self::Asymptotic => [
                [
                    -0.03449164866454826,
                    -0.059189057571940665,
                    0.4942678414528756,
                    -0.40058713521638667,
                ],
                [-2.342936051513706, 3.1619062724501585, -0.9873144721832317, 0.168344251246779],
            ],
            Self::Section3 => [
                [-0.6097977522810656, 1.2286635770479808, -1.1565988672286756, 0.5377330424617605],
                [
                    0.42091068055190595,
                    -0.34856511983911104,
                    -0.12138780978534852,
                    0.0490422490725536,
                ],
            ],
        }
    }
}

pub const STARTER_STAGES: usize = 8;
pub const STARTER_C: [f64; STARTER_STAGES] =
    [0.0, 1.0 / 6.0, 1.0 / 4.0, 1.0 / 2.0, 1.0 / 2.0, 9.0 / 14.0, 7.0 / 8.0, 1.0];

/// The last row is also the weights of the new state.
pub const STARTER_A: [&[f64]; STARTER_STAGES] = [
    &[],
    &[1.0 / 6.0],
    &[1.0 / 16.0, 3.0 / 16.0],
    &[1.0 / 4.0, -3.0 / 4.0, 1.0],
    &[-3.0 / 4.0, 15.0 / 4.0, -3.0, 1.0 / 2.0],
    &[369.0 / 1372.0, -243.0 / 343.0, 297.0 / 343.0, 1485.0 / 9604.0, 297.0 / 4802.0],
    &[
        -133.0 / 4512.0,
        1113.0 / 6016.0,
        7945.0 / 16544.0,
        -12845.0 / 24064.0,
        -315.0 / 24064.0,
        156065.0 / 198528.0,
    ],
    &[
        83.0 / 945.0,
        0.0,
        248.0 / 825.0,
        41.0 / 180.0,
        1.0 / 36.0,
        2401.0 / 38610.0,
        6016.0 / 20475.0,
    ],
];

/// For each stage, the coefficients of θ to θ⁵ in its weight.
pub const STARTER_B: [[f64; 5]; STARTER_STAGES] = [
    [1.0, -3292.0 / 819.0, 17893.0 / 2457.0, -4969.0 / 819.0, 596.0 / 315.0],
    [0.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 5112.0 / 715.0, -43568.0 / 2145.0, 1344.0 / 65.0, -1984.0 / 275.0],
    [0.0, -123.0 / 52.0, 3161.0 / 234.0, -1465.0 / 78.0, 118.0 / 15.0],
    [0.0, -63.0 / 52.0, 1061.0 / 234.0, -413.0 / 78.0, 2.0],
    [0.0, -40817.0 / 33462.0, 60025.0 / 50193.0, 2401.0 / 1521.0, -9604.0 / 6435.0],
    [0.0, 18048.0 / 5915.0, -637696.0 / 53235.0, 96256.0 / 5915.0, -48128.0 / 6825.0],
    [0.0, -18.0 / 13.0, 75.0 / 13.0, -109.0 / 13.0, 4.0],
];

#[cfg(test)]
mod tests {
    use splitflow_sdk::order::{dot, runge_kutta};

    use super::*;

    /// What two rows of weights give for y' = tᵏ, sampled in the step before and in this one.
    fn moment([before, now]: [Row; 2], k: i32) -> f64 {
        dot(&before, &C.map(|c| (c - 1.0).powi(k))) + dot(&now, &C.map(|c| c.powi(k)))
    }

    #[test]
    fn the_order_and_stage_conditions_hold() {
        for k in 1..=5 {
            assert!((moment(SOLUTION, k - 1) - 1.0 / f64::from(k)).abs() < 1e-13);
            for i in (0..STAGES).filter(|_| k < 5) {
                let exact = (C[i].powi(k) - (-1f64).powi(k) * U[i]) / f64::from(k);
                assert!((moment([A[i], B[i]], k - 1) - exact).abs() < 1e-13);
            }
            for estimator in [Estimator::Printed, Estimator::Asymptotic, Estimator::Section3] {
                assert!(moment(estimator.weights(), k - 1).abs() < 1e-13);
            }
        }
    }

    #[test]
    fn the_carried_terms_are_the_derivatives() {
        for (row, k) in (0..TERMS).flat_map(|row| (0..TERMS as i32).map(move |k| (row, k))) {
            let factorial: f64 = (1..=k).map(f64::from).product();
            assert!(
                (moment([V[row], W[row]], k) / factorial - f64::from(row == k as usize)).abs()
                    < 1e-11
            );
        }
    }

    #[test]
    fn the_starter_has_order_five_throughout() {
        for theta in [0.4, 1.0] {
            let a: Vec<Vec<f64>> =
                STARTER_A.iter().map(|row| row.iter().map(|a| a / theta).collect()).collect();
            let b = STARTER_B.map(|b| dot(&b, &[0, 1, 2, 3, 4].map(|k| f64::powi(theta, k))));
            assert_eq!(runge_kutta(|_, _| &a, &[&b], 6).order, 5);
        }
    }
}
