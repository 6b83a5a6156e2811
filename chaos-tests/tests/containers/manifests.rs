//! The highly available overlay, run as Kubernetes would run it, so that manifests and program cannot drift apart.
//!
//! It is rendered by the kubectl that `KUBECTL` names, or else by the one on `PATH`.

mod field;
mod kubelet;
mod objects;
mod template;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use futures_util::future::join_all;
use retemesh_client::{Member, MemberRole};

use self::field::Labels;
use self::kubelet::{Kubelet, Pod};
use self::objects::{Manifests, Set};
use self::template::Volume;
use crate::harness::{PROGRAM, Site, docker, until};

pub async fn the_kubernetes_manifests_run_a_cluster(site: &Site) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let dockerfile = fs::read_to_string(root.join("Dockerfile")).unwrap();
    assert_eq!(dockerfile.lines().last(), Some(format!("ENTRYPOINT [\"{PROGRAM}\"]").as_str()));
    let manifests = Manifests::render(&[&root.join("k8s/overlays/highly-available"), &root.join("k8s/toolbox")]);
    let [coordinators, workers, toolbox] = manifests.sets(["StatefulSet", "Deployment", "Pod"]);
    check_network_policies(&manifests, coordinators, workers, toolbox);

    let mut addresses = site.addresses().await;
    let toolbox = Pod { set: toolbox, name: toolbox.name.clone(), address: addresses.next().unwrap() };
    let mut replica = |set, index| Pod::replica(set, index, addresses.next().unwrap());
    let kubelet = Kubelet { site, manifests: &manifests };
    let mut cluster = Cluster::new(kubelet, toolbox, &root.join("examples/railway")).await;

    eprintln!("  a first start");
    cluster.workers.extend((0..workers.replicas).map(|index| replica(workers, index)));
    cluster.coordinators.extend((0..coordinators.replicas).map(|index| replica(coordinators, index)));
    let (first, others) = cluster.coordinators.split_at(1);
    cluster.start(&cluster.workers).await;
    cluster.start(first).await;
    first[0].probe(&coordinators.template.readiness).await.expect_err("a coordinator is ready with no quorum");
    cluster.start(others).await;
    cluster.command(&["load", "railway.ecore", "railway.vql", "model.xmi"]).await;
    cluster.advance(2, "switchSet").await;

    eprintln!("  a rolling update");
    for index in (0..coordinators.replicas).rev() {
        let pod = &mut cluster.coordinators[index as usize];
        cluster.kubelet.delete(pod).await;
        *pod = replica(coordinators, index);
        cluster.kubelet.start(pod).await;
        pod.ready().await;
    }
    // One more than before, as after `kubectl scale`.
    let successors: Vec<_> = (0..=workers.replicas).map(|index| replica(workers, workers.replicas + index)).collect();
    cluster.start(&successors).await;
    join_all(successors.iter().map(Pod::ready)).await;
    let retired = std::mem::replace(&mut cluster.workers, successors);
    cluster.delete(&retired).await;
    cluster.advance(4, "switchMonitored").await;

    eprintln!("  all coordinators return, one at another's address");
    cluster.delete(&cluster.coordinators).await;
    let inherited = cluster.coordinators[1].address;
    cluster.coordinators = (0..coordinators.replicas).map(|index| replica(coordinators, index)).collect();
    cluster.coordinators[0].address = inherited;
    cluster.start(&cluster.coordinators).await;
    cluster.advance(5, "routeSensor").await;

    eprintln!("  the first loses its volume");
    cluster.delete(&cluster.coordinators[..1]).await;
    let claim = coordinators.template.mounts.iter().find(|mount| matches!(mount.volume, Volume::Claim)).unwrap();
    fs::remove_dir_all(cluster.kubelet.volume(&cluster.coordinators[0], claim)).unwrap();
    cluster.coordinators[0] = replica(coordinators, 0);
    cluster.start(&cluster.coordinators[..1]).await;
    cluster.advance(7, "connectedSegments").await;

    eprintln!("  a coordinator more, and one less again");
    cluster.coordinators.push(replica(coordinators, coordinators.replicas));
    cluster.start(&cluster.coordinators[coordinators.replicas as usize..]).await;
    cluster.whole().await;
    let (extra, first) = (cluster.coordinators.pop().unwrap(), cluster.coordinators[0].container());
    docker(&["exec", &first, PROGRAM, "members", "remove", &extra.name, "--cluster", "127.0.0.1"]).await;
    cluster.advance(9, "semaphoreNeighbor").await;
}

