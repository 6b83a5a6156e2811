//! The socket's and QUIC's parameters.

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::Duration;

use quinn::congestion::CubicConfig;
use quinn::{AckFrequencyConfig, EndpointConfig, MtuDiscoveryConfig, Side, TransportConfig};
use socket2::{Domain, Socket, Type};

use crate::patience::SECOND;

/// The default buffer overflows, and loses packets, whenever the receiver waits for a core.
const SOCKET_BUFFER_BYTES: usize = 4 << 20;

/// A peer is lost when it has missed five signs of life.
const KEEP_ALIVE: Duration = Duration::from_millis(300);
const IDLE_TIMEOUT: Duration = Duration::from_millis(1500);

/// By QUIC's default of 333 ms, one lost packet costs a dial a second. On a slow path this costs a few duplicates.
const INITIAL_ROUND_TRIP: Duration = Duration::from_millis(15);

/// Each watch and each call in progress is a stream.
const STREAMS: u32 = 8192;
const STREAM_WINDOW_BYTES: u32 = 1 << 20;

/// All that a caller can make a listener hold unread, over all its streams.
const LISTENER_WINDOW_BYTES: u32 = 64 << 20;
/// A caller gets only what it asked for. It may leave two thousand watches unread, and still have its answers.
const CALLER_WINDOW_BYTES: u32 = 2 << 30;

/// quinn hands the kernel ten datagrams at a time, and together they must stay under 64 KiB.
const LOOPBACK_DATAGRAM_BYTES: u16 = 6400;
/// Loopback has no capacity to probe, so a connection starts at full speed.
const LOOPBACK_WINDOW_BYTES: u64 = 1 << 20;
/// By default every second packet is answered by a datagram that holds only QUIC's own acknowledgement.
const LOOPBACK_PACKETS_PER_ACKNOWLEDGEMENT: u32 = 32;

pub fn socket(address: SocketAddr) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    if address.is_ipv6() {
        socket.set_only_v6(false)?;
    }
    // A system that grants less is slower, and no worse.
    _ = socket.set_recv_buffer_size(SOCKET_BUFFER_BYTES);
    _ = socket.set_send_buffer_size(SOCKET_BUFFER_BYTES);
    socket.bind(&address.into())?;
    Ok(socket.into())
}

pub fn endpoint() -> EndpointConfig {
    let mut endpoint = EndpointConfig::default();
    endpoint.max_udp_payload_size(LOOPBACK_DATAGRAM_BYTES).expect("the size is within QUIC's bounds");
    endpoint
}

/// For one `side` of a connection with `peer` in a cluster.
pub fn cluster(side: Side, peer: SocketAddr) -> Arc<TransportConfig> {
    let mut transport = common(STREAMS);
    transport
        .receive_window(if side.is_client() { CALLER_WINDOW_BYTES } else { LISTENER_WINDOW_BYTES }.into())
        .keep_alive_interval(Some(KEEP_ALIVE))
        .max_idle_timeout(Some(IDLE_TIMEOUT.try_into().expect("the timeout is within QUIC's bounds")));
    if peer.ip().to_canonical().is_loopback() {
        // The size is still probed: the port may be forwarded to a real network.
        let mut discovery = MtuDiscoveryConfig::default();
        discovery.upper_bound(LOOPBACK_DATAGRAM_BYTES);
        hasten(&mut transport).mtu_discovery_config(Some(discovery));
    }
    Arc::new(transport)
}

/// For the processes of a run. The head alone watches for silence, so it alone asks for signs of life.
pub fn local(is_head: bool) -> Arc<TransportConfig> {
    // Room for streams is made in advance, and a run starts a connection for every two of its processes.
    let mut transport = common(64);
    hasten(&mut transport)
        .receive_window(LISTENER_WINDOW_BYTES.into())
        .initial_mtu(LOOPBACK_DATAGRAM_BYTES)
        .mtu_discovery_config(None)
        .max_idle_timeout(None)
        .keep_alive_interval(is_head.then_some(SECOND));
    Arc::new(transport)
}

fn common(streams: u32) -> TransportConfig {
    let mut transport = TransportConfig::default();
    transport
        .max_concurrent_bidi_streams(streams.into())
        .max_concurrent_uni_streams(0_u32.into())
        .datagram_receive_buffer_size(None)
        .stream_receive_window(STREAM_WINDOW_BYTES.into())
        .initial_rtt(INITIAL_ROUND_TRIP);
    transport
}

fn hasten(transport: &mut TransportConfig) -> &mut TransportConfig {
    let mut congestion = CubicConfig::default();
    congestion.initial_window(LOOPBACK_WINDOW_BYTES);
    let mut acknowledgements = AckFrequencyConfig::default();
    acknowledgements.ack_eliciting_threshold(LOOPBACK_PACKETS_PER_ACKNOWLEDGEMENT.into());
    transport.congestion_controller_factory(Arc::new(congestion)).ack_frequency_config(Some(acknowledgements))
}
