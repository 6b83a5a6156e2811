//! Generations: what they answer, and each way in which one ends.

use std::net::UdpSocket;
use std::sync::Arc;

use retemesh_engine::cluster::{Cluster, Mailbox};
use retemesh_engine::{Error, Limits, Transaction, Value};
use retemesh_types::message::{ContainerId, Envelope, Layout, Packet, Report};
use retemesh_worker::Settings;

use crate::rig::{Coordinator, any_port, eventually, install, railway};

/// The matches of every pattern, at first and after each deletion of a matched object, until none is left.
fn answers(cluster: Option<Cluster>) -> Vec<Vec<Vec<Value>>> {
    let mut engine = cluster.into_iter().fold(railway(), |builder, cluster| builder.cluster(cluster)).build().unwrap();
    let queries = install(&mut engine).unwrap();
    let mut answers = Vec::new();
    loop {
        answers.extend(queries.iter().map(|&query| engine.matches(query).unwrap()));
        let mut values = answers[answers.len() - queries.len()..].iter().flatten().flatten();
        let Some(Value::Object(victim)) = values.rfind(|value| matches!(value, Value::Object(_))) else { break };
        engine.apply(&Transaction::new().delete(victim)).unwrap();
    }
    assert!(engine.version() > 0);
    answers
}

fn failure(cluster: Cluster) -> String {
    match install(&mut railway().cluster(cluster).build().unwrap()) {
        Err(Error::Cluster(reason)) => reason,
        other => panic!("not a failure of the cluster: {other:?}"),
    }
}

#[test]
fn generation_after_generation_answers_as_a_local_engine_and_frees_its_memory() {
    let (coordinator, expected) = (Coordinator::start(), answers(None));
    let hired = ["a", "twin", "twin"].map(|name| coordinator.hire(name));
    let [a, b, c] = hired.each_ref().map(|hired| hired.id);
    for (number, workers) in (1..).zip([&[a, b, c][..], &[c, b, a], &[b], &[a, b, c]]) {
        let (formation, cluster) = coordinator.form(1, number, workers).unwrap();
        assert_eq!(answers(Some(cluster)), expected);
        assert!(hired[1].metric("rete_bytes") > 0);
        drop(formation);
        eventually(|| hired.iter().all(|hired| hired.metric("rete_bytes") == 0));
    }
    assert_eq!(hired.each_ref().map(|hired| hired.metric("generations_total")), [3, 4, 3]);
    for traffic in ["messages_received", "messages_sent", "rows_received", "rows_sent"] {
        assert!(hired[1].metric(&format!("{traffic}_total")) > 0, "{traffic}");
    }
}

#[test]
fn a_lost_worker_breaks_the_formation_and_is_named() {
    let coordinator = Coordinator::start();
    let [a, b, c] = ["a", "b", "c"].map(|name| coordinator.hire(name));
    let (formation, cluster) = coordinator.form(1, 1, &[a.id, b.id, c.id]).unwrap();
    drop(b.worker);
    let breach = coordinator.finish(formation.broken());
    assert_eq!(breach.suspect, Some(b.id));
    assert!(breach.reason.contains("to worker b failed"), "{breach}");
    assert_eq!(failure(cluster), breach.reason);

    eventually(|| coordinator.present() == [a.id, c.id].into());
    let members = Vec::from_iter(coordinator.fleet.members().into_iter().map(|(id, member)| (id, member.up)));
    assert_eq!(members, [(Some(a.id), true), (None, false), (Some(c.id), true)]);
    assert_eq!(coordinator.form(1, 2, &[a.id, b.id]).err().unwrap().suspect, Some(b.id));
    let (_formation, cluster) = coordinator.form(1, 3, &[a.id, c.id]).unwrap();
    assert_eq!(answers(Some(cluster)), answers(None));
}

