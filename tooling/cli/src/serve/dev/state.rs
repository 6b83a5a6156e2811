//! How client commands find the cluster of `retemesh dev`.
//!
//! `dev.json` counts only while `dev.lock` is held. The system releases that however the process ends.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, process};

use serde::{Deserialize, Serialize};

use super::files::{failed, lock, replace};
use crate::failure::Failure;
use crate::serve::bad_usage;

const STATE_FILE: &str = "dev.json";
const LOCK_FILE: &str = "dev.lock";
const SCRATCH: &str = "dev-scratch";

/// A client holds the lock for a moment, to see whether it is free.
const CLAIM_TIME: Duration = Duration::from_millis(500);

#[derive(Serialize, Deserialize)]
pub struct DevState {
    /// The coordinators' addresses.
    pub cluster: Vec<String>,
    /// As `retemesh certs` makes it.
    pub identities: PathBuf,
    /// The file of the tokens, if the HTTP API is served.
    pub tokens: Option<PathBuf>,
    pid: u32,
}

/// The cluster of the `retemesh dev` that is running, if one is.
pub fn dev_state() -> Option<DevState> {
    let home = home()?;
    let is_held = matches!(File::open(home.join(LOCK_FILE)).ok()?.try_lock_shared(), Err(TryLockError::WouldBlock));
    if is_held { read(&home) } else { None }
}

fn home() -> Option<PathBuf> {
    let base = env::var_os("XDG_STATE_HOME").filter(|path| !path.is_empty()).map(PathBuf::from);
    Some(base.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("retemesh"))
}

fn read(home: &Path) -> Option<DevState> {
    serde_json::from_slice(&fs::read(home.join(STATE_FILE)).ok()?).ok()
}

/// The right to be the `dev` that clients find.
pub struct Claim {
    home: PathBuf,
    _lock: File,
}

impl Claim {
    pub async fn take() -> Result<Claim, Failure> {
        let homeless = || bad_usage("there is no home directory".to_owned(), "set XDG_STATE_HOME to a folder");
        let home = home().ok_or_else(homeless)?;
        let Some(lock) = lock(&home.join(LOCK_FILE), CLAIM_TIME).await? else {
            let which = read(&home).map(|other| format!(" as process {}, at {}", other.pid, other.cluster.join(",")));
            let message = format!("`retemesh dev` is running already{}", which.unwrap_or_default());
            return Err(bad_usage(message, "end it, or give this one and its clients another XDG_STATE_HOME"));
        };
        let claim = Claim { home, _lock: lock };
        claim.sweep();
        Ok(claim)
    }

    /// A folder that lasts as long as the claim. If this process is killed, the next claim removes it.
    pub fn scratch(&self) -> PathBuf {
        self.home.join(SCRATCH).join(process::id().to_string())
    }

    pub fn publish(&self, cluster: Vec<String>, identities: PathBuf, tokens: Option<PathBuf>) -> Result<(), Failure> {
        let path = self.home.join(STATE_FILE);
        let text = serde_json::to_string(&DevState { cluster, identities, tokens, pid: process::id() });
        replace(&path, &text.map_err(|error| failed("write", &path)(error.into()))?)
    }

    fn sweep(&self) {
        _ = fs::remove_file(self.home.join(STATE_FILE));
        _ = fs::remove_dir_all(self.home.join(SCRATCH));
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.sweep();
    }
}
