//! The cost-based query planner of retemesh.
