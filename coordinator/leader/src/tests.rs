//! The head behind a replica. The seeded simulation in `chaos-tests` adds workers and faults.

use std::sync::Arc;

use retemesh_engine::cluster::{Cluster, Mailbox, Network};
use retemesh_model::gather_text;
use retemesh_replica::Replica;
use retemesh_types::message::Envelope;
use retemesh_types::query::{Detail, Query};
use retemesh_types::service::Refusal;
use retemesh_types::write::{Command, Existing, Load, Ticket, Write};
use retemesh_types::{Limits, Transaction, Value};

use crate::{Event, FeedId, Head, Rows, Setback, net};

const METAMODEL: &str = r#"<ecore:EPackage xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" name="fleet" nsURI="urn:fleet" nsPrefix="f">
  <eClassifiers xsi:type="ecore:EClass" name="Van"/>
</ecore:EPackage>"#;
const PATTERNS: &str = r#"import "urn:fleet"
    pattern van(v : Van) { Van(v); }
    pattern pair(a : Van, b : Van) { a != b; }"#;

struct Rig {
    replica: Replica,
    head: Head,
}

impl Rig {
    fn new(limits: Limits) -> Self {
        let replica = Replica::default();
        let mut rig = Self { head: Head::copying(&replica, limits), replica };
        rig.head.connect(None).unwrap();
        rig.load(&[("fleet.ecore", METAMODEL), ("fleet.vql", PATTERNS)]);
        rig
    }

    fn enqueue(&mut self, command: Command) {
        let ticket = Ticket { client: 1, sequence: self.replica.position(), settled: 0, since: 0 };
        let mut committed = Vec::new();
        self.replica.apply(Write { ticket, trace: None, command }, &mut committed);
        assert!(!committed.is_empty());
        committed.into_iter().for_each(|change| self.head.enqueue(Event::of(change, &self.replica)));
    }

    fn catch_up(&mut self) -> Result<(), Setback> {
        while self.head.has_work() {
            self.head.step(None)?;
        }
        Ok(())
    }

    fn load(&mut self, files: &[(&str, &str)]) {
        let files = files.iter().map(|(name, text)| gather_text(name, text).unwrap()).collect();
        self.enqueue(Command::Load(Load {
            files,
            existing: Existing::Replace,
            lenient: false,
            limits: Limits::default(),
        }));
        self.catch_up().unwrap();
    }

    fn apply(&mut self, transactions: impl IntoIterator<Item = Transaction>) {
        self.enqueue(Command::Apply { transactions: transactions.into_iter().collect(), if_version: None });
    }

    /// The added and the removed keys. `None` for all matches.
    fn change(&mut self, feed: FeedId, seen: u64) -> Option<[String; 2]> {
        let Rows::Changes(changes) = self.head.update(feed, Some(seen), Detail::Deltas).unwrap().rows else {
            return None;
        };
        let delta = net(&changes);
        Some([&delta.added, &delta.removed].map(|rows| rows.iter().flatten().map(Value::to_string).collect()))
    }
}

fn create(key: &str) -> Transaction {
    Transaction::new().create(key, "Van")
}

/// Its worker dies at the first message.
struct Doomed;

impl Network for Doomed {
    fn send(&self, _: Envelope) {}

    fn wait(&self, head: &Mailbox) {
        head.close("the worker died".into());
    }
}

#[test]
fn a_watch_resumes_across_lost_networks() {
    let mut rig = Rig::new(Limits::default());
    let feed = rig.head.watch(Query::new("van")).unwrap();
    rig.apply([create("a"), create("b")]);
    rig.catch_up().unwrap();

    let connect = Box::new(|_, _, _| Ok(Arc::new(Doomed) as Arc<dyn Network>));
    rig.head.connect(Some(Cluster { workers: 1, head_holds_shard: false, connect })).unwrap();
    rig.apply([Transaction::new().delete("a"), create("c")]);
    assert_eq!(rig.catch_up(), Err(Setback::NetworkLost("the worker died".into())));
    assert_eq!((rig.head.is_current(), rig.head.version()), (false, 2));

    rig.head.connect(None).unwrap();
    rig.catch_up().unwrap();
    assert_eq!(rig.change(feed, 2), Some(["c".into(), "a".into()]));
    assert_eq!(rig.change(feed, 0), Some(["bc".into(), "".into()]));
    assert_eq!(rig.change(feed, 3), None);
    assert_eq!(rig.change(feed, 5), None);
}

