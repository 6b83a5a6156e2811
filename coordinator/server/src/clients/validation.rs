//! The violations of the cluster's constraints.

use retemesh_types::validation::{Findings, pages};

use super::{End, Exchange};

impl Exchange<'_> {
    pub(super) async fn validate(&mut self, skipped: Vec<String>, known: Option<u64>) -> Result<(), End> {
        let desk = self.confirm().await?;
        let found = self.attend(&desk, desk.ask(move |head| head.violations(&skipped, known))).await?;
        let Some(mut findings) = found else { return self.reply(None::<(Findings, u64)>).await };
        findings.warnings.extend(desk.warnings(&self.parts.state.summary().catalog));
        let violations = std::mem::take(&mut findings.violations);
        self.reply(Some((findings, violations.len() as u64))).await?;
        for page in pages(&violations) {
            self.reply(page).await?;
        }
        Ok(())
    }
}
