//! What retemesh is measured against. Each program prints one JSON line of figures, with its answers under `counts`.

pub mod graph;
pub mod railway;
pub mod report;
pub mod rows;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
