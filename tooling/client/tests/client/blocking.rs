//! The client without a runtime of the user's.

use std::time::Duration;

use retemesh_client::blocking::Client;
use retemesh_client::{Query, Transaction};

use crate::stage::*;

#[tokio::test]
async fn a_blocking_client_stays_connected_between_its_calls() {
    let mut leader = Coordinator::leader();
    let builder = Client::builder().address(&leader.address).identity(leader.identity()).timeout(LONG);
    let user = tokio::task::spawn_blocking(|| {
        let client = builder.build().unwrap();
        let mut watch = client.watch(Query::new("loaded")).unwrap();
        assert!(watch.next().unwrap().unwrap().is_full);
        assert_eq!(watch.next_timeout(Duration::from_millis(10)).unwrap(), None);
        // Longer than a silent connection lasts.
        std::thread::sleep(SHORT);
        assert_eq!(client.apply(&Transaction::new()).unwrap(), 2);
        let stream = client.stream(Query::new("loaded")).unwrap();
        assert_eq!(stream.version, 2);
        assert_eq!(stream.deserialize().collect::<Result<Vec<(u8,)>, _>>().unwrap(), [(1,), (2,)]);
        drop(client);
        assert_eq!(watch.next_timeout(LONG).unwrap().unwrap().added, rows(&[2]));
    });
    let mut watched = leader.call().await;
    watched.send(full(1, &[1])).await;
    leader.write().await.1.outcome(applied(2)).await;
    leader.call().await.answer(full(2, &[1, 2])).await;
    watched.send(change(2, 2, &[], &[2])).await;
    user.await.unwrap();
    assert_eq!(leader.connections.lock().len(), 1);
}
