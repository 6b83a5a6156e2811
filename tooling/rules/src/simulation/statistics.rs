//! The mean of some runs, and how far it can be trusted.

use std::f64::consts::FRAC_PI_2;

/// Welford's running mean and sum of squared deviations, which lose nothing when the values lie close together.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    count: u64,
    mean: f64,
    squares: f64,
}

impl Moments {
    pub fn add(&mut self, value: f64) {
        let deviation = value - self.mean;
        self.count += 1;
        self.mean += deviation / self.count as f64;
        self.squares += deviation * (value - self.mean);
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }

    pub fn ci95(&self) -> Option<f64> {
        let freedom = self.count.checked_sub(1).filter(|&freedom| freedom > 0)?;
        Some(student(0.95, freedom) * (self.squares / freedom as f64 / self.count as f64).sqrt())
    }
}

/// The bound within which Student's t lies with this chance, by bisection.
fn student(chance: f64, freedom: u64) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = f64::midpoint(low, high);
        if chance_within(middle, freedom) < chance { low = middle } else { high = middle }
    }
    (freedom as f64).sqrt() * low.tan()
}

/// The chance that |t| < √freedom · tan(angle). It is the integral of cos^(freedom − 1) up to the angle, over that up
/// to a right angle, and integration by parts makes it a finite sum.
fn chance_within(angle: f64, freedom: u64) -> f64 {
    let (sine, cosine) = angle.sin_cos();
    let (first, mut sum, mut term) = match freedom % 2 {
        0 => (2, 0.0, sine),
        _ => (3, angle / FRAC_PI_2, sine * cosine / FRAC_PI_2),
    };
    for degree in (first..=freedom).step_by(2) {
        sum += term;
        term *= cosine * cosine * (degree - 1) as f64 / degree as f64;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_those_of_the_tables() {
        let table = [(1, 12.706), (2, 4.303), (3, 3.182), (4, 2.776), (9, 2.262), (30, 2.042), (100_000, 1.960)];
        for (freedom, expected) in table {
            assert!((student(0.95, freedom) - expected).abs() < 5e-4, "{freedom}: {}", student(0.95, freedom));
        }
    }

    #[test]
    fn an_interval_needs_two_values_and_survives_a_large_offset() {
        let mut moments = Moments::default();
        moments.add(1e12 + 1.0);
        assert_eq!(moments.ci95(), None);
        [2.0, 3.0].into_iter().for_each(|value| moments.add(1e12 + value));
        assert_eq!(moments.mean(), 1e12 + 2.0);
        assert!((moments.ci95().unwrap() - 4.303 / 3_f64.sqrt()).abs() < 5e-4);
    }
}
