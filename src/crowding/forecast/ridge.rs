//! Ridge regression of a few targets on the same few features.

const RIDGE: f64 = 0.1;

/// One list of coefficients for each target.
pub fn fit<const FEATURES: usize, const TARGETS: usize>(
    samples: &[(&[f64; FEATURES], [f64; TARGETS])],
) -> [[f64; FEATURES]; TARGETS] {
    let mut matrix = [[0.0; FEATURES]; FEATURES];
    let mut sides = [[0.0; TARGETS]; FEATURES];
    for (features, targets) in samples {
        for ((row, side), feature) in matrix.iter_mut().zip(&mut sides).zip(*features) {
            add_scaled(side, targets, *feature);
            add_scaled(row, features, *feature);
        }
    }
    for (index, row) in matrix.iter_mut().enumerate() {
        // The constant keeps a feature that never varied from getting any weight.
        row[index] += RIDGE * row[index] + 1.0;
    }
    // The matrix is positive definite, so elimination needs no pivoting.
    for pivot in 0..FEATURES {
        let pivot_row = matrix[pivot];
        let pivot_side = sides[pivot];
        for row in (0..FEATURES).filter(|row| *row != pivot) {
            let factor = -matrix[row][pivot] / pivot_row[pivot];
            add_scaled(&mut matrix[row], &pivot_row, factor);
            add_scaled(&mut sides[row], &pivot_side, factor);
        }
    }
    std::array::from_fn(|target| {
        std::array::from_fn(|index| sides[index][target] / matrix[index][index])
    })
}

fn add_scaled<const N: usize>(sum: &mut [f64; N], values: &[f64; N], factor: f64) {
    sum.iter_mut()
        .zip(values)
        .for_each(|(cell, value)| *cell += factor * value);
}

pub fn predict<const FEATURES: usize>(
    coefficients: &[f64; FEATURES],
    features: &[f64; FEATURES],
) -> f64 {
    features
        .iter()
        .zip(coefficients)
        .map(|(feature, coefficient)| feature * coefficient)
        .sum()
}
