//! A watch has no gap and no repeat, whatever becomes of its stream.

use futures_util::future::try_join_all;
use futures_util::{FutureExt, StreamExt};
use retemesh_client::{Client, Error, Query, Update, Watch};
use retemesh_types::service::{Leader, Part, Refusal, Request};
use tokio::join;

use crate::stage::*;

/// The version, whether it is full, and what was removed and added.
type Seen = (u64, bool, Vec<i32>, Vec<i32>);

fn seen(update: Result<Update, Error>) -> Seen {
    let update = update.unwrap().deserialize().unwrap();
    (update.version, update.is_full, update.removed, update.added)
}

fn query() -> Query {
    Query::new("loaded")
}

/// Plays a stream that must be asked for since `from`, and that ends after `parts`.
async fn play(leader: &mut Coordinator, from: Option<u64>, parts: Vec<Part>) {
    let call = leader.call().await;
    assert_eq!(call.request, Request::Watch { query: query(), from });
    call.answer(parts).await;
}

async fn resume(leader: &mut Coordinator, watch: &mut Watch, from: Option<u64>, parts: Vec<Part>) -> Seen {
    seen(join!(watch.next(), play(leader, from, parts)).0)
}

/// A watch that has handed out 1, 2 and 2 at version 5, and whose stream has ended.
async fn begun(leader: &mut Coordinator, client: Client) -> Watch {
    let mut watch = join!(client.watch(query()), play(leader, None, full(5, &[1, 2, 2]))).0.unwrap();
    assert_eq!(seen(watch.next().await), (5, true, vec![], vec![1, 2, 2]));
    watch
}

async fn stage() -> (Coordinator, Watch) {
    let mut leader = Coordinator::leader();
    let client = leader.client();
    let watch = begun(&mut leader, client).await;
    (leader, watch)
}

#[tokio::test]
async fn a_later_full_set_is_handed_out_as_the_net_change() {
    let (mut leader, mut watch) = stage().await;
    assert_eq!(resume(&mut leader, &mut watch, Some(5), change(6, 3, &[2], &[3])).await, (6, false, vec![2], vec![3]));
    let parts = [full(6, &[1, 2, 3]), full(9, &[0, 2, 3]), full(10, &[0, 2, 3])].concat();
    assert_eq!(resume(&mut leader, &mut watch, Some(6), parts).await, (9, false, vec![1], vec![0]));
    assert_eq!(seen(watch.next().await), (10, false, vec![], vec![]));
}

#[tokio::test]
async fn half_an_update_is_never_folded() {
    let (mut leader, mut watch) = stage().await;
    let script = async {
        play(&mut leader, Some(5), change(6, 3, &[1], &[3])[..2].to_vec()).await;
        play(&mut leader, Some(5), full(6, &[2, 2, 3])).await;
    };
    assert_eq!(seen(join!(watch.next(), script).0), (6, false, vec![1], vec![3]));
}

#[tokio::test]
async fn a_change_that_does_not_fit_is_replaced_by_a_full_set() {
    for wrong in [change(6, 2, &[7], &[]), change(6, 9, &[], &[7]), change(4, 3, &[], &[]), change(5, 3, &[1], &[7])] {
        let (mut leader, mut watch) = stage().await;
        let script = async {
            play(&mut leader, Some(5), wrong).await;
            play(&mut leader, None, full(7, &[2])).await;
        };
        assert_eq!(seen(join!(watch.next(), script).0), (7, false, vec![1, 2], vec![]));
    }
}

#[tokio::test]
async fn an_update_is_full_where_no_change_can_be_told() {
    let (mut leader, mut watch) = stage().await;
    assert_eq!(resume(&mut leader, &mut watch, Some(5), full(4, &[1])).await, (4, true, vec![], vec![1]));
    leader.location.lock().cluster = 2;
    assert_eq!(resume(&mut leader, &mut watch, None, full(8, &[1])).await, (8, true, vec![], vec![1]));
    let mut renamed = full(9, &[1]);
    renamed[0] = Part::Full { version: 9, count: 1, pattern: pattern("tons"), warnings: Vec::new() };
    assert_eq!(resume(&mut leader, &mut watch, Some(8), renamed).await, (9, true, vec![], vec![1]));
}

