//! An answer is whole and of one version, or it is an error.

use futures_util::{StreamExt, TryStreamExt};
use retemesh_client::{Error, Load, Query, Rows};
use retemesh_types::query::Detail;
use retemesh_types::service::{Part, Refusal, Request};
use tokio::join;

use crate::stage::*;

fn query() -> Query {
    Query::new("loaded")
}

#[tokio::test]
async fn an_answer_that_breaks_off_or_lacks_rows_is_asked_for_again_as_a_whole() {
    let mut leader = Coordinator::leader();
    let client = leader.client();
    let script = async {
        leader.call().await.answer([header(1, 2), Part::Added(rows(&[1]))]).await;
        leader.call().await.answer([header(1, 2), Part::Added(rows(&[1])), Part::End]).await;
        leader.call().await.answer(full(2, &[3, 4])).await;
    };
    let answer = join!(client.query(query()), script).0.unwrap();
    assert_eq!((answer.version, answer.deserialize::<u8>().unwrap()), (2, vec![3, 4]));
}

#[tokio::test]
async fn an_answer_that_keeps_coming_outlasts_the_timeout() {
    let mut leader = Coordinator::leader();
    let client = leader.client().with_timeout(SHORT);
    let script = async {
        let mut call = leader.call().await;
        call.send([header(1, 15)]).await;
        for number in 0..15 {
            tokio::time::sleep(SHORT / 10).await;
            call.send([Part::Added(rows(&[number]))]).await;
        }
        call.answer([Part::End]).await;
    };
    assert_eq!(join!(client.query(query()), script).0.unwrap().rows.len(), 15);
}

#[tokio::test]
async fn a_count_asks_for_no_rows_and_carries_its_pattern_files() {
    let mut leader = Coordinator::leader();
    let client = leader.client().with_patterns(&Load::new().text("mine.vql", "pattern loaded() {}")).unwrap();
    let script = async {
        let call = leader.call().await;
        let Request::Query { query, files } = &call.request else { panic!("it must be a query") };
        assert_eq!((query.detail, &*files[0].name), (Detail::Count, "mine.vql"));
        call.answer([header(5, 1000), Part::End]).await;
    };
    assert_eq!(join!(client.count(query()), script).0.unwrap().count, 1000);
    assert!(matches!(client.watch(query()).await, Err(Error::Input(_))));
    assert!(matches!(client.with_patterns(&Load::new().text("model.xmi", "<a/>")), Err(Error::Input(_))));
}

#[tokio::test]
async fn a_wrong_name_is_not_asked_again() {
    let mut leader = Coordinator::leader();
    let client = leader.client();
    let script = async { leader.call().await.refuse(Refusal::input("no such pattern")).await };
    assert_eq!(join!(client.query(query()), script).0.unwrap_err().to_string(), "error: no such pattern");
}

/// The first two of five rows at version 1, and no more.
async fn broken_stream(leader: &mut Coordinator) -> Rows<i64> {
    let client = leader.client();
    let script = async { leader.call().await.answer([header(1, 5), Part::Added(rows(&[1, 2]))]).await };
    join!(client.stream(query()), script).0.unwrap().deserialize()
}

#[tokio::test]
async fn a_stream_resumes_at_its_version_however_the_pages_are_cut() {
    let mut leader = Coordinator::leader();
    let stream = broken_stream(&mut leader).await;
    let script = async {
        leader.call().await.answer([header(1, 5), Part::Added(rows(&[1])), Part::Added(rows(&[2, 3]))]).await;
        leader.call().await.answer(full(1, &[1, 2, 3, 4, 5])).await;
    };
    assert_eq!(join!(stream.try_collect::<Vec<_>>(), script).0.unwrap(), [1, 2, 3, 4, 5]);
}

#[tokio::test]
async fn a_stream_never_mixes_versions() {
    let mut leader = Coordinator::leader();
    let mut stream = broken_stream(&mut leader).await;
    let script = async { leader.call().await.answer(full(2, &[0, 1, 2, 3, 4])).await };
    let items = join!(stream.by_ref().collect::<Vec<_>>(), script).0;
    assert!(matches!(&items[..], [Ok(1), Ok(2), Err(Error::Unavailable(why))] if why.contains("2 of 5")), "{items:?}");
    let script = async { leader.call().await.answer(full(2, &[0, 1, 2, 3, 4])).await };
    assert!(join!(stream.next(), script).0.is_err(), "the failure must not pass for the end");
}
