//! Loopback ports on which nothing listens, and which no other test can be given.

use std::net::SocketAddr;
use std::sync::LazyLock;

use tokio::net::TcpSocket;

/// A port for a server that is told where to listen, kept before its start and over its restarts.
///
/// The socket is bound and never listens. Linux then gives the port to nobody who asks for a free
/// one, but lets a server that names it listen there, if both set `SO_REUSEADDR`. Until one does,
/// connections are refused.
pub struct ReservedPort(TcpSocket);

impl ReservedPort {
    pub fn new() -> ReservedPort {
        let socket = TcpSocket::new_v4().unwrap();
        socket.set_reuseaddr(true).unwrap();
        socket.bind(SocketAddr::from(([127, 0, 0, 1], 0))).unwrap();
        ReservedPort(socket)
    }

    pub fn address(&self) -> SocketAddr {
        self.0.local_addr().unwrap()
    }
}

/// A URL that refuses connections for as long as the tests run.
pub fn dead_url() -> String {
    static PORT: LazyLock<ReservedPort> = LazyLock::new(ReservedPort::new);
    format!("http://{}", PORT.address())
}
