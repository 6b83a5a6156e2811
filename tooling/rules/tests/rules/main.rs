//! The rules library, from the outside.

mod agenda;
mod validation;
