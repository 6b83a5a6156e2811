//! Clusters of real processes on loopback, through the command line and the client library.
#![cfg(unix)]

mod answers;
mod apply;
#[path = "../common/mod.rs"]
mod common;
mod crashes;
mod dev;
mod exploration;
mod formats;
mod harness;
mod loading;
mod membership;
mod security;
mod serving;
mod simulation;
mod storage;
mod telemetry;
mod triggers;
mod validation;
mod watches;
