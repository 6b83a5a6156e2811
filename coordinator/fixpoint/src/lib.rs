//! The fixpoint tracker, round driver and placement of retemesh.