#[tokio::test]
async fn a_watch_from_a_version_has_no_base_until_its_first_full_set() {
    let mut leader = Coordinator::leader();
    let client = leader.client();
    let parts = [change(5, 2, &[], &[]), change(6, 1, &[1], &[])].concat();
    let mut watch = join!(client.watch_from(query(), 5), play(&mut leader, Some(5), parts)).0.unwrap();
    assert_eq!(seen(watch.next().await), (6, false, vec![1], vec![]));
    assert_eq!(resume(&mut leader, &mut watch, Some(6), full(7, &[2, 3])).await, (7, true, vec![], vec![2, 3]));
    assert_eq!(resume(&mut leader, &mut watch, Some(7), full(8, &[3])).await, (8, false, vec![2], vec![]));
}

#[tokio::test]
async fn a_counted_watch_has_counts_and_no_rows() {
    let mut leader = Coordinator::leader();
    let client = leader.client();
    let parts = [vec![header(1, 40), Part::End], change(2, 41, &[], &[]), vec![header(3, 7), Part::End]].concat();
    let watch = join!(client.watch(query().count_only()), async { leader.call().await.answer(parts).await }).0.unwrap();
    let counts: Vec<_> = watch.take(3).map(Result::unwrap).map(|update| (update.count, update.is_full)).collect().await;
    assert_eq!(counts, [(40, true), (41, false), (7, false)]);
}

#[tokio::test]
async fn cancelling_next_at_every_step_loses_nothing() {
    let (mut leader, mut watch) = stage().await;
    let script = async {
        let mut call = leader.call().await;
        for part in change(6, 3, &[1], &[3]) {
            call.send([part]).await;
            tokio::time::sleep(SHORT / 100).await;
        }
        call
    };
    let impatient = async {
        loop {
            match watch.next().now_or_never() {
                Some(update) => return update,
                None => tokio::time::sleep(SHORT / 1000).await,
            }
        }
    };
    let (update, call) = join!(impatient, script);
    assert_eq!(seen(update), (6, false, vec![1], vec![3]));
    drop(watch);
    call.abandoned().await;
}

#[tokio::test]
async fn a_watch_that_gave_up_goes_on_when_it_is_read_again() {
    let mut leader = Coordinator::leader();
    let client = leader.client().with_timeout(SHORT);
    let mut watch = begun(&mut leader, client).await;
    leader.say(Leader::Unknown("no quorum".into()));
    let failure = StreamExt::next(&mut watch).await;
    assert!(matches!(&failure, Some(Err(Error::Unavailable(why))) if why.contains("no quorum")), "{failure:?}");
    leader.say(Leader::Here);
    let (update, ()) = join!(StreamExt::next(&mut watch), play(&mut leader, Some(5), full(6, &[2, 2])));
    assert_eq!(seen(update.unwrap()), (6, false, vec![1], vec![]));

    let script = async { leader.call().await.refuse(Refusal::input("no such pattern")).await };
    let rest = join!(watch.collect::<Vec<_>>(), script).0;
    assert!(matches!(rest[..], [Err(Error::Input(_))]), "{rest:?}");
}

#[tokio::test]
async fn a_thousand_watches_share_one_connection_and_come_back_on_one() {
    const WATCHES: usize = 1000;
    async fn serve(leader: &mut Coordinator, parts: Vec<Part>) -> Vec<Incoming> {
        let mut calls = Vec::new();
        while calls.len() < WATCHES {
            let mut call = leader.call().await;
            call.send(&parts).await;
            calls.push(call);
        }
        calls
    }
    let mut leader = Coordinator::leader();
    let client = leader.client();
    let begin = (0..WATCHES).map(|_| async { client.clone().watch(query()).await });
    let (watches, _calls) = join!(try_join_all(begin), serve(&mut leader, full(1, &[1])));
    assert_eq!(leader.connections.lock().len(), 1);

    leader.hang_up();
    let follow = watches.unwrap().into_iter().map(|watch| tokio::spawn(watch.take(2).map(seen).collect::<Vec<_>>()));
    let (updates, _calls) = join!(try_join_all(follow), serve(&mut leader, full(2, &[2])));
    let expected = vec![(1, true, vec![], vec![1]), (2, false, vec![1], vec![2])];
    assert_eq!(updates.unwrap(), vec![expected; WATCHES]);
    assert_eq!(leader.connections.lock().len(), 2);
}
