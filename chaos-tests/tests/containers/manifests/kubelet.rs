//! Runs pods in Docker, with the names, volumes and variables that Kubernetes would give them.

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::net::Ipv4Addr;
use std::os::unix::fs::{PermissionsExt, chown, symlink};
use std::path::{Path, PathBuf};

use tokio::time::timeout;

use super::objects::{Manifests, Set, selects};
use super::template::{Mount, Probe, Source, Volume, expand};
use crate::harness::{Site, docker, probe, until};

const CLUSTER_DOMAIN: &str = "cluster.local";

pub struct Kubelet<'a> {
    pub site: &'a Site,
    pub manifests: &'a Manifests,
}

pub struct Pod<'a> {
    pub set: &'a Set,
    pub name: String,
    pub address: Ipv4Addr,
}

impl Kubelet<'_> {
    /// Returns once it has passed its startup and liveness probes, which must need nobody else.
    pub async fn start(&self, pod: &Pod<'_>) {
        let template = &pod.set.template;
        assert_eq!(template.image, concat!("retemesh:", env!("CARGO_PKG_VERSION")));
        assert!(template.command.is_empty(), "the test runs the image's entry point");
        self.run(pod, vec!["--detach".into()], &template.arguments).await;
        for probe in [&template.startup, &template.liveness] {
            until(&format!("{} lives", pod.name), async || pod.probe(probe).await).await;
        }
    }

    /// Runs the program once in a client's pod, in place of `kubectl exec`. Every Service that has an address of its
    /// own picks `backend`.
    pub async fn command(&self, pod: &Pod<'_>, backend: &Pod<'_>, arguments: &[&str]) -> String {
        let (mut options, namespace) = (vec!["--rm".to_owned()], &self.manifests.namespace);
        for service in self.manifests.services.iter().filter(|service| !service.is_headless) {
            let (name, callee) = (&service.name, &backend.set.template);
            assert!(selects(&service.selector, callee), "{name} does not select {}", backend.name);
            assert_eq!(callee.ports.get(&service.target), Some(&service.port), "the test maps no port of {name}");
            // The search path does not apply to /etc/hosts.
            let domains = ["", &format!(".{namespace}"), &format!(".{namespace}.svc"), &format!(".{}", self.domain())];
            options.extend(domains.map(|domain| format!("--add-host={name}{domain}:{}", backend.address)));
        }
        self.run(pod, options, arguments).await
    }

    pub async fn run(&self, pod: &Pod<'_>, mut options: Vec<String>, arguments: &[impl AsRef<str>]) -> String {
        let (template, variables) = (&pod.set.template, self.variables(pod));
        assert!(self.manifests.accounts.contains(&template.account), "there is no account {}", template.account);
        options.extend(template.options.iter().cloned());
        options.extend([format!("--group-add={}", template.group), format!("--hostname={}", pod.name)]);
        options.extend([format!("--ip={}", pod.address), "--dns-option=ndots:5".into()]);
        let search = [&self.domain(), &format!("svc.{CLUSTER_DOMAIN}"), CLUSTER_DOMAIN];
        options.extend(search.map(|domain| format!("--dns-search={domain}")));
        options.extend(self.names(pod).iter().map(|name| format!("--network-alias={name}")));
        options.extend(variables.iter().map(|(name, value)| format!("--env={name}={value}")));
        for mount in &template.mounts {
            let (folder, access) = (self.volume(pod, mount), if mount.is_read_only { "ro" } else { "rw" });
            options.push(format!("--volume={}:{}:{access}", folder.display(), mount.path));
        }
        let arguments: Vec<_> = arguments.iter().map(|argument| expand(argument.as_ref(), &variables)).collect();
        self.site.run(&pod.container(), &options, &arguments).await
    }

    fn domain(&self) -> String {
        format!("{}.svc.{CLUSTER_DOMAIN}", self.manifests.namespace)
    }

    /// Those that it has before it is ready. It gets no others later.
    fn names(&self, pod: &Pod<'_>) -> Vec<String> {
        let mut names = Vec::new();
        for service in self.manifests.services.iter().filter(|it| it.is_headless && it.has_unready_pods) {
            if selects(&service.selector, &pod.set.template) {
                let name = format!("{}.{}", service.name, self.domain());
                let own = pod.set.subdomain.as_ref().filter(|subdomain| **subdomain == service.name);
                names.extend(own.map(|_| format!("{}.{name}", pod.name)).into_iter().chain([name]));
            }
        }
        names
    }

    fn variables<'a>(&self, pod: &Pod<'a>) -> BTreeMap<&'a str, String> {
        let mut variables = BTreeMap::new();
        for (name, source) in &pod.set.template.variables {
            let value = match source {
                Source::Text(text) => expand(text, &variables),
                Source::Field(path) => match path.as_str() {
                    "metadata.name" => pod.name.clone(),
                    "metadata.namespace" => self.manifests.namespace.clone(),
                    "status.podIP" => pod.address.to_string(),
                    other => panic!("the test does not understand a reference to {other}"),
                },
            };
            variables.insert(name.as_str(), value);
        }
        variables
    }

    /// Where a pod's volume is on this machine. It belongs to root and the pod's `fsGroup`, and is made if it is absent.
    pub fn volume(&self, pod: &Pod<'_>, mount: &Mount) -> PathBuf {
        let folder = self.site.folder.join(format!("{}-{}", mount.name, pod.name));
        if folder.exists() {
            return folder;
        }
        let share = |path: &Path, mode| {
            chown(path, None, Some(pod.set.template.group)).unwrap();
            fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
        };
        fs::create_dir(&folder).unwrap();
        share(&folder, 0o2775);
        match &mount.volume {
            Volume::Empty => {}
            Volume::Claim => fs::create_dir(folder.join("lost+found")).unwrap(),
            Volume::Secret { name, mode } => {
                let role = name.strip_prefix("retemesh-").expect("the manual names a Secret after its role");
                fs::create_dir(folder.join("..data")).unwrap();
                for file in fs::read_dir(self.site.identity(role)).unwrap().map(Result::unwrap) {
                    let target = Path::new("..data").join(file.file_name());
                    fs::copy(file.path(), folder.join(&target)).unwrap();
                    share(&folder.join(&target), *mode);
                    symlink(target, folder.join(file.file_name())).unwrap();
                }
            }
        }
        folder
    }

    /// It must end well within its grace period. What it has claimed stays.
    pub async fn delete(&self, pod: &Pod<'_>) {
        let (container, template) = (pod.container(), &pod.set.template);
        docker(&["stop", "-t", &template.grace_seconds.to_string(), &container]).await;
        assert_eq!(docker(&["wait", &container]).await, "0", "{} has not ended well", pod.name);
        docker(&["rm", &container]).await;
        for mount in template.mounts.iter().filter(|mount| !matches!(mount.volume, Volume::Claim)) {
            fs::remove_dir_all(self.volume(pod, mount)).unwrap();
        }
    }
}

impl<'a> Pod<'a> {
    pub fn replica(set: &'a Set, index: u32, address: Ipv4Addr) -> Self {
        Self { set, name: format!("{}-{index}", set.name), address }
    }

    /// Docker resolves this too, so it is no name that a manifest would use.
    pub fn container(&self) -> String {
        format!("{}.retemesh.test", self.name)
    }

    pub async fn probe(&self, which: &Option<Probe>) -> Result<(), String> {
        let which = which.as_ref().expect("a member has all three probes");
        let answer = timeout(which.timeout, probe(self.address, which.port, &which.path)).await;
        answer.unwrap_or_else(|_| Err(format!("{} gets no answer in time", which.path)))
    }

    pub async fn ready(&self) {
        until(&format!("{} is ready", self.name), async || self.probe(&self.set.template.readiness).await).await;
    }
}
