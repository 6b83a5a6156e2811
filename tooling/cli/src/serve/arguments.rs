//! The servers' commands, with their flags and help.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use clap::{Arg, Args, Subcommand, ValueEnum, value_parser};
use retemesh_transport::{Role, split_address};

use crate::arguments::{LimitArguments, size};

const DEV_EXAMPLES: &str = "\
Examples:
  A cluster with a project loaded, and a query from another terminal
    retemesh dev station
    retemesh query posLength

  With the console and the HTTP API. It prints a link to open
    retemesh dev --http 127.0.0.1:7480 station

  One that survives the loss of a coordinator, and keeps its data for the next start
    retemesh dev --coordinators 3 --workers 3 --data my-cluster/ station

Once it serves, it prints `ready` and the coordinators' addresses. Client commands find it by themselves.
A member that dies is started again after 5 seconds. Ctrl-C ends them all.";

const DEV_TOKENS: &str = "Lines of `reader TOKEN` or `writer TOKEN` [default: random ones, which --data keeps]";

const COORDINATOR_EXAMPLES: &str = "\
Examples:
  A cluster of one, on this machine
    retemesh certs certs/
    retemesh coordinator --data data/ --identity certs/coordinator

  One of three. The same --peers form a new cluster, or add a coordinator to one that runs
    retemesh coordinator --data /var/lib/retemesh --identity certs/coordinator \\
        --listen 0.0.0.0:7400 --advertise a.example:7400 --peers a.example,b.example,c.example

  With the HTTP API and the console
    retemesh coordinator --data data/ --identity certs/coordinator \\
        --http 0.0.0.0:7480 --http-tokens certs/coordinator/http-tokens --http-cert chain.pem --http-key key.pem

Once it is bound, it prints `listening ADDR`. On SIGTERM a leader hands over before it ends.
RETEMESH_LOG filters the logs, as in `warn,retemesh_consensus=debug`. The OTEL_* variables turn traces on.";

const WORKER_EXAMPLES: &str = "\
Examples:
  Beside a coordinator on this machine
    retemesh worker --cluster 127.0.0.1 --identity certs/worker

  On a machine of its own, with probes and metrics
    retemesh worker --cluster a.example --identity certs/worker --listen 0.0.0.0:7400 --http 0.0.0.0:7480

Once it is bound, it prints `listening ADDR`. On SIGTERM it drains before it ends.
RETEMESH_LOG filters the logs, as in `warn,retemesh_worker=debug`. The OTEL_* variables turn traces on.";

const CERTS_EXAMPLES: &str = "\
Examples:
  An authority, and the identities certs/coordinator, certs/worker, certs/writer and certs/reader
    retemesh certs certs/

  One more, certs/dashboard, from the same authority
    retemesh certs certs/ --role reader --name dashboard --days 90

An identity is a folder with ca.crt, tls.crt and tls.key, as in a Kubernetes TLS Secret. Many processes may share one.
DIR/coordinator/http-tokens has a reader's and a writer's token, for a coordinator's --http-tokens.
Whoever has DIR/authority can make more, and no server needs it. Nothing is ever overwritten.";

const TOKEN_EXAMPLES: &str = "\
Examples:
    retemesh dev --http 127.0.0.1:7480 station
    curl -H \"Authorization: Bearer $(retemesh token)\" http://127.0.0.1:7480/v1/query/posLength";

const RESTORE_EXAMPLES: &str = "\
Examples:
    retemesh restore monday.backup --data restored/
    retemesh coordinator --data restored/ --identity certs/coordinator

That coordinator starts a new cluster. Others join it with empty data directories, by naming it in --peers.";

#[derive(Subcommand)]
pub enum Command {
    /// Start a whole cluster on this machine
    #[command(after_help = DEV_EXAMPLES, mut_args = with_variable)]
    #[command(mut_arg("http_tokens", |flag| flag.help(DEV_TOKENS)))]
    Dev(Box<Dev>),
    /// Serve as a coordinator, which keeps the model on disk and answers clients
    #[command(after_help = COORDINATOR_EXAMPLES, mut_args = with_variable)]
    Coordinator(Box<Coordinator>),
    /// Serve as a worker, which holds a share of the Rete network in memory
    #[command(after_help = WORKER_EXAMPLES, mut_args = with_variable)]
    Worker(Box<Worker>),
    /// Make a certificate authority, and identities for members and clients
    #[command(after_help = CERTS_EXAMPLES)]
    Certs(Certs),
    /// Print a token for the HTTP API of `retemesh dev`
    #[command(after_help = TOKEN_EXAMPLES)]
    Token(Token),
    /// Fill a new data directory from a backup
    #[command(after_help = RESTORE_EXAMPLES, mut_args = with_variable)]
    Restore(Restore),
}

