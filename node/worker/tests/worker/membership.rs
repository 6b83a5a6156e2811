//! How a worker finds its coordinators, and leaves them.

use std::net::UdpSocket;

use prometheus_client::registry::Registry;
use retemesh_transport::{Authority, Role};
use retemesh_worker::{Settings, Worker};

use crate::rig::{Coordinator, any_port, eventually, identity, install, railway};

fn denial(settings: Settings) -> String {
    Worker::start(settings, &mut Registry::default()).unwrap().wait().unwrap_err()
}

#[test]
fn a_worker_finds_a_second_coordinator_by_announcement_and_a_third_without_the_first() {
    let [first, second, third] = [(); 3].map(|()| Coordinator::start());
    let hired = first.hire("a");
    first.fleet.announce(vec![first.address.to_string(), second.address.to_string()]);
    second.newcomer(&[].into());
    drop(first);
    second.fleet.announce(vec![second.address.to_string(), third.address.to_string()]);
    let id = third.newcomer(&[].into());
    eventually(|| hired.metric("coordinators") == 2);

    let [(listed, member)] = &third.fleet.members()[..] else { panic!("not one member") };
    assert_eq!((*listed, member.name.as_str(), member.pid), (Some(id), "a", Some(std::process::id())));
    assert_eq!(member.address, hired.worker.address().to_string());
}

#[test]
fn a_coordinator_with_two_names_has_one_link() {
    let (coordinator, witness) = (Coordinator::start(), Coordinator::start());
    let coordinators = vec![coordinator.address.to_string(), format!("127.0.0.1:0{}", coordinator.address.port())];
    let hired = coordinator.hire_with(Settings { coordinators, ..coordinator.settings("a") });
    // Both names were dialled before this one.
    coordinator.fleet.announce(vec![witness.address.to_string()]);
    witness.newcomer(&[].into());
    let (_formation, cluster) = coordinator.form(1, 1, &[hired.id]).unwrap();
    install(&mut railway().cluster(cluster).build().unwrap()).unwrap();
    assert_eq!((coordinator.present(), hired.metric("coordinators")), ([hired.id].into(), 2));
}

#[test]
fn a_worker_returns_to_a_coordinator_that_has_restarted() {
    let coordinator = Coordinator::start();
    let (address, hired) = (coordinator.address, coordinator.hire("a"));
    let handle = hired.worker.handle();
    assert!(handle.is_ready());
    drop(coordinator);
    eventually(|| !handle.is_ready());
    let coordinator = Coordinator::at(address).unwrap();
    coordinator.form(2, 1, &[coordinator.newcomer(&[].into())]).unwrap();
    assert!(handle.is_ready());
}

#[test]
fn a_worker_that_drains_leaves_every_fleet_and_serves_its_generation_to_the_end() {
    let (leader, standby) = (Coordinator::start(), Coordinator::start());
    leader.fleet.announce(vec![standby.address.to_string()]);
    let hired = leader.hire("a");
    standby.newcomer(&[].into());
    let (formation, cluster) = leader.form(1, 1, &[hired.id]).unwrap();

    hired.worker.handle().drain();
    assert!(!hired.worker.handle().is_ready());
    eventually(|| leader.present().is_empty() && standby.present().is_empty());
    install(&mut railway().cluster(cluster).build().unwrap()).unwrap();
    drop(formation);
    assert_eq!(hired.worker.wait(), Ok(()));
    eventually(|| leader.fleet.members().is_empty() && standby.fleet.members().is_empty());
}

#[test]
fn a_worker_that_has_found_nobody_drains_at_once() {
    let deaf = UdpSocket::bind(any_port()).unwrap();
    let coordinators = vec![deaf.local_addr().unwrap().to_string()];
    let settings = Settings { coordinators, ..Coordinator::start().settings("a") };
    let worker = Worker::start(settings, &mut Registry::default()).unwrap();
    worker.handle().drain();
    assert_eq!(worker.wait(), Ok(()));
}

#[test]
fn neither_a_reader_nor_a_worker_of_another_authority_can_join() {
    let coordinator = Coordinator::start();
    let foreign = Authority::new().unwrap().identity(Role::Worker, "test").unwrap();
    for (identity, cause) in [(identity(Role::Reader), "a reader may not"), (foreign, "another authority")] {
        let denial = denial(Settings { identity, ..coordinator.settings("a") });
        let place = format!("cannot join the cluster at {}: ", coordinator.address);
        assert!(denial.starts_with(&place) && denial.contains(cause), "{denial}");
    }
    assert_eq!(coordinator.fleet.members(), []);
}

#[test]
fn a_denial_ends_a_worker_only_if_all_deny_it() {
    let coordinator = Coordinator::start();
    let first = coordinator.hire("a");
    let wrong = first.worker.address().to_string();
    let denial = denial(Settings { coordinators: vec![wrong.clone()], ..coordinator.settings("b") });
    assert!(denial.contains("another role"), "{denial}");

    let coordinators = vec![wrong, coordinator.address.to_string()];
    let second = coordinator.hire_with(Settings { coordinators, ..coordinator.settings("b") });
    let (_formation, cluster) = coordinator.form(1, 1, &[first.id, second.id]).unwrap();
    install(&mut railway().cluster(cluster).build().unwrap()).unwrap();
}
