//! Three coordinators and three workers in containers, under load and under faults, judged by the history checker.
//!
//! ```sh
//! cargo test -p retemesh-chaos-tests --features containers --test containers -- --ignored
//! ```
//!
//! They need root, a Docker daemon on this machine, loop devices, `mkfs.ext4`, `nft`, `nsenter` and `kubectl`. They run
//! the program that `RETEMESH_BINARY` names, or else build it. `RETEMESH_SEED` chooses the workload.

#[cfg(feature = "containers")]
mod disks;
#[cfg(feature = "containers")]
mod harness;
#[cfg(feature = "containers")]
mod manifests;
#[cfg(feature = "containers")]
mod members;
#[cfg(feature = "containers")]
mod network;
#[cfg(feature = "containers")]
mod restarts;

/// Lists the tests whether or not their bodies are compiled.
macro_rules! tests {
    ($($module:ident::$name:ident,)*) => {$(
        #[test]
        #[ignore = "needs Docker, root and the feature `containers`"]
        fn $name() {
            #[cfg(feature = "containers")]
            harness::run(stringify!($name), $module::$name);
            #[cfg(not(feature = "containers"))]
            panic!("this test has no body without `--features containers`");
        }
    )*};
}

tests! {
    members::a_worker_is_killed,
    members::a_standby_is_killed,
    members::the_leader_is_killed,
    members::a_worker_is_paused,
    members::a_standby_is_paused,
    members::the_leader_is_paused,
    network::the_leader_is_cut_off_but_not_from_clients,
    network::two_workers_are_cut_off_from_each_other,
    network::packets_are_lost,
    restarts::members_return_at_new_addresses,
    restarts::all_are_restarted_in_turn,
    restarts::all_are_killed_at_once,
    disks::coordinators_are_replaced_with_empty_disks,
    disks::disks_fill_up,
    manifests::the_kubernetes_manifests_run_a_cluster,
}
