//! Transactions as JSON Lines.