/// Docker enforces none, so they are only read.
fn check_network_policies(manifests: &Manifests, coordinators: &Set, workers: &Set, toolbox: &Set) {
    let admits = |caller: &Labels, Set { template, .. }: &Set| {
        let ports = template.ports.iter().filter(|(_, port)| manifests.admits(caller, template, port));
        ports.map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(",")
    };
    let callers = [coordinators, workers, toolbox].map(|set| &set.template.labels);
    let open = |caller| [admits(caller, coordinators), admits(caller, workers)];
    assert_eq!(callers.map(open), [["quic", "quic"], ["quic", "quic"], ["quic", ""]]);
    assert_eq!(open(&Labels::new()), ["", ""]);
}

struct Cluster<'a> {
    kubelet: Kubelet<'a>,
    coordinators: Vec<Pod<'a>>,
    workers: Vec<Pod<'a>>,
    toolbox: Pod<'a>,
    /// The toolbox's working directory, which has the example in it.
    files: PathBuf,
    version: usize,
    /// The answers of `run`, for every pattern and version.
    expected: String,
}

impl<'a> Cluster<'a> {
    async fn new(kubelet: Kubelet<'a>, toolbox: Pod<'a>, example: &Path) -> Self {
        let scratch = toolbox.set.template.mounts.iter().find(|mount| matches!(mount.volume, Volume::Empty));
        let files = kubelet.volume(&toolbox, scratch.unwrap());
        for file in fs::read_dir(example).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), files.join(file.file_name())).unwrap();
        }
        let run = ["run", ".", "--changes=changes.jsonl", "--report=each", "--format=jsonl"];
        let expected = kubelet.run(&toolbox, vec!["--rm".into()], &run).await;
        Self { kubelet, coordinators: Vec::new(), workers: Vec::new(), toolbox, files, version: 0, expected }
    }

    async fn start(&self, pods: &[Pod<'a>]) {
        join_all(pods.iter().map(|pod| self.kubelet.start(pod))).await;
    }

    async fn delete(&self, pods: &[Pod<'a>]) {
        join_all(pods.iter().map(|pod| self.kubelet.delete(pod))).await;
    }

    /// Waits until the pods are ready, and they alone are the members, each at work. Gives a standby.
    async fn whole(&self) -> &Pod<'a> {
        let pods = || self.coordinators.iter().chain(&self.workers);
        join_all(pods().map(Pod::ready)).await;
        let client = self.kubelet.site.client(self.coordinators.iter().map(|pod| pod.address));
        let attempt = async || {
            let mut members = client.status().await.map_err(|error| error.to_string())?.members;
            members.retain(|member| member.up || member.role != MemberRole::Worker);
            let is_at_work = |member: &Member| member.up && (member.votes || member.shard.is_some());
            let names: BTreeSet<_> = members.iter().map(|member| &member.name).collect();
            let is_whole = members.iter().all(is_at_work) && names == pods().map(|pod| &pod.name).collect();
            let standby = members.iter().find(|member| is_whole && member.role == MemberRole::Standby);
            standby.and_then(|it| pods().find(|pod| pod.name == it.name)).ok_or_else(|| format!("{members:#?}"))
        };
        until("the cluster is whole", attempt).await
    }

    /// The client's Service leads it to a standby, so that it has to find the leader from there.
    async fn command(&self, arguments: &[&str]) -> String {
        self.kubelet.command(&self.toolbox, self.whole().await, arguments).await
    }

    /// Applies the example's changes up to a version, at which `pattern` must have some matches, those that `run` finds.
    async fn advance(&mut self, version: usize, pattern: &str) {
        let changes = fs::read_to_string(self.files.join("changes.jsonl")).unwrap();
        fs::write(self.files.join("new.jsonl"), Vec::from_iter(changes.lines())[self.version..version].join("\n"))
            .unwrap();
        self.command(&["apply", "new.jsonl"]).await;
        self.version = version;

        let answer = self.command(&["query", pattern, "--format=jsonl"]).await;
        assert!(answer.starts_with(&format!("{{\"version\":{version},")) && answer.contains("[["), "{answer}");
        assert!(self.expected.lines().any(|line| line == answer), "`run` does not find {answer}");
    }
}
