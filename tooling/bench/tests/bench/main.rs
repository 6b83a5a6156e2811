//! The generated workloads on the engine.

mod guard;
mod railway;
mod switchboard;
mod workloads;