#[derive(Args)]
pub struct Dev {
    /// Metamodels (.ecore), patterns (.vql, .eiq), models (XMI) or folders of them, to load at the start
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Read this file as a model, even if it is an .ecore; repeatable
    #[arg(long = "model", value_name = "FILE", help_heading = INPUT)]
    pub models: Vec<PathBuf>,
    /// Warn about a model's unknown features, bad values and unresolved references, and read on
    #[arg(long, help_heading = INPUT)]
    pub lenient: bool,
    /// Whenever one of the files is saved, apply what has changed in it
    #[arg(long, help_heading = INPUT)]
    pub watch: bool,

    /// How many coordinators, up to 9 [default: 1, or as many as --data has]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=9))]
    pub coordinators: Option<u8>,
    /// How many workers, up to 64
    #[arg(long, value_name = "N", default_value = "2", value_parser = value_parser!(u8).range(..=64))]
    pub workers: u8,
    /// Keep data, identities, addresses and logs here [default: a folder that is removed at the end]
    #[arg(long, value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// The first coordinator's UDP address [default: a free port of 127.0.0.1]
    #[arg(long, value_name = "ADDR", value_parser = own_address)]
    pub listen: Option<SocketAddr>,
    /// Serve the console, the HTTP API, and the first coordinator's /metrics, /healthz and /readyz here
    #[arg(long, value_name = "ADDR", value_parser = own_address)]
    pub http: Option<SocketAddr>,

    #[command(flatten)]
    pub api: ApiArguments,
    #[command(flatten)]
    pub limits: LimitArguments,
}

#[derive(Args)]
pub struct Coordinator {
    /// The folder for the log and its snapshots; it is made if it is absent
    #[arg(long, value_name = "DIR")]
    pub data: PathBuf,
    /// The coordinators to form or join a cluster with, perhaps this one among them [default: none, a cluster of one]
    #[arg(long, value_name = "HOST[:PORT],...", value_delimiter = ',', value_parser = peer_address)]
    pub peers: Vec<String>,
    /// Its name in the cluster, which no other coordinator may have [default: the host name]
    #[arg(long, value_parser = name)]
    pub name: Option<String>,
    /// The UDP address for members and clients
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7400", value_parser = own_address)]
    pub listen: SocketAddr,
    /// Where others reach it; needed when it listens on 0.0.0.0 [default: the address that it listens on]
    #[arg(long, value_name = "HOST:PORT", value_parser = peer_address)]
    pub advertise: Option<String>,
    /// Take a snapshot, and drop the log before it, after this much log
    #[arg(long, value_name = "BYTES", default_value = "64M", value_parser = size)]
    pub snapshot_bytes: u64,
    #[command(flatten)]
    pub server: Server,
    #[command(flatten)]
    pub api: ApiArguments,
    #[command(flatten)]
    pub limits: LimitArguments,
}

#[derive(Args)]
#[command(next_help_heading = "HTTP API")]
pub struct ApiArguments {
    /// Serve the API and the console on --http, to the tokens in this file: lines of `reader TOKEN` or `writer TOKEN`
    #[arg(long, value_name = "FILE", requires = "http")]
    pub http_tokens: Option<PathBuf>,
    /// The certificate chain for HTTPS, in PEM; the API needs it off loopback
    #[arg(long, value_name = "FILE", requires_all = ["http", "http_key"])]
    pub http_cert: Option<PathBuf>,
    /// Its private key, in PEM
    #[arg(long, value_name = "FILE", requires = "http_cert")]
    pub http_key: Option<PathBuf>,
    /// The body of one request; K, M and G multiply by 1024
    #[arg(long, value_name = "BYTES", default_value = "64M", value_parser = size)]
    pub http_max_body: u64,
    /// The connections that are served at once, of which seven eighths may be watches
    #[arg(long, value_name = "N", default_value = "4096", value_parser = value_parser!(u64).range(2..=1 << 20))]
    pub http_max_connections: u64,
}

