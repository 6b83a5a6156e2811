//! The times that decide how soon a failure is noticed, and what is not yet one.

use std::time::Duration;

/// How often a member asks each of the others how it is.
pub const PULSE: Duration = Duration::from_millis(100);
/// What a member has said counts towards an election for this long.
pub const FRESH: Duration = Duration::from_millis(500);
/// A leader that has not been heard for this long is taken to be gone.
pub const SILENCE: Duration = Duration::from_millis(1000);
/// A member that has not answered for this long is down. A leader with too many of those steps aside, which is safe
/// however late it comes but costs a rebuild, so this is longer than [`SILENCE`].
pub const ABSENCE: Duration = Duration::from_millis(2000);
/// A member whose Raft has been stuck for this long, which takes a disk that hangs, no longer counts as up.
pub const STALL: Duration = Duration::from_secs(5);
/// For a call that needs no disk, with its dial.
pub const CALL: Duration = Duration::from_secs(3);
/// Between attempts to reach a member that failed to answer.
pub const RETRY: Duration = Duration::from_millis(100);

/// openraft's heartbeat, which is also how long it waits for the answer to an append.
pub const HEARTBEAT: Duration = Duration::from_millis(250);
/// For this long after an append openraft grants no vote. It is also how long a candidate waits for votes.
pub const LEASE: Duration = Duration::from_millis(900);

const _: () = assert!(LEASE.as_millis() < SILENCE.as_millis(), "a candidate would be refused");
