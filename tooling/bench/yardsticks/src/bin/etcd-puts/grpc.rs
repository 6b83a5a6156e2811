//! The two calls of etcd's API that are needed. The crates for all of it want `protoc` at build time.

use bytes::{BufMut, Bytes, BytesMut};
use h2::client::SendRequest;
use prost::Message;
use tokio::net::TcpStream;
use yardsticks::Result;

/// A gRPC message follows a flag for compression and its length.
const PREFIX_BYTES: usize = 5;

#[derive(Message)]
struct Put {
    #[prost(string, tag = "1")]
    key: String,
    #[prost(string, tag = "2")]
    value: String,
}

#[derive(Message)]
struct Header {
    #[prost(uint64, tag = "2")]
    member: u64,
    #[prost(int64, tag = "3")]
    revision: i64,
}

/// Of either call.
#[derive(Message)]
struct Response {
    #[prost(message, required, tag = "1")]
    header: Header,
    #[prost(uint64, tag = "4")]
    leader: u64,
}

pub struct Client {
    address: String,
    requests: SendRequest<Bytes>,
}

impl Client {
    pub async fn connect(address: &str) -> Result<Self> {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        let (requests, connection) = h2::client::handshake(stream).await?;
        tokio::spawn(connection);
        Ok(Self { address: address.to_owned(), requests })
    }

    pub async fn is_leader(&mut self) -> Result<bool> {
        let status = self.call("Maintenance/Status", ()).await?;
        Ok(status.leader == status.header.member)
    }

    /// Returns the revision that it made.
    pub async fn put(&mut self, key: String, value: String) -> Result<i64> {
        Ok(self.call("KV/Put", Put { key, value }).await?.header.revision)
    }

    async fn call(&mut self, method: &str, message: impl Message) -> Result<Response> {
        let request = http::Request::post(format!("http://{}/etcdserverpb.{method}", self.address));
        let request = request.header("content-type", "application/grpc").header("te", "trailers").body(())?;
        let mut body = BytesMut::new();
        body.put_u8(0);
        body.put_u32(message.encoded_len() as u32);
        message.encode(&mut body)?;

        let (response, mut stream) = self.requests.clone().ready().await?.send_request(request, false)?;
        stream.send_data(body.freeze(), true)?;
        let (head, mut stream) = response.await?.into_parts();
        let mut body = Vec::new();
        while let Some(chunk) = stream.data().await.transpose()? {
            stream.flow_control().release_capacity(chunk.len())?;
            body.extend(chunk);
        }
        let outcome = stream.trailers().await?.unwrap_or(head.headers);
        match body.get(PREFIX_BYTES..) {
            Some(message) if outcome.get("grpc-status").is_some_and(|status| status == "0") => {
                Ok(Response::decode(message)?)
            }
            _ => Err(format!("{method} failed: {outcome:?}").into()),
        }
    }
}
