//! Retries, and what becomes of them when clients are forgotten.

use retemesh_replica::Replica;
use retemesh_types::Transaction;
use retemesh_types::write::{Outcome, Ticket, Write};

use crate::support::*;

const MOST_CLIENTS: u128 = 65_536;

/// The version of an empty transaction, or `None` if it was answered with `Forgotten`.
fn send(replica: &mut Replica, ticket: Ticket) -> Option<u64> {
    let (before, mut committed) = ((replica.version(), replica.position()), Vec::new());
    let outcome = replica.apply(Write { ticket, trace: None, command: apply([Transaction::new()]) }, &mut committed);
    let applied = committed.len() as u64;
    assert_eq!((replica.version(), replica.position()), (before.0 + applied, before.1 + applied));
    match outcome {
        Outcome::Applied { version, count: 1, rejection: None } => Some(version),
        Outcome::Forgotten if applied == 0 => None,
        other => panic!("{other:?}"),
    }
}

fn ticket(replica: &Replica, client: u128, sequence: u64) -> Ticket {
    Ticket { client, sequence, settled: 0, since: replica.position() }
}

fn send_new(replica: &mut Replica, client: u128, sequence: u64) -> Ticket {
    let (ticket, next) = (ticket(replica, client, sequence), replica.version() + 1);
    assert_eq!(send(replica, ticket), Some(next));
    ticket
}

fn crowd(replica: &mut Replica, clients: u128) {
    let first = 1_000 + u128::from(replica.position());
    for client in first..first + clients {
        send_new(replica, client, 0);
    }
}

#[test]
fn a_retry_gives_the_first_outcome_in_any_order_and_after_an_image() {
    let mut replica = Replica::default();
    let tickets = [(1, 2), (1, 1), (2, 1)].map(|(client, sequence)| send_new(&mut replica, client, sequence));
    for mut replica in [restored(&replica), replica] {
        assert_eq!(tickets.map(|ticket| send(&mut replica, ticket)), [Some(1), Some(2), Some(3)]);
        assert_eq!(replica.version(), 3);
    }
}

#[test]
fn a_rejected_write_is_not_tried_again() {
    let mut replica = Rig::with(&[transit()]).replica;
    let write = |client, transaction| Write {
        ticket: Ticket { client, sequence: 0, settled: 0, since: 0 },
        trace: None,
        command: apply([transaction]),
    };
    let deletion = write(7, Transaction::new().delete("a"));
    let rejected = replica.apply(deletion.clone(), &mut Vec::new());
    replica.apply(write(8, Transaction::new().create("a", "Stop")), &mut Vec::new());
    assert_eq!(replica.apply(deletion, &mut Vec::new()), rejected);
    assert_eq!(keys(&replica), ["a"]);
}

#[test]
fn nothing_below_settled_is_applied() {
    let mut replica = Replica::default();
    let (applied, abandoned) = (send_new(&mut replica, 1, 1), ticket(&replica, 1, 2));
    let kept = send_new(&mut replica, 1, 3);
    let settling = Ticket { settled: 3, ..ticket(&replica, 1, 5) };
    send(&mut replica, settling);
    // A late write does not take `settled` back.
    send_new(&mut replica, 1, 4);
    for mut replica in [restored(&replica), replica] {
        assert_eq!([applied, abandoned, kept].map(|ticket| send(&mut replica, ticket)), [None, None, Some(2)]);
    }
}

#[test]
fn a_client_that_never_settles_loses_its_oldest_outcomes() {
    let mut replica = Replica::default();
    let tickets: Vec<_> = (0..4_097).map(|sequence| send_new(&mut replica, 1, sequence)).collect();
    assert_eq!([0, 1, 4_096].map(|index| send(&mut replica, tickets[index])), [None, Some(2), Some(4_097)]);
}

#[test]
fn the_client_that_has_not_written_for_longest_is_forgotten() {
    let mut replica = Replica::default();
    let (busy, idle) = (send_new(&mut replica, 1, 0), send_new(&mut replica, 2, 0));
    send_new(&mut replica, 1, 1);
    crowd(&mut replica, MOST_CLIENTS - 2);
    assert_eq!(send(&mut replica, idle), Some(2));
    for mut replica in [restored(&replica), replica] {
        crowd(&mut replica, 1);
        assert_eq!([busy, idle].map(|ticket| send(&mut replica, ticket)), [Some(1), None]);
        // Only a write that was first sent before the forgotten one was applied can be its retry.
        let stranger = |since| Ticket { client: 3, sequence: 0, settled: 0, since };
        assert_eq!(send(&mut replica, stranger(1)), None);
        assert!(send(&mut replica, stranger(2)).is_some());
    }
}

#[test]
fn a_client_that_returns_cannot_repeat_what_it_wrote_before_it_was_forgotten() {
    let mut replica = Replica::default();
    let early = send_new(&mut replica, 1, 0);
    crowd(&mut replica, MOST_CLIENTS);
    let delayed = ticket(&replica, 1, 1);
    send_new(&mut replica, 1, 2);
    // Others are forgotten after the client's record began, which casts no doubt on its writes.
    crowd(&mut replica, MOST_CLIENTS - 1);
    send_new(&mut replica, 1, 3);
    crowd(&mut replica, 2);
    for mut replica in [restored(&replica), replica] {
        assert_eq!(send(&mut replica, early), None);
        assert_eq!(send(&mut replica, delayed), Some(replica.version()));
    }
}

#[test]
fn a_renewed_replica_repeats_no_write_of_the_old_cluster() {
    let mut old = Replica::default();
    let before = send_new(&mut old, 1, 0);
    let mut new = restored(&old);
    new.renew();
    send_new(&mut old, 1, 1);
    let after = send_new(&mut old, 1, 2);
    assert_eq!([before, after].map(|ticket| send(&mut new, ticket)), [None, None]);
    send_new(&mut new, 1, 0);
}
