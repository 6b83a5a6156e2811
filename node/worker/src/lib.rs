//! Rete containers of retemesh behind QUIC.
