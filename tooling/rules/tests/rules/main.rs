//! The rules library, from the outside.

mod agenda;
mod exploration;
mod simulation;
mod validation;
