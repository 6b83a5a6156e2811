//! Seeded simulation tests of retemesh.
