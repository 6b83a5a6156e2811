//! The local search engine of retemesh.
