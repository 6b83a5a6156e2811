//! The behaviour of a replica, through the writes that clients send.

mod evolving;
mod format;
mod loading;
mod once;
mod patterns;
mod replacing;
mod saving;
mod support;
mod transactions;
