//! Connections: who is at the other end, their limits, and the end of serving.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use hyper::Request;
use hyper::body::Incoming;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::Semaphore;
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tower::ServiceExt;

use super::proxy::Proxies;
use super::tls::Certificate;
use crate::service::Service;

/// At shutdown, requests under way get this long; then they are rolled back.
const GRACE: Duration = Duration::from_secs(10);
/// Closing on unread data would reset the connection and lose our answer, so we read on for this
/// long.
const LINGER: Duration = Duration::from_secs(2);
/// The most that is read at once, and so also the largest request head.
const BUFFER: usize = 256 << 10;
/// So many connections over the limit are told why; further ones are just closed.
const REFUSALS_AT_ONCE: usize = 64;

pub fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() {
        TcpSocket::new_v4()?
    } else {
        TcpSocket::new_v6()?
    };
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(1024)
}

#[derive(Clone)]
struct Server {
    router: Router,
    tls: Option<Certificate>,
    proxies: Arc<Proxies>,
    idle: Duration,
    stopping: CancellationToken,
}

pub async fn serve(
    service: Arc<Service>,
    listener: TcpListener,
    tls: Option<Certificate>,
    proxies: Proxies,
    stop: impl Future<Output = ()>,
) {
    let limits = &service.config.limits;
    let places = Arc::new(Semaphore::new(limits.connections.into()));
    let refusals = Arc::new(Semaphore::new(REFUSALS_AT_ONCE));
    let server = Server {
        idle: limits.idle_timeout,
        proxies: Arc::new(proxies),
        router: super::router(service),
        tls,
        stopping: CancellationToken::new(),
    };
    let mut connections = JoinSet::new();
    let mut stop = std::pin::pin!(stop);
    loop {
        let accepted = tokio::select! {
            () = &mut stop => break,
            Some(_) = connections.join_next() => continue,
            accepted = listener.accept() => accepted,
        };
        let Ok((stream, peer)) =
            accepted.inspect_err(|error| tracing::warn!(%error, "cannot accept a connection"))
        else {
            // Most likely out of file descriptors, which trying again at once would not cure.
            tokio::time::sleep(Duration::from_millis(200)).await;
            continue;
        };
        let server = server.clone();
        if let Ok(place) = places.clone().try_acquire_owned() {
            connections.spawn(async move { drop((server.connection(stream, peer).await, place)) });
        } else if let (Ok(place), None) = (refusals.clone().try_acquire_owned(), &server.tls) {
            connections.spawn(async move { drop((timeout(LINGER, refuse(stream)).await, place)) });
        }
    }
    drop(listener);
    server.stopping.cancel();
    _ = timeout(GRACE, async {
        while connections.join_next().await.is_some() {}
    })
    .await;
    connections.shutdown().await;
}

async fn refuse(mut stream: TcpStream) -> io::Result<()> {
    let body = r#"{"type":"about:blank","title":"Service Unavailable","status":503,"detail":"too many connections"}"#;
    let head = "HTTP/1.1 503 Service Unavailable\r\nContent-Type: application/problem+json\r\nRetry-After: 10\r\nConnection: close";
    // A client takes an answer that comes before its request for a broken connection.
    stream.peek(&mut [0]).await?;
    stream
        .write_all(format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
        .await?;
    linger(stream).await
}

async fn linger(mut stream: impl AsyncRead + AsyncWrite + Unpin) -> io::Result<()> {
    stream.shutdown().await?;
    tokio::io::copy(&mut stream, &mut tokio::io::sink())
        .await
        .map(drop)
}

impl Server {
    async fn connection(self, stream: TcpStream, peer: SocketAddr) -> io::Result<()> {
        stream.set_nodelay(true)?;
        // Reads are timed elsewhere: here a read also waits while a long load is being answered.
        let mut stream = tokio_io_timeout::TimeoutWriter::new(stream);
        stream.set_timeout(Some(self.idle));
        match &self.tls {
            Some(tls) => {
                self.speak(
                    timeout(self.idle, tls.acceptor().accept(Box::pin(stream))).await??,
                    peer,
                )
                .await
            }
            None => self.speak(Box::pin(stream), peer).await,
        }
        Ok(())
    }

    async fn speak(&self, mut stream: impl AsyncRead + AsyncWrite + Unpin, peer: SocketAddr) {
        let answer = hyper::service::service_fn(|mut request: Request<Incoming>| {
            let client = self.proxies.client(peer, request.headers());
            request.extensions_mut().insert(ConnectInfo(client));
            if let Some(user) = self.proxies.user(peer, request.headers()) {
                request.extensions_mut().insert(user);
            }
            self.router.clone().oneshot(request)
        });
        let mut builder = hyper::server::conn::http1::Builder::new();
        builder
            .timer(TokioTimer::new())
            .header_read_timeout(self.idle)
            .max_buf_size(BUFFER);
        {
            let mut connection =
                std::pin::pin!(builder.serve_connection(TokioIo::new(&mut stream), answer));
            if self
                .stopping
                .run_until_cancelled(connection.as_mut())
                .await
                .is_none()
            {
                connection.as_mut().graceful_shutdown();
                _ = connection.await;
            }
        }
        self.stopping
            .run_until_cancelled(timeout(LINGER, linger(stream)))
            .await;
    }
}
