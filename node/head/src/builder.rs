//! From files to an engine.

use std::path::Path;

use retemesh_model::{Argument, ReadOptions};
use retemesh_types::Value;

use crate::cluster::{Cluster, Containers};
use crate::error::Result;
use crate::functions::{Functions, ValueType};
use crate::{Engine, Error, Limits, files};

/// Each container is a thread.
const MOST_CONTAINERS: usize = 1024;
/// Handing work to another thread costs more than most edits, so by default a container is added only for this many
/// objects and for every two cores.
const OBJECTS_FOR_A_CONTAINER: usize = 500_000;
/// The head reads all inputs and takes all matches, so a few shards do not earn what their exchanges cost.
const FEWEST_SHARDS: usize = 8;

/// Gathers the files and settings of an [`Engine`].
#[derive(Default)]
#[must_use]
pub struct Builder {
    arguments: Vec<Argument>,
    options: ReadOptions,
    keeps_lines: bool,
    functions: Functions,
    containers: Option<usize>,
    cluster: Option<Cluster>,
}

impl Builder {
    /// Adds a metamodel (`.ecore`), a pattern file (`.vql`, `.eiq`), an instance model (any other XML), or every such
    /// file below a folder.
    pub fn path(mut self, path: impl AsRef<Path>) -> Self {
        self.arguments.push(Argument::Path(path.as_ref().into()));
        self
    }

    /// Adds an instance model whatever its ending, such as an `.ecore` file that is to be queried.
    pub fn model(mut self, path: impl AsRef<Path>) -> Self {
        self.arguments.push(Argument::Model(path.as_ref().into()));
        self
    }

    /// Adds a file that is in memory. `name` counts as its path.
    pub fn text(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        self.arguments.push(Argument::Text { name: name.into(), text: text.into() });
        self
    }

    /// The number of Rete containers, each a thread and the caller's among them. By default it follows the cores and
    /// the size of the model.
    pub fn containers(self, containers: usize) -> Self {
        Self { containers: Some(containers), ..self }
    }

    /// Reads on past unknown features, bad values and broken references in a model, with a warning for each.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.options.lenient = lenient;
        self
    }

    /// Notes the line of each object in its file, so that validation can tell it. That takes four bytes for each.
    pub fn lines(self, keeps_lines: bool) -> Self {
        Self { keeps_lines, ..self }
    }

    /// Replaces the default limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.options.limits = limits;
        self
    }

    /// Stands in for the static Java method, or without parameters the constant, that has this qualified name.
    ///
    /// `function` must give the same result for the same arguments, since a row is evaluated again when it goes.
    /// `Ok(None)` is Java's null and `Err` an exception: either drops the row.
    pub fn function(
        mut self,
        name: &str,
        parameters: &[ValueType],
        result: ValueType,
        function: impl Fn(&[Value]) -> Result<Option<Value>, String> + Send + Sync + 'static,
    ) -> Self {
        self.functions.register(name, parameters, result, Box::new(function));
        self
    }

    #[doc(hidden)]
    pub fn cluster(self, cluster: Cluster) -> Self {
        Self { cluster: Some(cluster), ..self }
    }

    /// Reads the files and compiles the patterns. Nothing is evaluated until a query is installed.
    pub fn build(self) -> Result<Engine> {
        if self.containers.is_some_and(|containers| !(1..=MOST_CONTAINERS).contains(&containers)) {
            return Err(Error::input(format!("the number of containers must be from 1 to {MOST_CONTAINERS}"), None));
        }
        let mut warnings = Vec::new();
        let (store, catalog) =
            match files::load(self.arguments, &self.options, self.keeps_lines, &self.functions, &mut warnings) {
                Ok(loaded) => loaded,
                Err(errors) => return Err(Error::Input([warnings, errors].concat())),
            };
        let threads = self.containers.unwrap_or_else(|| match self.cluster {
            Some(_) => 1,
            None => {
                let cores = std::thread::available_parallelism().map_or(1, usize::from);
                let shards = store.object_count().div_ceil(OBJECTS_FOR_A_CONTAINER).min(cores / 2);
                if shards < FEWEST_SHARDS { 1 } else { shards }
            }
        });
        let containers =
            Containers::start(threads as u32, self.cluster, self.options.limits).map_err(Error::Cluster)?;
        Ok(Engine::new(store, catalog, self.functions, containers, self.options.limits, warnings))
    }
}
