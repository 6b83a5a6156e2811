//! Acting on the matches of patterns.

#![warn(missing_docs)]
