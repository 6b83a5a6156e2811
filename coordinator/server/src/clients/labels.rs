//! The classes and names of objects.

use super::{End, Exchange};
use crate::threads::aside;

impl Exchange<'_> {
    pub(super) async fn labels(&mut self, keys: Vec<String>) -> Result<(), End> {
        self.confirm().await?;
        let state = self.parts.state.clone();
        let read = move || state.with_replica(|replica| keys.iter().map(|key| replica.store().label(key)).collect());
        self.reply(aside::<Vec<_>>("reader", read).await?).await
    }
}
