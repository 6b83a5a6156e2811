//! The behaviour of a replica, through the writes that clients send.

mod format;
mod loading;
mod once;
mod patterns;
mod support;
mod transactions;