#[test]
fn no_change_is_told_from_within_a_round_that_came_to_nothing() {
    let mut rig = Rig::new(Limits::default());
    let feed = rig.head.watch(Query::new("van")).unwrap();
    rig.apply([create("a"), Transaction::new().delete("a")]);
    rig.catch_up().unwrap();
    assert_eq!(rig.change(feed, 0), Some(["".into(), "".into()]));
    assert_eq!(rig.change(feed, 1), None);
}

#[test]
fn a_pattern_that_passes_a_limit_stays_out_until_it_is_loaded_again() {
    let mut limits = Limits::default();
    limits.rows = 50;
    let mut rig = Rig::new(limits);
    let feed = rig.head.watch(Query::new("pair")).unwrap();
    let keys = || (0..10).map(|number| format!("v{number}"));
    rig.apply(keys().map(|key| create(&key)));
    rig.catch_up().unwrap();
    assert!(matches!(rig.head.update(feed, Some(0), Detail::Deltas), Err(Refusal::Failed(_))));
    assert!(matches!(rig.head.answer(&Query::new("pair")), Err(Refusal::Failed(_))));
    assert!(matches!(rig.head.answer(&Query::new("pair").count_only()), Ok(None)));
    assert_eq!(rig.head.census("van"), Some(Ok(10)));

    rig.apply(keys().skip(2).map(|key| Transaction::new().delete(&key)));
    rig.head.connect(None).unwrap();
    rig.catch_up().unwrap();
    assert!(matches!(rig.head.census("pair"), Some(Err(_))));

    rig.load(&[("fleet.vql", PATTERNS)]);
    assert_eq!(rig.head.census("pair"), Some(Ok(2)));
    assert_eq!(rig.change(feed, 0), None, "what changed while it was out is not known");
}

#[test]
fn a_replaced_pattern_is_sent_whole_and_a_removed_one_ends_its_watch() {
    let mut rig = Rig::new(Limits::default());
    let [van, pair] = ["van", "pair"].map(|name| rig.head.watch(Query::new(name)).unwrap());
    rig.apply([create("a")]);
    rig.load(&[("more.vql", r#"import "urn:fleet" pattern more(v : Van) { Van(v); }"#)]);
    assert_eq!(rig.change(van, 0), Some(["a".into(), "".into()]));

    rig.load(&[("fleet.vql", r#"import "urn:fleet" pattern van(v : Van) { Van(v); Van(w); v != w; }"#)]);
    assert_eq!((rig.change(van, 1), rig.head.census("van")), (None, Some(Ok(0))));
    assert!(matches!(rig.head.update(pair, Some(1), Detail::Deltas), Err(Refusal::Input(_))));
}

#[test]
fn the_nodes_of_a_watch_go_with_its_last_watcher() {
    let mut rig = Rig::new(Limits::default());
    rig.apply([create("a"), create("b")]);
    rig.catch_up().unwrap();
    let standing = rig.head.containers()[0].0;
    let feeds = [(); 2].map(|()| rig.head.watch(Query::new("pair").bind_text("a", "a")).unwrap());
    assert_eq!(feeds[0], feeds[1]);
    for feed in feeds {
        rig.catch_up().unwrap();
        assert!(rig.head.containers()[0].0 > standing);
        rig.head.unwatch(feed);
    }
    rig.catch_up().unwrap();
    assert_eq!(rig.head.containers()[0].0, standing);
}
