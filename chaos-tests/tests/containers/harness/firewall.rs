//! Dropping packets, inside one container's network namespace.

use super::{Node, execute};

#[must_use]
pub struct Firewall<'a>(&'a Node);

impl<'a> Firewall<'a> {
    /// Drops all between a node and these others.
    pub async fn cut(node: &'a Node, others: impl IntoIterator<Item = &Node>) -> Self {
        let others = others.into_iter().map(|other| other.address().to_string()).collect::<Vec<_>>().join(", ");
        Self::raise(node, &format!("ip saddr {{ {others} }}"), &format!("ip daddr {{ {others} }}")).await
    }

    /// Drops a share of the datagrams that a node sends, and of those that it is sent.
    pub async fn lose(node: &'a Node, percent: u8) -> Self {
        let some = format!("meta l4proto udp numgen random mod 100 < {percent}");
        Self::raise(node, &format!("iif != lo {some}"), &format!("oif != lo {some}")).await
    }

    async fn raise(node: &'a Node, arriving: &str, leaving: &str) -> Self {
        let chain =
            |hook, packets| format!("chain {hook} {{ type filter hook {hook} priority 0; {packets} counter drop; }};");
        let firewall = Self(node);
        firewall.nft(&format!("table ip faults {{ {} {} }}", chain("input", arriving), chain("output", leaving))).await;
        firewall
    }

    /// It must have dropped something.
    pub async fn lift(self) {
        let rules = self.nft("list table ip faults").await;
        let counts =
            rules.split("packets ").skip(1).map(|rest| rest.split(' ').next().unwrap().parse::<u64>().unwrap());
        assert!(counts.sum::<u64>() > 0, "{} has dropped nothing: {rules}", self.0.name);
        self.nft("delete table ip faults").await;
    }

    async fn nft(&self, command: &str) -> String {
        execute("nsenter", &["--target", &self.0.pid().to_string(), "--net", "nft", command]).await
    }
}
