//! The client against coordinators that each test plays itself, on loopback.

mod blocking;
mod downloads;
mod finding;
mod queries;
mod stage;
mod watches;
mod writes;

/// Compiles only if every call can be spawned.
const _: fn(&retemesh_client::Client, retemesh_client::Query) = |client, query| {
    fn spawnable(_: impl Send) {}
    spawnable((client.load(Default::default()), client.remove_patterns(["p"]), client.patterns(), client.object("k")));
    spawnable((client.count(query.clone()), client.stream(query.clone()), client.watch(query)));
    spawnable((client.status(), client.remove_member("m"), client.backup("file"), client.export("directory")));
};
