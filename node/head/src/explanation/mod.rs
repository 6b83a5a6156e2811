//! How a query is evaluated, and what that costs.
