//! Clusters of real processes on loopback, through the command line and the client library.
#![cfg(unix)]

mod answers;
mod apply;
#[path = "../common/mod.rs"]
mod common;
mod console;
mod crashes;
mod dev;
mod explain;
mod exploration;
mod formats;
mod harness;
mod http;
mod labels;
mod loading;
mod membership;
mod readme;
mod replacing;
mod security;
mod serving;
mod simulation;
mod storage;
mod telemetry;
mod triggers;
mod validation;
mod watches;
mod why;
