//! `retemesh dev`: a whole cluster on this machine, each member a child process.

mod addresses;
mod files;
mod member;
mod readiness;
mod reload;
mod state;

use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::{self, Path};
use std::time::Duration;
use std::{env, future};

use retemesh_transport::Role;
use retemesh_types::Limit;
use tokio::sync::{oneshot, watch};
use tokio::task::JoinSet;

use self::addresses::{any_port_beside, reachable};
use self::files::{failed, lock};
use self::member::{Member, Phase};
use self::reload::Reloader;
use self::state::Claim;
pub use self::state::{DevState, dev_state};
use super::arguments::Dev;
use super::process::with_runtime;
use super::stop::Stop;
use super::{bad_usage, certs};
use crate::failure::Failure;
use crate::report::print;

const POLL: Duration = Duration::from_millis(20);

pub fn run(arguments: &Dev) -> Result<(), Failure> {
    with_runtime(1, |runtime| runtime.block_on(serve(arguments)))
}

async fn serve(arguments: &Dev) -> Result<(), Failure> {
    let mut stop = Stop::listen(false)?;
    let claim = Claim::take().await?;
    let data = arguments.data.clone().unwrap_or_else(|| claim.scratch());
    let data = path::absolute(&data).map_err(failed("find", &data))?;
    let in_use = || bad_usage(format!("another `retemesh dev` uses {}", data.display()), "choose another --data");
    let _lock = lock(&data.join("lock"), Duration::ZERO).await?.ok_or_else(in_use)?;

    let identities = data.join("certs");
    certs::provide(&identities, &Role::ALL.map(|role| (role, role.as_str())), Duration::MAX)?;
    let addresses = addresses::settle(&data, arguments)?;
    let cluster: Vec<String> = addresses.iter().map(|&address| reachable(address).to_string()).collect();

    let phase = watch::Sender::new(Phase::Starting);
    let (mut keepers, mut lines) = (JoinSet::new(), Vec::new());
    for member in members(arguments, &data, &identities, &addresses, &cluster.join(","))? {
        let (line, heard) = oneshot::channel();
        keepers.spawn(member.keep(phase.subscribe(), line));
        lines.push(heard);
    }
    let serving = async {
        let mut http = String::new();
        for line in lines {
            // A member that says nothing has ended, and its keeper tells why.
            let Ok(line) = line.await else { return future::pending().await };
            http.extend(line.find(" http ").map(|start| &line[start..]));
        }
        let reloader = Reloader::new(arguments)?;
        let client = readiness::prepare(arguments, &cluster, &identities).await?;
        claim.publish(cluster.clone(), identities.clone())?;
        phase.send_replace(Phase::Serving);
        let logs = data.join("logs");
        _ = writeln!(io::stderr(), "Try `retemesh status` in another terminal. The members log to {}", logs.display());
        print(|out| writeln!(out, "ready {}{http}", cluster.join(",")))?;
        reloader.follow(client).await
    };
    let outcome = tokio::select! {
        failure = serving => failure,
        Some(kept) = keepers.join_next() => kept.unwrap_or_else(|error| Err(Failure::system(error.to_string()))),
        _ = stop.asked() => Ok(()),
    };
    phase.send_replace(Phase::Ending);
    while keepers.join_next().await.is_some() {}
    outcome
}

fn members(
    arguments: &Dev,
    data: &Path,
    identities: &Path,
    addresses: &[SocketAddr],
    cluster: &str,
) -> Result<Vec<Member>, Failure> {
    let program = env::current_exe().map_err(|error| Failure::system(format!("cannot find this program: {error}")))?;
    let mut members = Vec::new();
    for (number, &address) in (1..).zip(addresses) {
        let mut member = Member::new(&program, Role::Coordinator, number, data, identities);
        member.flag("--listen", address).flag("--advertise", reachable(address)).flag("--peers", cluster);
        let limits = arguments.limits.to_limits();
        for (limit, value) in [
            (Limit::XmlDepth, limits.xml_depth),
            (Limit::ExpressionDepth, limits.expression_depth),
            (Limit::TokenBytes, limits.token_bytes),
            (Limit::PatternSize, limits.pattern_size),
            (Limit::Rows, limits.rows),
            (Limit::Work, limits.work),
            (Limit::Memory, limits.memory),
        ] {
            member.flag(limit.flag(), value);
        }
        if let (1, Some(http)) = (number, arguments.http) {
            member.flag("--http", http);
        }
        members.push(member);
    }
    for number in 1..=arguments.workers.into() {
        let mut member = Member::new(&program, Role::Worker, number, data, identities);
        member.flag("--listen", any_port_beside(addresses[0])).flag("--cluster", cluster);
        members.push(member);
    }
    Ok(members)
}
