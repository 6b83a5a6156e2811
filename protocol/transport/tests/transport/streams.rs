//! What streams carry, and how they and their connections end.

use retemesh_transport::{Receiver, Sender, Service};
use tokio::task::JoinSet;

use super::*;

type Halves = (Sender, Receiver);

/// The listener's halves of a new stream, and the caller's.
async fn stream((listener, caller): &(Connection, Connection)) -> (Halves, Halves) {
    let opened = caller.open(Service::Client).await.unwrap();
    let (_, sender, receiver) = soon(listener.accept()).await.unwrap().open().await.unwrap();
    ((sender, receiver), opened)
}

async fn only_stream() -> (Halves, Halves) {
    stream(&connected(Role::Writer).await).await
}

#[tokio::test]
async fn values_small_and_larger_than_the_window_arrive_in_order_both_ways() {
    async fn exchange((sender, receiver): &mut Halves) {
        let values = || (0..300).map(|index| index.to_string().repeat(if index % 100 == 50 { 1 << 20 } else { index }));
        let receive = async {
            for value in values() {
                assert!(receiver.receive::<String>().await? == value);
            }
            Ok(())
        };
        tokio::try_join!(sender.send(values()), receive).unwrap();
    }
    let (mut listener, mut caller) = only_stream().await;
    soon(async { tokio::join!(exchange(&mut listener), exchange(&mut caller)) }).await;
}

#[tokio::test]
async fn bytes_of_any_length_pass_between_values() {
    let ((_sender, mut receiver), (mut sender, _receiver)) = only_stream().await;
    for length in [0, 1, 5000, 3 << 20] {
        let bytes: Vec<u8> = (0..length).map(|index| (index % 251) as u8).collect();
        let send = async {
            sender.send_bytes(&bytes).await?;
            sender.send([length]).await
        };
        let receive = async { Ok((receiver.receive_bytes(length).await?, receiver.receive::<usize>().await?)) };
        assert!(soon(async { tokio::try_join!(send, receive) }).await.unwrap().1 == (bytes, length));
    }
}

#[tokio::test]
async fn what_passes_a_limit_or_has_another_type_is_refused() {
    let connection = connected(Role::Writer).await;
    let ((_, mut receiver), (mut sender, _)) = stream(&connection).await;
    sender.send(["garbage", "garbage"]).await.unwrap();
    assert!(matches!(receiver.receive::<Role>().await, Err(Error::Malformed(_))));
    assert!(matches!(receiver.receive_within::<String>(14).await, Err(Error::Oversized { bytes: 15, limit: 14 })));

    let ((_, mut receiver), (mut sender, _)) = stream(&connection).await;
    sender.send_bytes(&[0; 10]).await.unwrap();
    assert!(matches!(receiver.receive_bytes(9).await, Err(Error::Oversized { bytes: 10, limit: 9 })));
}

#[tokio::test]
async fn only_a_finished_stream_looks_complete() {
    let connection = connected(Role::Writer).await;
    let ((mut sender, _), (_, mut receiver)) = stream(&connection).await;
    sender.send([7]).await.unwrap();
    sender.finish();
    drop(sender);
    assert_eq!(receiver.receive::<i32>().await.unwrap(), 7);
    assert!(matches!(receiver.receive::<i32>().await, Err(Error::Ended)));

    let ((sender, _), (_, mut receiver)) = stream(&connection).await;
    drop(sender);
    assert!(matches!(receiver.receive::<i32>().await, Err(Error::Reset)));

    let ((mut sender, _), (_, mut receiver)) = stream(&connection).await;
    sender.send([10_u64]).await.unwrap();
    sender.finish();
    assert!(matches!(receiver.receive_bytes(10).await, Err(Error::Truncated)));
}

#[tokio::test]
async fn a_sender_learns_that_nobody_reads() {
    let ((mut sender, _), (_sender, receiver)) = only_stream().await;
    drop(receiver);
    soon(sender.stopped()).await;
    assert!(matches!(sender.send([1]).await, Err(Error::Stopped)));
}

