//! Files that are saved again and again, against a first load of the same files. `RETEMESH_SEED` chooses one run.

mod drawing;

use fastrand::Rng;
use retemesh_leader::{Event, FeedId, Head, Rows, net};
use retemesh_model::{Metamodel, Store, gather_text};
use retemesh_replica::Replica;
use retemesh_types::query::{Delta, Detail, Query, Row, Strategy};
use retemesh_types::write::{Command, Existing, File, Load, Outcome, Ticket, Write};
use retemesh_types::{Limits, Transaction, Value};

use self::drawing::{Drawing, metamodel};

const PATTERNS: [(&str, &str); 9] = [
    ("leaf(a)", "Leaf(a);"),
    ("values(a, w, c)", "Node.weight(a, w); Node.colour(a, c);"),
    ("tagged(a, t)", "Node.tags(a, t);"),
    ("about(a, b)", "Node.about(a, b);"),
    ("to(a, b)", "Node.to(a, b);"),
    ("reaches(a, b)", "find to+(a, b);"),
    ("nephew(a, b)", "Node.next(a, c); Node.parent(b, c); neg find to(a, b);"),
    ("liked(a, n)", "Node(a); n == count Node.likes(_, a);"),
    ("heavy(a)", "Node.children(a, b); Node.weight(b, w); check(w > LIMIT);"),
];

struct Run {
    rng: Rng,
    drawing: Drawing,
    /// The metamodel, the patterns, and the models.
    files: Vec<File>,
    /// Each with the file that it has edited, as long as that has not been saved since.
    edits: Vec<(usize, Transaction)>,
    has_constraint: bool,
    replica: Replica,
    head: Head,
    /// Each with the matches that its changes have come to.
    watches: Vec<(Query, FeedId, Vec<Row>)>,
    seen: u64,
}

fn file(name: &str, text: &str) -> File {
    File { path: format!("/project/{name}"), ..gather_text(name, text).unwrap() }
}

