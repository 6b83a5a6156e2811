//! What a pod's specification asks for.

use std::collections::BTreeMap;
use std::time::Duration;

use serde_json::json;

use super::field::{Field, Labels};

pub struct Template {
    pub labels: Labels,
    pub account: String,
    pub image: String,
    pub command: Vec<String>,
    pub arguments: Vec<String>,
    pub variables: Vec<(String, Source)>,
    /// The user, the limits and the confinement, as `docker run` takes them.
    pub options: Vec<String>,
    /// It owns the volumes.
    pub group: u32,
    pub mounts: Vec<Mount>,
    pub ports: BTreeMap<String, Port>,
    pub startup: Option<Probe>,
    pub liveness: Option<Probe>,
    pub readiness: Option<Probe>,
    pub grace_seconds: u32,
}

pub enum Source {
    Text(String),
    /// Such as `metadata.name`.
    Field(String),
}

pub struct Mount {
    pub name: String,
    pub path: String,
    pub is_read_only: bool,
    pub volume: Volume,
}

pub enum Volume {
    Claim,
    Empty,
    Secret { name: String, mode: u32 },
}

#[derive(Debug, PartialEq)]
pub struct Port {
    pub protocol: String,
    pub number: u16,
}

pub struct Probe {
    pub port: u16,
    pub path: String,
    pub timeout: Duration,
}

impl Port {
    pub fn read(port: &mut Field, number: &str) -> Self {
        let protocol = port.find("protocol").map_or("TCP".into(), Field::into_text);
        Self { protocol, number: port.number(number).try_into().unwrap() }
    }
}

impl Template {
    pub fn read(labels: Labels, mut pod: Field, claims: Vec<String>) -> Self {
        let [mut container] = pod.list("containers").try_into().unwrap_or_else(|_| panic!("expected one container"));
        pod.expect("enableServiceLinks", false);
        pod.ignore(&["affinity", "topologySpreadConstraints", "securityContext.fsGroupChangePolicy"]);
        container.ignore(&["name", "resources.requests"]);

        let mut volumes: BTreeMap<_, _> = pod.list("volumes").into_iter().map(volume).collect();
        volumes.extend(claims.into_iter().map(|name| (name, Volume::Claim)));
        let mount = |mut mount: Field| {
            let name = mount.text("name");
            let volume = volumes.remove(&name).unwrap_or_else(|| panic!("there is no volume {name}"));
            Mount { name, path: mount.text("mountPath"), is_read_only: mount.flag("readOnly"), volume }
        };
        let port = |mut port: Field| (port.text("name"), Port::read(&mut port, "containerPort"));
        let ports = container.list("ports").into_iter().map(port).collect();
        Self {
            labels,
            account: pod.text("serviceAccountName"),
            image: container.text("image"),
            command: container.texts("command"),
            arguments: container.texts("args"),
            variables: container.list("env").into_iter().map(variable).collect(),
            options: options(&mut pod, &mut container),
            group: pod.number("securityContext.fsGroup"),
            mounts: container.list("volumeMounts").into_iter().map(mount).collect(),
            startup: container.find("startupProbe").map(|field| probe(field, &ports)),
            liveness: container.find("livenessProbe").map(|field| probe(field, &ports)),
            readiness: container.find("readinessProbe").map(|field| probe(field, &ports)),
            ports,
            grace_seconds: pod.number("terminationGracePeriodSeconds"),
        }
    }
}

fn options(pod: &mut Field, container: &mut Field) -> Vec<String> {
    pod.expect("securityContext.runAsNonRoot", true);
    // Docker applies its own unless it is told otherwise.
    pod.expect("securityContext.seccompProfile.type", "RuntimeDefault");
    container.expect("securityContext.readOnlyRootFilesystem", true);
    container.expect("securityContext.allowPrivilegeEscalation", false);
    let (user, group) = (pod.number("securityContext.runAsUser"), pod.number("securityContext.runAsGroup"));
    assert_ne!(user, 0, "the kubelet would not start it");
    let memory = container.text("resources.limits.memory");
    assert!(memory.ends_with('i'), "Docker would read {memory} in powers of 1024");
    let mut options = vec![
        "--read-only".into(),
        "--security-opt=no-new-privileges".into(),
        format!("--user={user}:{group}"),
        format!("--memory={memory}B"),
    ];
    options.extend(container.texts("securityContext.capabilities.drop").iter().map(|it| format!("--cap-drop={it}")));
    options.extend(container.find("workingDir").map(|folder| format!("--workdir={}", folder.into_text())));
    options
}

fn variable(mut variable: Field) -> (String, Source) {
    let source = match variable.find("value") {
        Some(value) => Source::Text(value.into_text()),
        None => Source::Field(variable.text("valueFrom.fieldRef.fieldPath")),
    };
    (variable.text("name"), source)
}

fn volume(mut volume: Field) -> (String, Volume) {
    let name = volume.text("name");
    let Some(mut secret) = volume.find("secret") else {
        volume.expect("emptyDir", json!({}));
        return (name, Volume::Empty);
    };
    (name, Volume::Secret { name: secret.text("secretName"), mode: secret.number("defaultMode") })
}

fn probe(mut probe: Field, ports: &BTreeMap<String, Port>) -> Probe {
    // How often it may fail is a matter of speed, which no test asserts.
    probe.ignore(&["periodSeconds", "failureThreshold"]);
    let name = probe.text("httpGet.port");
    let port = ports.get(&name).filter(|port| port.protocol == "TCP");
    Probe {
        port: port.unwrap_or_else(|| panic!("there is no TCP port {name}")).number,
        path: probe.text("httpGet.path"),
        timeout: Duration::from_secs(probe.number("timeoutSeconds").into()),
    }
}

/// Replaces each `$(NAME)`. Kubernetes leaves one that is not defined before as it is, which is never what was meant.
pub fn expand(text: &str, variables: &BTreeMap<&str, String>) -> String {
    let Some((before, rest)) = text.split_once('$') else { return text.to_owned() };
    let reference = rest.strip_prefix('(').and_then(|rest| rest.split_once(')'));
    let (name, after) = reference.unwrap_or_else(|| panic!("the test does not understand the `$` in {text}"));
    let value = variables.get(name).unwrap_or_else(|| panic!("{name} is not defined before {text}"));
    format!("{before}{value}{}", expand(after, variables))
}
