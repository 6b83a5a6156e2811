//! From typed patterns to plans: one cost model and one ordering, for both engines. No I/O.
//!
//! [`Patterns`] simplifies and flattens each body and orders its constraints. [`RetePlanner`] turns that order into
//! recipes.
//!
//! This crate is internal to retemesh.

mod classes;
mod cost;
mod dependencies;
mod flatten;
mod forecast;
mod goal;
mod order;
mod patterns;
mod rete;
mod sample;
mod simplify;
mod statistics;
mod tally;
mod trusted;
mod variables;

pub use forecast::Forecast;
pub use goal::{Binding, Goal};
pub use patterns::{Patterns, Target};
pub use rete::{Outline, Planned, RetePlanner};
pub use statistics::Statistics;
pub use variables::variables;
