//! Model generators and benchmarks for retemesh.
