//! The generated workloads on the engine.

mod automotive;
mod guard;
mod railway;
mod switchboard;
mod workloads;
