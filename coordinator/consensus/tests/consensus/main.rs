//! Whole groups in one process, over QUIC on loopback.

mod failures;
mod forming;
mod membership;
mod rig;
mod writing;
