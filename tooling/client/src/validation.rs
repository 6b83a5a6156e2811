//! The violations of a cluster's constraints. `retemesh-rules` is the public face of this.

use retemesh_types::service::Request;
use retemesh_types::validation::{Finding, Findings};
use tracing::info_span;

use crate::Client;
use crate::caller::{Caller, Setback};
use crate::error::Result;

impl Client {
    /// `None` if they still have the `known` stamp.
    #[doc(hidden)]
    pub async fn violations(&self, skipped: Vec<String>, known: Option<u64>) -> Result<Option<Findings>> {
        let (request, mut caller) = (Request::Validate { skipped, known }, self.caller(info_span!("client.validate")));
        loop {
            match attempt(&mut caller, request.clone()).await {
                Ok(findings) => return Ok(findings),
                Err(setback) => caller.recover(setback).await?,
            }
        }
    }
}

async fn attempt(caller: &mut Caller, request: Request) -> Result<Option<Findings>, Setback> {
    let session = caller.leader().await?;
    let mut reply = caller.send(session, request, None).await?;
    let Some((mut findings, count)) = caller.receive::<Option<(Findings, u64)>>(&mut reply).await? else {
        return Ok(None);
    };
    while (findings.violations.len() as u64) < count {
        findings.violations.extend(caller.receive::<Vec<Finding>>(&mut reply).await?);
    }
    let is_sound = |violation: &Finding| {
        (violation.constraint as usize) < findings.constraints.len()
            && violation.file.is_none_or(|file| (file as usize) < findings.files.len())
    };
    if findings.violations.len() as u64 != count || !findings.violations.iter().all(is_sound) {
        return Err(Setback::unexpected("other violations than it had announced"));
    }
    Ok(Some(findings))
}
