//! How long a silent peer is waited for.
//!
//! Only seconds in which this process ran are counted. By QUIC's own idle timeout, a run that its user suspended, or
//! whose machine stalled, would wake up to find all its peers dead.

use std::time::Duration;

use crate::Error;

pub const SECOND: Duration = Duration::from_secs(1);
pub const PATIENCE_SECONDS: u32 = 10;

/// Awaits `work`, or gives up with [`Error::Silent`].
pub async fn patiently<T>(work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    tokio::select! {
        biased;
        result = work => result,
        () = silence(|| 0) => Err(Error::Silent),
    }
}

/// Returns once the number of things `heard` has stood still for too long.
pub async fn silence(heard: impl Fn() -> u64) {
    let (mut before, mut silent_seconds) = (heard(), 0);
    while silent_seconds < PATIENCE_SECONDS {
        tokio::time::sleep(SECOND).await;
        let now = heard();
        silent_seconds = if now == before { silent_seconds + 1 } else { 0 };
        before = now;
    }
}

#[cfg(test)]
mod tests {
    use tokio::time::{Instant, advance, sleep};

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn patience_runs_from_the_last_sign_of_life() {
        let start = Instant::now();
        silence(|| start.elapsed().as_secs().min(25)).await;
        assert_eq!(start.elapsed(), (25 + PATIENCE_SECONDS) * SECOND);
    }

    #[tokio::test(start_paused = true)]
    async fn an_hour_of_suspension_is_not_held_against_the_peer() {
        let work = async {
            advance(3600 * SECOND).await;
            sleep(2 * SECOND).await;
            Ok(())
        };
        assert!(patiently(work).await.is_ok());
        assert!(matches!(patiently::<()>(std::future::pending()).await, Err(Error::Silent)));
    }
}