#[derive(Args)]
pub struct Worker {
    /// Coordinators of the cluster; one is enough to find the rest
    #[arg(long, value_name = "HOST[:PORT],...", required = true, value_delimiter = ',', value_parser = peer_address)]
    pub cluster: Vec<String>,
    /// Its name in the cluster [default: the host name and the process id]
    #[arg(long, value_parser = name)]
    pub name: Option<String>,
    /// The UDP address for other members, where port 0 is any free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0", value_parser = own_address)]
    pub listen: SocketAddr,
    /// Where other workers reach it [default: its address as the coordinators see it]
    #[arg(long, value_name = "HOST:PORT", value_parser = peer_address)]
    pub advertise: Option<String>,
    /// Its Rete memory; K, M and G multiply by 1024 [default: the leader's --memory-limit]
    #[arg(long, value_name = "BYTES", value_parser = size)]
    pub memory_limit: Option<u64>,
    #[command(flatten)]
    pub server: Server,
}

#[derive(Args)]
pub struct Server {
    /// The folder with ca.crt, tls.crt and tls.key that `retemesh certs` made for this role
    #[arg(long, value_name = "DIR")]
    pub identity: PathBuf,
    /// Serve /metrics, /healthz and /readyz on this TCP address
    #[arg(long, value_name = "ADDR", value_parser = own_address)]
    pub http: Option<SocketAddr>,
    /// How to write logs to standard error
    #[arg(long, value_name = "FORMAT", default_value = "json")]
    pub log_format: LogFormat,
    /// End when standard input does, as it will when the parent process is gone
    #[arg(long, hide = true)]
    pub end_with_stdin: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LogFormat {
    Json,
    Text,
}

#[derive(Args)]
pub struct Certs {
    /// The folder for the authority and the identities
    #[arg(value_name = "DIR")]
    pub directory: PathBuf,
    /// Make an identity for this role: coordinator, worker, writer or reader; repeatable [default: all four]
    #[arg(long = "role", value_name = "ROLE")]
    pub roles: Vec<Role>,
    /// Name the identity and its folder, for one --role [default: the role]
    #[arg(long, requires = "roles", value_parser = name)]
    pub name: Option<String>,
    /// How long the identities are valid [default: as long as the authority, which lasts ten years]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    pub days: Option<u32>,
}

#[derive(Args)]
pub struct Token {
    /// Whose token: writer or reader
    #[arg(long, value_name = "ROLE", default_value = "writer")]
    pub role: Role,
}

#[derive(Args)]
pub struct Restore {
    /// What `retemesh backup` wrote
    pub file: PathBuf,
    /// The data directory to fill, which must be absent or empty
    #[arg(long, value_name = "DIR")]
    pub data: PathBuf,
}

const INPUT: &str = "Input";

/// `--snapshot-bytes` is also `RETEMESH_SNAPSHOT_BYTES`.
fn with_variable(flag: Arg) -> Arg {
    match flag.get_long() {
        Some(long) if !flag.is_hide_set() && flag.get_help_heading() != Some(INPUT) => {
            let variable = format!("RETEMESH_{}", long.to_uppercase().replace('-', "_"));
            // A manifest or a script often sets a variable to nothing in order to leave it out.
            if std::env::var_os(&variable).is_some_and(|value| value.is_empty()) { flag } else { flag.env(variable) }
        }
        _ => flag,
    }
}

fn own_address(text: &str) -> Result<SocketAddr, &'static str> {
    let address = text.trim().replacen("localhost:", "127.0.0.1:", 1).parse();
    address.map_err(
        |_| "expected an IP address and a port, as in 127.0.0.1:PORT, or for every interface 0.0.0.0:PORT or [::]:PORT",
    )
}

/// In one spelling, with its port.
fn peer_address(text: &str) -> Result<String, String> {
    let (host, port) = split_address(text.trim()).map_err(|error| error.to_string())?;
    match host.parse::<IpAddr>() {
        Ok(ip) if ip.is_unspecified() => Err(format!("{ip} can be listened on, but not called")),
        Ok(ip) => Ok(SocketAddr::new(ip, port).to_string()),
        Err(_) if host.contains(':') => Ok(format!("[{host}]:{port}")),
        Err(_) => Ok(format!("{host}:{port}")),
    }
}

fn name(text: &str) -> Result<String, &'static str> {
    let is_plain = text.chars().all(|character| character.is_alphanumeric() || "-_.@".contains(character));
    if is_plain && text.starts_with(char::is_alphanumeric) && text.chars().count() <= 64 {
        Ok(text.to_owned())
    } else {
        Err("expected a letter or a digit, and then up to 63 of those or of `-_.@`")
    }
}