fn patterns(limit: usize, has_constraint: bool) -> File {
    let constraint = if has_constraint { r#"@Constraint(key = {a}, severity = "error", message = "$a$")"# } else { "" };
    let patterns = PATTERNS.map(|(head, body)| format!("{constraint} pattern {head} {{ {body} }}\n")).concat();
    file("graph.vql", &format!("import \"urn:graph\"\n{}", patterns.replace("LIMIT", &limit.to_string())))
}

fn load(files: &[File]) -> Command {
    let (files, limits) = (files.to_vec(), Limits::default());
    Command::Load(Load { files, existing: Existing::Replace, lenient: false, limits })
}

fn apply(transaction: &Transaction) -> Command {
    Command::Apply { transactions: vec![transaction.clone()], if_version: None }
}

fn write(replica: &mut Replica, command: Command) -> (Outcome, Vec<Event>) {
    let (outcome, events) = attempt(replica, command);
    assert!(!matches!(outcome, Outcome::Refused(_)), "{outcome:#?}");
    (outcome, events)
}

fn attempt(replica: &mut Replica, command: Command) -> (Outcome, Vec<Event>) {
    let position = replica.position();
    let ticket = Ticket { client: 1, sequence: position, settled: position, since: position };
    let mut committed = Vec::new();
    let outcome = replica.apply(Write { ticket, trace: None, command }, &mut committed);
    (outcome, committed.into_iter().map(|change| Event::of(change, replica)).collect())
}

fn image(store: &Store) -> Vec<u8> {
    let mut bytes = Vec::new();
    store.write_image(&mut bytes).unwrap();
    bytes
}

fn exported(store: &Store) -> Vec<String> {
    store.export().unwrap().into_iter().map(|(_, bytes)| String::from_utf8(bytes).unwrap()).collect()
}

/// The number of steps that it took.
fn catch_up(head: &mut Head) -> usize {
    std::iter::from_fn(|| head.has_work().then(|| head.step(None).unwrap())).count()
}

fn head_of(replica: &Replica) -> Head {
    let mut head = Head::copying(replica, Limits::default());
    head.connect(None).unwrap();
    catch_up(&mut head);
    head
}

fn watch(head: &mut Head, query: &Query) -> (FeedId, Vec<Row>) {
    let feed = head.watch(query.clone()).unwrap();
    catch_up(head);
    let Rows::All(rows) = head.update(feed, None, Detail::Deltas).unwrap().rows else { panic!("a change of nothing") };
    (feed, rows.to_vec())
}

impl Run {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (mut drawing, has_constraint) =
            (Drawing::new(rng.usize(1..=3), rng.choice([0, 2, 4]).unwrap()), rng.bool());
        (0..40).for_each(|_| drawing.mutate(&mut rng));
        let mut files = vec![file("graph.ecore", &metamodel(0)), patterns(0, has_constraint)];
        files.extend(drawing.save().iter().enumerate().map(|(index, text)| file(&format!("m{index}.xmi"), text)));
        let mut replica = Replica::default();
        write(&mut replica, load(&files));
        let head = head_of(&replica);
        let mut run = Self {
            rng,
            drawing,
            files,
            edits: Vec::new(),
            has_constraint,
            replica,
            head,
            watches: Vec::new(),
            seen: 0,
        };

        let mut queries: Vec<_> =
            PATTERNS.iter().map(|(head, _)| Query::new(head.split('(').next().unwrap())).collect();
        queries.extend([(); 3].map(|()| Query::new("values").bind_text("a", run.key(None))));
        let mut searched = Query::new("to");
        searched.strategy = Strategy::Search;
        for query in queries.into_iter().chain([searched]) {
            let (feed, rows) = watch(&mut run.head, &query);
            run.watches.push((query, feed, rows));
        }
        run
    }

    /// That of some object which was loaded from a file, or from any.
    fn key(&mut self, file: Option<usize>) -> String {
        let store = self.replica.store();
        let fits = |&object: &_| store.file_of(object).is_some_and(|own| file.is_none_or(|file| file == own));
        let keys: Vec<_> = store.instances(Metamodel::EOBJECT).filter(fits).map(|object| store.key(object)).collect();
        self.rng.choice(keys).unwrap_or_default()
    }

    /// A replica that starts from an image must do the same. Returns the steps that the head took.
    fn write(&mut self, command: Command) -> usize {
        let mut bytes = Vec::new();
        self.replica.write_image(&mut bytes).unwrap();
        let mut twin = Replica::read_image(&mut &bytes[..]).unwrap();
        let (outcome, events) = write(&mut self.replica, command.clone());
        assert_eq!(write(&mut twin, command).0, outcome);
        assert_eq!(image(twin.store()), image(self.replica.store()));
        events.into_iter().for_each(|event| self.head.enqueue(event));
        catch_up(&mut self.head)
    }

    /// One that leaves the other files alone, and lasts until its own is saved.
    fn edit_one_file(&mut self) {
        let file = self.rng.usize(..self.files.len() - 2);
        let [one, other] = [(); 2].map(|()| self.key(Some(file)));
        let fresh = format!("made{}", self.replica.position());
        let transaction = match self.rng.u8(..4) {
            0 => Transaction::new().set(&one, "weight", 9).insert(&other, "tags", 0, "z"),
            1 => Transaction::new().insert(&one, "to", 0, Value::object(&*other)).unset(&other, "next"),
            2 => Transaction::new().add(&one, "likes", Value::object(&*other)),
            _ => Transaction::new().create_in(&fresh, "Leaf", &one, "children").set(
                &other,
                "next",
                Value::object(&*fresh),
            ),
        };
        self.write(apply(&transaction));
        self.edits.push((file, transaction));
    }

    /// After which every file must be saved.
    fn edit_anything(&mut self) {
        let [one, other] = [(); 2].map(|()| self.key(None));
        let transaction = match self.rng.u8(..3) {
            0 => Transaction::new().delete(&one),
            1 => Transaction::new().add(&one, "children", Value::object(other)),
            _ => Transaction::new().add(&one, "fans", Value::object(other)),
        };
        self.write(apply(&transaction));
    }

    fn save(&mut self, round: usize) {
        let earlier = self.files.clone();
        (0..self.rng.u8(..3)).for_each(|_| self.edit_one_file());
        let saves_all = self.rng.u8(..5) == 0;
        (0..if saves_all { 3 } else { 0 }).for_each(|_| self.edit_anything());
        (0..self.rng.u8(..5)).for_each(|_| self.drawing.mutate(&mut self.rng));
        for (index, text) in self.drawing.save().into_iter().enumerate() {
            if saves_all || !self.files[2 + index].bytes.starts_with(text.as_bytes()) {
                self.files[2 + index].bytes = format!("{text}<!-- {round} -->").into();
                self.edits.retain(|&(file, _)| file != index);
            }
        }
        match self.rng.u8(..12) {
            0 => self.files[0] = file("graph.ecore", &metamodel(round)),
            // Patterns alone are sent whole, and the client makes a change of that.
            1 if self.files != earlier => self.files[1] = patterns(round % 3, self.has_constraint),
            _ => {}
        }

        if self.files[..2] == earlier[..2] && self.rng.bool() {
            return self.give_one_by_one(&earlier);
        }
        let sends_all = self.rng.bool();
        let mut sent: Vec<_> = self.files.iter().filter(|file| sends_all || !earlier.contains(file)).cloned().collect();
        self.rng.shuffle(&mut sent);
        let (version, before) = (self.replica.version(), self.replica.store().clone());
        let loses_network = self.rng.u8(..8) == 0;
        if loses_network {
            self.head.connect(None).unwrap();
        }
        let steps = self.write(load(&sent)) - usize::from(loses_network);
        assert!(self.replica.version() <= version + u64::from(self.files != earlier));
        if self.files[..2] == earlier[..2] && self.files != earlier {
            assert_eq!(steps, 1, "the network was built anew");
            self.check_approach(before);
        }
    }

    /// As under `dev --watch`, a file that is refused is given again with the next.
    fn give_one_by_one(&mut self, earlier: &[File]) {
        let mut saved: Vec<_> = self.files.iter().filter(|file| !earlier.contains(file)).cloned().collect();
        self.rng.shuffle(&mut saved);
        let mut pending = Vec::new();
        while let Some(file) = saved.pop() {
            pending.push(file);
            let is_taken = || !matches!(attempt(&mut self.replica.clone(), load(&pending)).0, Outcome::Refused(_));
            if saved.is_empty() || is_taken() {
                self.write(load(&std::mem::take(&mut pending)));
            }
        }
        // Where two spellings meant one target for a while, the order of a list takes another reading.
        if self.replica.files().iter().any(|file| file.is_partial) {
            let version = self.replica.version();
            self.write(load(&self.files[2..]));
            for &(_, feed, _) in &self.watches {
                let update = self.head.update(feed, Some(version), Detail::Deltas).unwrap();
                assert!(matches!(update.rows, Rows::Changes(changes) if *net(&changes) == Delta::default()));
            }
        }
    }

    /// As the head does it, where a round that loses its network is undone and runs again.
    fn check_approach(&self, mut store: Store) {
        let (later, before, savepoint) = (self.replica.store(), image(&store), store.savepoint());
        store.approach(&mut store.difference(later), &mut Vec::new());
        store.roll_back(savepoint, &mut Vec::new());
        assert_eq!(image(&store), before);

        let mut difference = store.difference(later);
        store.approach(&mut difference, &mut Vec::new());
        store.reclaim();
        store.adopt_files(&difference);
        assert_eq!(store.difference(later).counts(), [0; 3]);
        let place = |store: &Store, object| store.file_of(object).map(|file| (file, store.rank(object)));
        for object in later.instances(Metamodel::EOBJECT) {
            assert_eq!(place(&store, store.find(&later.key(object)).unwrap()), place(later, object));
        }
    }

    fn check(&mut self) {
        let mut fresh = Replica::default();
        write(&mut fresh, load(&self.files));
        self.edits.iter().for_each(|(_, transaction)| drop(write(&mut fresh, apply(transaction))));
        assert_eq!(exported(self.replica.store()), exported(fresh.store()));
        assert_eq!(image(self.replica.store()), image(fresh.store()));
        assert_eq!(self.replica.files(), fresh.files());

        let mut oracle = head_of(&fresh);
        for (query, feed, rows) in &mut self.watches {
            let update = self.head.update(*feed, Some(self.seen), Detail::Deltas).unwrap();
            let Rows::Changes(changes) = update.rows else { panic!("{query:?} was reset") };
            let now = watch(&mut oracle, query).1;
            assert_eq!(*net(&changes), Delta::between(std::mem::replace(rows, now.clone()), now), "{query:?}");
            assert_eq!(update.count, rows.len() as u64);
        }
        self.seen = self.replica.version();
        let [own, expected] = [&mut self.head, &mut oracle].map(|head| head.violations(&[], None).unwrap().unwrap());
        assert_eq!((own.files, own.violations), (expected.files, expected.violations));
    }
}

#[test]
fn a_saved_file_comes_out_as_a_first_load_does() {
    let only = std::env::var("RETEMESH_SEED").ok().map(|seed| seed.parse().unwrap());
    for seed in only.map_or(0..18, |seed| seed..seed + 1) {
        println!("RETEMESH_SEED={seed}");
        let mut run = Run::new(seed);
        for round in 1..=15 {
            run.save(round);
            run.check();
        }
    }
}
