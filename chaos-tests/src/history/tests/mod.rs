//! The checker passes a good history and names each fault in a bad one, and the workload passes on a real coordinator.

mod coordinator;
mod faults;
mod sample;
