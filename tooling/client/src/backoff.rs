//! Pauses between attempts.

use std::time::Duration;

const FIRST: Duration = Duration::from_millis(5);
/// The pause after a leader's death is longer by this much at worst.
const LONGEST: Duration = Duration::from_millis(100);

/// Pauses that double up to a bound, each cut by a random part so that clients do not come back in step.
pub struct Backoff(Duration);

impl Backoff {
    pub fn new() -> Self {
        Self(FIRST)
    }

    pub fn pause(&mut self) -> Duration {
        let pause = self.0.mul_f64(0.5 + fastrand::f64() / 2.0);
        self.0 = LONGEST.min(2 * self.0);
        pause
    }
}
