//! Framed, mutually authenticated QUIC links for retemesh.
