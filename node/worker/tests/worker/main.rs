//! Workers and fleets over QUIC on loopback.

mod generations;
mod membership;
mod rig;
#[cfg(unix)]
mod startup;
