//! The HTTP API and the console.

pub mod console;
