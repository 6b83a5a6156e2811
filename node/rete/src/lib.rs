//! The Rete operators and containers of retemesh.
