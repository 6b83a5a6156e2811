//! The client for programs without an async runtime.
//!
//! Each call is that of [`crate::Client`], and blocks its thread. So none may be made from async code, where it panics.

use std::ops::Deref;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use retemesh_types::service::Since;
use retemesh_types::validation::Findings;
use retemesh_types::write::{File, Firing};
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::{
    Answer, Applied, Catalog, Count, Explanation, Identity, Label, Load, Loaded, Object, Query, Row, Status,
    Transaction, Update, Why,
};

/// A thread that keeps the connection alive between calls.
#[derive(Debug)]
struct Runtime(Option<tokio::runtime::Runtime>);

impl Runtime {
    fn block_on<T>(&self, future: impl Future<Output = T>) -> T {
        self.0.as_ref().expect("it is there until it is dropped").block_on(future)
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        // A plain drop would wait for a name that is slow to resolve.
        self.0.take().into_iter().for_each(tokio::runtime::Runtime::shutdown_background);
    }
}

/// Gathers the settings of a [`Client`]. It needs an identity and at least one address.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder(crate::Builder);

impl Builder {
    /// See [`crate::Builder::address`].
    pub fn address(self, address: impl Into<String>) -> Self {
        Self(self.0.address(address))
    }

    /// See [`crate::Builder::identity`].
    pub fn identity(self, identity: Identity) -> Self {
        Self(self.0.identity(identity))
    }

    /// See [`crate::Builder::timeout`].
    pub fn timeout(self, timeout: Duration) -> Self {
        Self(self.0.timeout(timeout))
    }

    /// Makes the client and its thread. It connects when it is first used.
    pub fn build(self) -> Result<Client> {
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let runtime =
            builder.worker_threads(1).thread_name("retemesh-client").enable_all().build().map_err(Error::Io)?;
        let client = {
            let _within = runtime.enter();
            self.0.build()
        };
        let runtime = Arc::new(Runtime(Some(runtime)));
        Ok(Client { client: client?, runtime })
    }
}

/// A handle on a cluster. Clones are cheap, and share one connection and one thread.
#[derive(Clone, Debug)]
pub struct Client {
    client: crate::Client,
    runtime: Arc<Runtime>,
}

macro_rules! calls {
    ($(fn $name:ident($($argument:ident: $kind:ty),*) -> $answer:ty;)*) => {$(
        #[doc = concat!("See [`crate::Client::", stringify!($name), "`].")]
        pub fn $name(&self, $($argument: $kind),*) -> Result<$answer> {
            self.runtime.block_on(self.client.$name($($argument),*))
        }
    )*};
}

impl Client {
    /// Begins the settings of a client.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// See [`crate::Client::with_timeout`].
    #[must_use]
    pub fn with_timeout(&self, timeout: Duration) -> Client {
        Client { client: self.client.with_timeout(timeout), runtime: Arc::clone(&self.runtime) }
    }

    /// See [`crate::Client::with_patterns`].
    pub fn with_patterns(&self, load: &Load) -> Result<Client> {
        Ok(Client { client: self.client.with_patterns(load)?, runtime: Arc::clone(&self.runtime) })
    }

    calls! {
        fn load(load: Load) -> Loaded;
        fn remove_patterns(names: impl IntoIterator<Item = impl Into<String>>) -> Loaded;
        fn unload(names: impl IntoIterator<Item = impl Into<String>>) -> Loaded;
        fn patterns() -> Catalog;
        fn apply(transaction: &Transaction) -> u64;
        fn apply_if(version: u64, transaction: &Transaction) -> u64;
        fn apply_all(transactions: Vec<Transaction>) -> Applied;
        fn apply_all_if(version: u64, transactions: Vec<Transaction>) -> Applied;
        fn count(query: Query) -> Count;
        fn query(query: Query) -> Answer;
        fn object(key: impl Into<String>) -> Option<Object>;
        fn labels(keys: impl IntoIterator<Item = impl Into<String>>) -> Vec<Option<Label>>;
        fn why(query: Query) -> Why;
        fn explain(query: Query) -> Explanation;
        fn explain_network() -> Explanation;
        fn status() -> Status;
        fn remove_member(name: impl Into<String>) -> ();
        fn backup(file: impl AsRef<Path>) -> u64;
        fn export(directory: impl AsRef<Path>) -> u64;
    }

    #[doc(hidden)]
    pub fn violations(&self, skipped: Vec<String>, known: Option<u64>) -> Result<Option<Findings>> {
        self.runtime.block_on(self.client.violations(skipped, known))
    }

    /// See [`crate::Client::stream`].
    pub fn stream(&self, query: Query) -> Result<Rows> {
        Ok(Rows { rows: self.runtime.block_on(self.client.stream(query))?, runtime: Arc::clone(&self.runtime) })
    }

    /// See [`crate::Client::watch`].
    pub fn watch(&self, query: Query) -> Result<Watch> {
        Ok(Watch { watch: self.runtime.block_on(self.client.watch(query))?, runtime: Arc::clone(&self.runtime) })
    }

    /// See [`crate::Client::watch_from`].
    pub fn watch_from(&self, query: Query, version: u64) -> Result<Watch> {
        let watch = self.runtime.block_on(self.client.watch_from(query, version))?;
        Ok(Watch { watch, runtime: Arc::clone(&self.runtime) })
    }
}

#[doc(hidden)]
impl Client {
    calls! {
        fn image() -> (Vec<u8>, Vec<File>);
        fn since(version: u64) -> Option<Since>;
        fn fire(firing: Firing) -> ();
    }
}

/// [`crate::Rows`] as an iterator, with the same fields. It ends after an error other than [`Error::Decode`].
#[derive(Debug)]
pub struct Rows<T = Row> {
    rows: crate::Rows<T>,
    runtime: Arc<Runtime>,
}

impl Rows {
    /// See [`crate::Rows::deserialize`].
    pub fn deserialize<T: DeserializeOwned>(self) -> Rows<T> {
        Rows { rows: self.rows.deserialize(), runtime: self.runtime }
    }
}

impl<T> Deref for Rows<T> {
    type Target = crate::Rows<T>;

    fn deref(&self) -> &Self::Target {
        &self.rows
    }
}

impl<T> Iterator for Rows<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Self::Item> {
        self.runtime.block_on(StreamExt::next(&mut self.rows))
    }
}

/// [`crate::Watch`] as an iterator. It ends after an error other than [`Error::Unavailable`].
#[derive(Debug)]
pub struct Watch {
    watch: crate::Watch,
    runtime: Arc<Runtime>,
}

impl Watch {
    /// The next update, or `None` if there is none within `wait`. Nothing is lost by that.
    pub fn next_timeout(&mut self, wait: Duration) -> Result<Option<Update>> {
        self.runtime.block_on(async { tokio::time::timeout(wait, self.watch.next()).await.ok().transpose() })
    }
}

impl Iterator for Watch {
    type Item = Result<Update>;

    fn next(&mut self) -> Option<Self::Item> {
        self.runtime.block_on(StreamExt::next(&mut self.watch))
    }
}
