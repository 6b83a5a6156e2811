//! The socket and QUIC's parameters, chosen for loopback.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::Arc;

use quinn::congestion::CubicConfig;
use quinn::{AckFrequencyConfig, EndpointConfig, TransportConfig};
use socket2::{Domain, Socket, Type};

use crate::Member;
use crate::patience::SECOND;

/// quinn hands the kernel ten datagrams at a time, and together they must stay under 64 KiB.
const DATAGRAM_BYTES: u16 = 6400;

/// The default buffer overflows, and loses packets, whenever the receiver waits for a core.
const SOCKET_BUFFER_BYTES: usize = 4 << 20;

/// Loopback has no path to probe, so a link starts at full speed.
const INITIAL_WINDOW_BYTES: u64 = 1 << 20;

/// By default every second packet is answered by a datagram that holds only QUIC's own acknowledgement.
const PACKETS_PER_ACKNOWLEDGEMENT: u32 = 32;

pub fn loopback_socket() -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    // A system that grants less is slower, and no worse.
    _ = socket.set_recv_buffer_size(SOCKET_BUFFER_BYTES);
    socket.bind(&SocketAddr::from((Ipv4Addr::LOCALHOST, 0)).into())?;
    Ok(socket.into())
}

pub fn endpoint() -> EndpointConfig {
    let mut endpoint = EndpointConfig::default();
    endpoint.max_udp_payload_size(DATAGRAM_BYTES).expect("the size is within QUIC's bounds");
    endpoint
}

pub fn transport(member: Member) -> Arc<TransportConfig> {
    let mut congestion = CubicConfig::default();
    congestion.initial_window(INITIAL_WINDOW_BYTES);
    let mut acknowledgements = AckFrequencyConfig::default();
    acknowledgements.ack_eliciting_threshold(PACKETS_PER_ACKNOWLEDGEMENT.into());

    let mut transport = TransportConfig::default();
    transport
        .max_concurrent_bidi_streams(1_u32.into())
        .max_concurrent_uni_streams(0_u32.into())
        .datagram_receive_buffer_size(None)
        .initial_mtu(DATAGRAM_BYTES)
        .mtu_discovery_config(None)
        .congestion_controller_factory(Arc::new(congestion))
        .ack_frequency_config(Some(acknowledgements))
        // The head alone watches for silence, with `Link::silence`, so it alone asks for signs of life.
        .max_idle_timeout(None)
        .keep_alive_interval((member == Member::Head).then_some(SECOND));
    Arc::new(transport)
}
