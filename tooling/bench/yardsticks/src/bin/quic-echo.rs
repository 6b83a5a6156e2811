//! Times round trips of 64 bytes on one open QUIC stream, between this process and a child on loopback.

use std::io::{self, BufRead, BufReader};
use std::net::{Ipv4Addr, SocketAddr};
use std::process::{self, Command, Stdio};
use std::sync::Arc;
use std::time::Instant;
use std::{env, thread};

use quinn::rustls::RootCertStore;
use quinn::rustls::pki_types::PrivatePkcs8KeyDer;
use quinn::{AckFrequencyConfig, ClientConfig, Endpoint, ServerConfig, TransportConfig};
use serde_json::json;
use yardsticks::Result;
use yardsticks::report::micros;

const ROUND_TRIPS: usize = 10_000;
const BYTES: usize = 64;
const NAME: &str = "localhost";

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    if env::args().nth(1).is_some_and(|role| role == "serve") { serve().await } else { measure().await }
}

async fn measure() -> Result<()> {
    let mut child =
        Command::new(env::current_exe()?).arg("serve").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let greeting =
        BufReader::new(child.stdout.take().ok_or("no pipe")?).lines().next().ok_or("the server is silent")??;
    let (address, certificate): (SocketAddr, Vec<u8>) = serde_json::from_str(&greeting)?;

    let mut roots = RootCertStore::empty();
    roots.add(certificate.into())?;
    let mut config = ClientConfig::with_root_certificates(Arc::new(roots))?;
    config.transport_config(transport());
    let endpoint = Endpoint::client((Ipv4Addr::LOCALHOST, 0).into())?;
    let connection = endpoint.connect_with(config, address, NAME)?.await?;
    let (mut sender, mut receiver) = connection.open_bi().await?;

    let mut times = Vec::with_capacity(ROUND_TRIPS);
    for trip in 0..ROUND_TRIPS {
        let (sent, mut received, start) = ([trip as u8; BYTES], [0; BYTES], Instant::now());
        sender.write_all(&sent).await?;
        receiver.read_exact(&mut received).await?;
        times.push(start.elapsed());
        if sent != received {
            return Err("the echo differs".into());
        }
    }
    child.wait()?;
    times.sort_unstable();
    println!("{}", json!({ "round_trip_us": micros(times[ROUND_TRIPS / 2]) }));
    Ok(())
}

async fn serve() -> Result<()> {
    // The parent's end of the pipe closes however the parent ends.
    thread::spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(0)
    });
    let identity = rcgen::generate_simple_self_signed([NAME.to_owned()])?;
    let key = PrivatePkcs8KeyDer::from(identity.signing_key.serialize_der());
    let mut config = ServerConfig::with_single_cert(vec![identity.cert.der().clone()], key.into())?;
    config.transport_config(transport());
    let endpoint = Endpoint::server(config, (Ipv4Addr::LOCALHOST, 0).into())?;
    println!("{}", json!([endpoint.local_addr()?, identity.cert.der().to_vec()]));

    let connection = endpoint.accept().await.ok_or("nobody called")?.await?;
    let (mut sender, mut receiver) = connection.accept_bi().await?;
    let mut message = [0; BYTES];
    loop {
        receiver.read_exact(&mut message).await?;
        sender.write_all(&message).await?;
    }
}

/// Acknowledgements ride with the data, as they do between retemesh's workers.
fn transport() -> Arc<TransportConfig> {
    let (mut transport, mut acknowledgements) = (TransportConfig::default(), AckFrequencyConfig::default());
    acknowledgements.ack_eliciting_threshold(32_u32.into());
    transport.ack_frequency_config(Some(acknowledgements));
    Arc::new(transport)
}
