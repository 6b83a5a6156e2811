//! Identities in files, and sockets on loopback.

mod addresses;
mod admission;
mod files;
mod streams;

use std::time::Duration;

use retemesh_transport::{Authority, Connection, Error, Identity, Role, Socket};

/// Far longer than anything here takes, so that a hang is a failure.
const DEADLINE: Duration = Duration::from_secs(120);

async fn soon<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(DEADLINE, work).await.expect("it should not hang")
}

fn issue(authority: &Authority, role: Role) -> Identity {
    authority.identity(role, &format!("some {role}")).unwrap()
}

fn listen(identity: &Identity) -> Socket {
    Socket::listen(identity, "127.0.0.1:0".parse().unwrap()).unwrap()
}

/// What the listener and the caller make of a call that is meant for a coordinator.
async fn call(listener: &Socket, caller: &Socket) -> (Result<Connection, Error>, Result<Connection, Error>) {
    let address = listener.address().unwrap().to_string();
    soon(async { tokio::join!(listener.accept(), caller.dial(&address, Role::Coordinator)) }).await
}

/// A coordinator's end of a connection, and that of a caller with this role.
async fn connected(role: Role) -> (Connection, Connection) {
    let authority = Authority::new().unwrap();
    let (listener, caller) = (listen(&issue(&authority, Role::Coordinator)), listen(&issue(&authority, role)));
    let (listener, caller) = call(&listener, &caller).await;
    (listener.unwrap(), caller.unwrap())
}

#[track_caller]
fn assert_denied<T>(outcome: Result<T, Error>, reason: &str) {
    let error = outcome.err().expect("it should be refused");
    assert!(error.is_denial(), "{error:?} is no denial");
    assert!(error.to_string().contains(reason), "{:?} lacks {reason:?}", error.to_string());
}
