//! The rendered manifests, object by object.

use std::env;
use std::path::Path;
use std::process::Command;

use serde_json::{Deserializer, Value, json};

use super::field::{Field, Labels};
use super::template::{Port, Template};
use crate::harness::output_of;

#[derive(Default)]
pub struct Manifests {
    pub namespace: String,
    pub accounts: Vec<String>,
    pub services: Vec<Service>,
    sets: Vec<Set>,
    policies: Vec<Policy>,
    budgets: Vec<Labels>,
}

/// A StatefulSet, a Deployment or a single Pod.
pub struct Set {
    kind: String,
    pub name: String,
    pub replicas: u32,
    /// The headless Service under which its pods have names.
    pub subdomain: Option<String>,
    pub template: Template,
}

pub struct Service {
    pub name: String,
    pub is_headless: bool,
    pub has_unready_pods: bool,
    pub selector: Labels,
    pub port: Port,
    pub target: String,
}

struct Policy {
    selector: Labels,
    /// Which pods of this namespace may reach which ports.
    rules: Vec<(Vec<Labels>, Vec<Port>)>,
}

pub fn selects(selector: &Labels, template: &Template) -> bool {
    selector.iter().all(|(key, value)| template.labels.get(key) == Some(value))
}

impl Manifests {
    pub fn render(folders: &[&Path]) -> Self {
        let mut manifests = Self::default();
        for folder in folders {
            // An empty local patch is how kubectl renders as JSON with no server.
            let mut kubectl = Command::new(env::var_os("KUBECTL").unwrap_or("kubectl".into()));
            kubectl.args(["patch", "--local", "--type=merge", "--patch={}", "--output=json", "--kustomize"]);
            let rendered = output_of(kubectl.arg(folder).env("KUBECONFIG", "/dev/null"));
            Deserializer::from_str(&rendered).into_iter().for_each(|object| manifests.add(object.unwrap()));
        }
        for budget in &manifests.budgets {
            let covered = manifests.sets.iter().filter(|set| selects(budget, &set.template));
            assert_eq!(covered.count(), 1, "the disruption budget for {budget:?} must cover one kind of pod");
        }
        manifests
    }

    fn add(&mut self, object: Value) {
        let mut object = Field::new(format!("{} {}", object["kind"], object["metadata"]["name"]), object);
        let (kind, name) = (object.text("kind"), object.text("metadata.name"));
        let (namespace, labels) = (object.text("metadata.namespace"), object.labels("metadata.labels"));
        assert!(self.namespace.is_empty() || self.namespace == namespace, "{name} is in another namespace");
        self.namespace = namespace;
        match (object.text("apiVersion").as_str(), kind.as_str()) {
            ("v1", "ServiceAccount") => {
                object.expect("automountServiceAccountToken", false);
                self.accounts.push(name);
            }
            ("v1", "Service") => self.services.push(Service::read(name, object.take("spec"))),
            ("v1", "Pod") => {
                let template = Template::read(labels, object.take("spec"), Vec::new());
                self.sets.push(Set { kind, name, replicas: 1, subdomain: None, template });
            }
            ("apps/v1", "StatefulSet" | "Deployment") => self.sets.push(Set::read(kind, name, object.take("spec"))),
            ("networking.k8s.io/v1", "NetworkPolicy") => self.policies.push(Policy::read(object.take("spec"))),
            ("policy/v1", "PodDisruptionBudget") => {
                object.expect("spec.maxUnavailable", 1);
                object.ignore(&["spec.unhealthyPodEvictionPolicy"]);
                self.budgets.push(selector(object.take("spec.selector")));
            }
            other => panic!("the test does not understand {other:?}"),
        }
    }

    /// One of each kind, and no other.
    pub fn sets<const N: usize>(&self, kinds: [&str; N]) -> [&Set; N] {
        assert_eq!(self.sets.len(), N, "the test would not start all that the manifests have");
        kinds.map(|kind| self.sets.iter().find(|set| set.kind == kind).unwrap_or_else(|| panic!("there is no {kind}")))
    }

    /// Whether the network policies let a pod with these labels call a port.
    pub fn admits(&self, caller: &Labels, callee: &Template, port: &Port) -> bool {
        let is_caller = |peer: &Labels| peer.iter().all(|(key, value)| caller.get(key) == Some(value));
        let mut policies = self.policies.iter().filter(|policy| selects(&policy.selector, callee)).peekable();
        policies.peek().is_none()
            || policies
                .flat_map(|it| &it.rules)
                .any(|(peers, ports)| peers.iter().any(is_caller) && ports.contains(port))
    }
}

impl Set {
    fn read(kind: String, name: String, mut spec: Field) -> Self {
        let subdomain = spec.find("serviceName").map(Field::into_text);
        if kind == "StatefulSet" {
            // Otherwise the second pod would wait until the first is ready, which takes a quorum.
            spec.expect("podManagementPolicy", "Parallel");
        }
        spec.ignore(&["minReadySeconds", "strategy"]);
        let claim = |mut claim: Field| {
            claim.ignore(&["metadata.labels", "spec.accessModes", "spec.resources"]);
            claim.text("metadata.name")
        };
        let claims = spec.list("volumeClaimTemplates").into_iter().map(claim).collect();
        let template = Template::read(spec.labels("template.metadata.labels"), spec.take("template.spec"), claims);
        assert!(selects(&selector(spec.take("selector")), &template), "{name} does not select its own pods");
        Self { kind, name, replicas: spec.number("replicas"), subdomain, template }
    }
}

impl Service {
    fn read(name: String, mut spec: Field) -> Self {
        let is_headless = spec.find("clusterIP").map(|it| assert_eq!(it.into_text(), "None", "{name}")).is_some();
        let [mut port] = spec.list("ports").try_into().unwrap_or_else(|_| panic!("{name} must have one port"));
        port.ignore(&["name"]);
        Self {
            name,
            is_headless,
            has_unready_pods: spec.flag("publishNotReadyAddresses"),
            selector: spec.labels("selector"),
            target: port.text("targetPort"),
            port: Port::read(&mut port, "port"),
        }
    }
}

impl Policy {
    fn read(mut spec: Field) -> Self {
        spec.expect("policyTypes", json!(["Ingress"]));
        let peer = |mut peer: Field| match peer.find("namespaceSelector") {
            // The namespace of the members is not among those that an operator labels.
            Some(namespaces) => selector(namespaces).is_empty().then(Labels::new),
            None => Some(selector(peer.take("podSelector"))),
        };
        let rule = |mut rule: Field| {
            let peers = rule.list("from").into_iter().filter_map(peer).collect();
            (peers, rule.list("ports").iter_mut().map(|port| Port::read(port, "port")).collect())
        };
        Self {
            selector: selector(spec.take("podSelector")),
            rules: spec.list("ingress").into_iter().map(rule).collect(),
        }
    }
}

fn selector(mut selector: Field) -> Labels {
    let mut labels = selector.labels("matchLabels");
    for mut expression in selector.list("matchExpressions") {
        expression.expect("operator", "In");
        let [value] = expression.texts("values").try_into().expect("the test understands only one value");
        labels.insert(expression.text("key"), value);
    }
    labels
}