#[tokio::test]
async fn thousands_of_streams_work_beside_one_that_is_full_and_unread() {
    let connection = connected(Role::Writer).await;
    let (_unread, (mut sender, _receiver)) = stream(&connection).await;
    let blocked = tokio::spawn(async move { sender.send_bytes(&vec![0; 4 << 20]).await });

    let (mut opened, mut echoes) = (Vec::new(), JoinSet::new());
    for _ in 0..3000 {
        let ((mut sender, mut receiver), halves) = stream(&connection).await;
        echoes.spawn(async move {
            sender.send([receiver.receive::<usize>().await.unwrap()]).await.unwrap();
            sender.finish();
        });
        opened.push(halves);
    }
    for (number, (sender, _)) in opened.iter_mut().enumerate() {
        sender.send([number]).await.unwrap();
    }
    for (number, (_, receiver)) in opened.iter_mut().enumerate() {
        assert_eq!(soon(receiver.receive::<usize>()).await.unwrap(), number);
    }
    assert!(!blocked.is_finished());
}

#[tokio::test]
async fn a_listener_holds_only_so_much_that_it_has_not_read() {
    const STREAMS: usize = 80;
    static BYTES: [u8; 1_000_000] = [0; _];
    let (_listener, caller) = connected(Role::Writer).await;
    let mut taken = Vec::new();
    while taken.len() < STREAMS {
        let send = async {
            let (mut sender, receiver) = caller.open(Service::Client).await.unwrap();
            sender.send_bytes(&BYTES).await.unwrap();
            (sender, receiver)
        };
        let Ok(halves) = tokio::time::timeout(Duration::from_secs(3), send).await else { break };
        taken.push(halves);
    }
    assert!((2..=(64 << 20) / BYTES.len()).contains(&taken.len()), "{} streams were taken whole", taken.len());
}

#[tokio::test]
async fn the_peer_learns_why_a_connection_ends() {
    let (listener, caller) = connected(Role::Worker).await;
    listener.close("a newer\none is here");
    let error = soon(caller.closed()).await;
    assert_eq!(error.to_string(), r"the peer closed the connection: a newer\none is here");
    assert!(caller.is_closed() && !error.is_denial());

    let (listener, caller) = connected(Role::Worker).await;
    drop(caller);
    assert_eq!(soon(listener.closed()).await.to_string(), "the peer closed the connection");
}

#[tokio::test]
async fn a_closed_socket_tells_its_peers_and_is_deaf() {
    let identity = issue(&Authority::new().unwrap(), Role::Coordinator);
    let listener = listen(&identity);
    let (_accepted, dialled) = call(&listener, &listen(&identity)).await;
    listener.close().await;
    assert!(matches!(soon(dialled.unwrap().closed()).await, Error::Closed(_)));
    assert!(matches!(listener.accept().await, Err(Error::Deaf)));
}

/// The caller's runtime stands still, as a suspended process does, for longer than the idle timeout.
#[test]
fn a_cluster_drops_a_silent_peer_and_a_run_waits_for_it() {
    let identity = issue(&Authority::new().unwrap(), Role::Coordinator);
    let [ours, theirs] = [(); 2].map(|()| tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap());
    let bind = async || [listen(&identity), Socket::local(&identity).unwrap()];
    let (listeners, callers) = (ours.block_on(bind()), theirs.block_on(bind()));
    let [(cluster, _first), (run, _second)] = [0, 1].map(|kind| {
        let address = listeners[kind].address().unwrap().to_string();
        std::thread::scope(|scope| {
            let dialled = scope.spawn(|| theirs.block_on(soon(callers[kind].dial(&address, Role::Coordinator))));
            ours.block_on(async {
                let accepted = soon(listeners[kind].accept()).await.unwrap();
                while !dialled.is_finished() {
                    tokio::time::sleep(Duration::from_millis(10)).await;
                }
                (accepted, dialled.join().unwrap().unwrap())
            })
        })
    });
    ours.block_on(async {
        assert!(matches!(soon(cluster.closed()).await, Error::Unanswered));
        assert!(matches!(soon(run.silence()).await, Error::Silent));
        assert!(!run.is_closed());
    });
}
