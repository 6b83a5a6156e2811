//! The HTTP API.

mod access;
mod dev;
mod openapi;
mod reads;
mod tls;
mod watches;
mod writes;

const IMPORT: &str = r#"import "http://www.semanticweb.org/ontologies/2015/trainbenchmark""#;
