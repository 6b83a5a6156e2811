//! Live queries over Ecore models: give the engine Ecore, XMI and VQL files, and it keeps the matches of the patterns
//! exact while the model is edited.
//!
//! ```
//! use retemesh_engine::{Engine, Query, Transaction, Value};
//!
//! # fn main() -> Result<(), retemesh_engine::Error> {
//! let mut engine = Engine::builder()
//!     .text("fleet.ecore", r#"
//!         <ecore:EPackage xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore"
//!             xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" name="fleet" nsURI="urn:fleet" nsPrefix="f">
//!           <eClassifiers xsi:type="ecore:EClass" name="Van">
//!             <eStructuralFeatures xsi:type="ecore:EAttribute" name="load"
//!                 eType="ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EInt"/>
//!           </eClassifiers>
//!         </ecore:EPackage>"#)
//!     .text("fleet.vql", r#"
//!         import "urn:fleet"
//!         pattern overloaded(van : Van) { Van.load(van, kilos); check(kilos > 900); }"#)
//!     .build()?;
//!
//! let overloaded = engine.install(Query::new("overloaded").with_deltas())?;
//! engine.apply(&Transaction::new().create("v1", "Van").set("v1", "load", 1200))?;
//! assert_eq!(engine.matches(overloaded)?, [[Value::object("v1")]]);
//!
//! engine.apply(&Transaction::new().set("v1", "load", 300))?;
//! assert_eq!(engine.delta(overloaded)?.removed, [[Value::object("v1")]]);
//! # Ok(())
//! # }
//! ```

#![warn(missing_docs)]

mod answers;
mod bindings;
mod builder;
#[doc(hidden)]
pub mod cluster;
mod commit;
#[doc(hidden)]
pub mod direct;
mod engine;
mod error;
#[doc(hidden)]
pub mod explanation;
mod files;
mod functions;
mod installation;
mod network;
mod rows;
mod validation;
#[doc(hidden)]
pub mod why;

pub use builder::Builder;
pub use commit::Savepoint;
pub use engine::Engine;
pub use error::Error;
pub use functions::ValueType;
pub use installation::QueryId;
pub use retemesh_types::explanation::{Container, Explanation, Node, Shard};
pub use retemesh_types::query::{Delta, Label, PatternInfo, Query, Strategy};
pub use retemesh_types::why::{Reason, ReasonKind, Why};
pub use retemesh_types::{Diagnostic, Limit, Limits, Operation, Place, Rejection, Severity, Transaction, Value};