#[test]
fn a_later_generation_displaces_an_earlier_one_which_is_then_refused() {
    let (old, new) = (Coordinator::start(), Coordinator::start());
    let coordinators = vec![old.address.to_string(), new.address.to_string()];
    let hired = old.hire_with(Settings { coordinators, ..old.settings("a") });
    let id = new.newcomer(&[].into());
    let (displaced, cluster) = old.form(3, 9, &[hired.id]).unwrap();
    let mut engine = railway().cluster(cluster).build().unwrap();

    let (_formation, cluster) = new.form(7, 1, &[id]).unwrap();
    let breach = old.finish(displaced.broken());
    assert_eq!(breach.reason, "worker a has taken on a later generation");
    assert_eq!((breach.witness, breach.suspect), (Some(hired.id), None));
    assert!(matches!(install(&mut engine), Err(Error::Cluster(_))));

    let refusal = old.form(3, 10, &[hired.id]).err().unwrap();
    assert_eq!(refusal.reason, "worker a serves generation 7.1, and refuses 3.10");
    assert_eq!(answers(Some(cluster)), answers(None));
}

#[test]
fn dropping_a_formation_closes_the_mailbox_of_a_head_that_connects_later() {
    let coordinator = Coordinator::start();
    let hired = coordinator.hire("a");
    let (_, cluster) = coordinator.form(1, 1, &[hired.id]).unwrap();
    assert_eq!(failure(cluster), "the generation has ended");
}

#[test]
fn a_generation_ends_with_its_coordinator() {
    let coordinator = Coordinator::start();
    let hired = coordinator.hire("a");
    let (_formation, cluster) = coordinator.form(1, 1, &[hired.id]).unwrap();
    install(&mut railway().cluster(cluster).build().unwrap()).unwrap();
    assert!(hired.metric("rete_bytes") > 0);
    drop(coordinator);
    eventually(|| hired.metric("rete_bytes") == 0 && !hired.worker.handle().is_ready());
}

#[test]
fn a_peer_that_cannot_be_dialled_is_the_suspect_of_its_caller() {
    let (coordinator, deaf) = (Coordinator::start(), UdpSocket::bind(any_port()).unwrap());
    let advertise = Some(deaf.local_addr().unwrap().to_string());
    let (a, b) = (coordinator.hire("a"), coordinator.hire_with(Settings { advertise, ..coordinator.settings("b") }));
    let breach = coordinator.form(1, 1, &[a.id, b.id]).err().unwrap();
    assert_eq!((breach.witness, breach.suspect), (Some(a.id), Some(b.id)));
    assert_eq!(breach.reason, "the link from worker a to worker b failed: no answer");
    coordinator.form(1, 2, &[b.id, a.id]).unwrap();
}

#[test]
fn a_violation_of_the_protocol_is_reported_and_the_worker_lives_on() {
    let coordinator = Coordinator::start();
    let hired = coordinator.hire("a");
    let (formation, cluster) = coordinator.form(1, 1, &[hired.id]).unwrap();
    let (layout, mailbox) = (Layout { containers: 2, first_shard: 1 }, Arc::<Mailbox>::default());
    let network = (cluster.connect)(layout, Limits::default(), vec![mailbox.clone()]).unwrap();
    network.send(Envelope { from: ContainerId::HEAD, to: ContainerId(1), packet: Packet::Report(Report::default()) });

    let breach = coordinator.finish(formation.broken());
    assert_eq!(breach.reason, "the container of worker a stopped: container 0 reported to a worker");
    assert_eq!(breach.witness, Some(hired.id));
    assert!(mailbox.has_mail());
    let (_formation, cluster) = coordinator.form(1, 2, &[hired.id]).unwrap();
    assert_eq!(answers(Some(cluster)), answers(None));
}

#[test]
fn a_worker_has_its_own_memory_limit() {
    let coordinator = Coordinator::start();
    let hired = coordinator.hire_with(Settings { memory_limit: Some(10), ..coordinator.settings("a") });
    let (_formation, cluster) = coordinator.form(1, 1, &[hired.id]).unwrap();
    let mut engine = railway().cluster(cluster).build().unwrap();
    let counts =
        install(&mut engine).and_then(|all| all.into_iter().try_for_each(|query| engine.count(query).map(drop)));
    let error = counts.unwrap_err().to_string();
    assert!(error.contains("limit of 10 bytes of memory"), "{error}");
}
