//! `retemesh dev`: a whole cluster on this machine, each member a child process.

mod addresses;
mod console;
mod files;
mod member;
mod readiness;
mod reload;
mod state;

use std::env;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::{self, Path};
use std::time::Duration;

use retemesh_transport::Role;
use retemesh_types::Limit;
use tokio::sync::watch;
use tokio::task::JoinSet;

use self::addresses::any_port_beside;
use self::console::Console;
use self::files::{failed, lock};
use self::member::{Member, Phase};
use self::reload::Reloader;
use self::state::Claim;
pub use self::state::{DevState, dev_state};
use super::arguments::Dev;
use super::process::{http_ending, reachable};
use super::stop::Stop;
use super::{bad_usage, certs};
use crate::failure::Failure;
use crate::report::print;
use crate::runtime::with_runtime;

const POLL: Duration = Duration::from_millis(20);
/// The size of the model decides how long a load takes, and its user can interrupt it.
const LOADING_TIME: Duration = Duration::from_secs(24 * 60 * 60);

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

    let members = members(arguments, &data, &identities, &addresses, &cluster.join(","))?;
    let writer = readiness::writer(&cluster, &identities)?;
    let console = Console::open(arguments, &identities, writer.clone(), members[0].http.subscribe())?;

    let phase = watch::Sender::new(Phase::Starting);
    let mut keepers: JoinSet<_> = members.into_iter().map(|member| member.keep(phase.subscribe())).collect();
    let serving = async {
        let mut reloader = Reloader::new(arguments)?;
        let client = readiness::prepare(arguments, cluster.len(), writer, &mut reloader).await?;
        claim.publish(cluster.clone(), identities.clone(), console.tokens)?;
        phase.send_replace(Phase::Serving);
        let logs = data.join("logs");
        _ = writeln!(io::stderr(), "Try `retemesh status` in another terminal. The members log to {}", logs.display());
        print(|out| {
            writeln!(out, "ready {}{}", cluster.join(","), http_ending(console.address))?;
            console.link.iter().try_for_each(|link| writeln!(out, "{link}"))
        })?;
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
        if number == 1 && arguments.http.is_some() {
            member.flag("--http", any_port_beside(address));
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
