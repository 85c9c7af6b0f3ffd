//! The daemon's life: start-up, the server, its background work and shutdown, and the demo's
//! simulated region.

mod chores;
pub mod demo;

use std::io::{IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, ensure};
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::{JoinSet, spawn_blocking};
use tracing_subscriber::EnvFilter;

use crate::config::{Config, LogFormat, is_loopback};
use crate::daemon::demo::Demo;
use crate::http;
use crate::service::delivery;
use crate::service::{Clock, Purpose, Service};
use crate::store;

/// Sent for a write beyond the file-size limit; unless handled, it ends the process.
const SIGXFSZ: i32 = 25;

/// The demo's simulated alerts and loads are no news, but a receiver that somebody is trying out
/// may fail.
const DEMO_LOG: &str = "error,nedocs::daemon=info,nedocs::service::delivery=warn";

fn start_logging(format: LogFormat, default_filter: &str) {
    let filter =
        EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new(default_filter));
    // Without this, a log on a full disk would be reported with `eprintln!`, which panics.
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    match format {
        LogFormat::Json => logs.json().flatten_event(true).init(),
        LogFormat::Text => logs.init(),
    }
}

/// Every post waits for the one writer, so a core is left for it.
fn workers() -> usize {
    std::thread::available_parallelism().map_or(1, |cores| (cores.get() - 1).max(1))
}

/// For a daemon without tokens: fails if other machines could reach it.
pub fn require_loopback(config: &Config) -> Result<()> {
    let folder = config.data_folder();
    ensure!(
        config.listen.ip().is_loopback(),
        "refusing to listen on {} without access control; first run `nedocs token add NAME --role admin --data {}`",
        config.listen,
        folder.display()
    );
    let is_published = !reqwest::Url::parse(&config.base_url()).is_ok_and(|url| is_loopback(&url));
    ensure!(
        !is_published,
        "refusing to serve {} without access control, as a proxy would make everybody an admin; \
         first run `nedocs token add NAME --role admin --data {}`",
        config.base_url(),
        folder.display()
    );
    Ok(())
}

/// Returns after SIGTERM or SIGINT, once what was under way is finished or rolled back.
pub fn run(mut config: Config, clock: Clock, mut demo: Option<Demo>) -> Result<()> {
    let is_demo = demo.is_some();
    start_logging(config.log_format, if is_demo { DEMO_LOG } else { "info" });
    let folder = config.data_folder();
    let _lock = store::lock(&folder)?;
    // Uploads hold patient data, so they spill to the private folder and not to a shared one.
    _ = tempfile::env::override_temp_dir(&folder);
    let has_tokens = store::Store::open(&folder)?
        .hourly
        .read(|tables| tables.has_ever_had_tokens())?;
    if !has_tokens {
        require_loopback(&config)?;
    }
    let tls = config
        .tls
        .as_ref()
        .map(http::Certificate::read)
        .transpose()?;
    let proxies = http::Proxies::read(&config)?;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(workers())
        .enable_all()
        .build()?;
    let _inside = runtime.enter();
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut hangup = signal(SignalKind::hangup())?;
    let _handled = signal(SignalKind::from_raw(SIGXFSZ))?;
    let listener = http::listen(config.listen)
        .with_context(|| format!("cannot listen on {}", config.listen))?;
    config.listen = listener.local_addr()?;
    if is_demo || std::io::stdout().is_terminal() {
        // Nobody may be reading, which is no reason to stop.
        _ = writeln!(
            std::io::stdout(),
            "The board is at {} (Ctrl-C stops it)",
            config.own_url()
        );
    }
    let service = Service::open(
        config,
        clock,
        if is_demo {
            Purpose::Demo
        } else {
            Purpose::Daemon
        },
    )?;
    crate::service::intake::tally_earlier_receipts(&service)?;
    if let Some(demo) = &mut demo {
        // Eight weeks of past alerts are no news.
        tracing::subscriber::with_default(tracing::subscriber::NoSubscriber::default(), || {
            demo.catch_up(&service)
        })?;
    }
    let sweep = chores::before_serving(&service);
    let stopping = Arc::new(AtomicBool::new(false));
    let mut background = JoinSet::new();
    for receiver in &service.config.alerts.receivers {
        background.spawn(delivery::notifier::run(
            service.clone(),
            delivery::Channel::to(receiver)?,
        ));
    }
    chores::start(&service, sweep, &mut background);
    if let Some(demo) = demo {
        background.spawn(run_demo(service.clone(), demo, stopping.clone()));
    }
    chores::warn_of_unregistered(&service);
    announce(&service);
    if !has_tokens {
        tracing::warn!(
            "no token exists, so the daemon is open to anyone on this machine; `nedocs token add` ends that"
        );
    }
    runtime.block_on(http::serve(service.clone(), listener, tls.clone(), proxies, async {
        loop {
            tokio::select! {
                _ = terminate.recv() => break,
                _ = interrupt.recv() => break,
                // A demo ends with its terminal.
                _ = hangup.recv() => if is_demo { break } else { renew_certificate(tls.as_ref(), &service.config) },
            }
        }
        tracing::info!("stopping");
    }));
    stopping.store(true, Ordering::Relaxed);
    service.store.close();
    drop((background, _inside, service));
    // This waits for the blocking work, which by now is ending.
    drop(runtime);
    tracing::info!("stopped");
    Ok(())
}

fn renew_certificate(certificate: Option<&http::Certificate>, config: &Config) {
    match certificate
        .zip(config.tls.as_ref())
        .map(|(certificate, files)| certificate.read_again(files))
    {
        None => tracing::info!(
            "nothing to reload: there is no certificate, and other settings take a restart"
        ),
        Some(Ok(())) => {
            tracing::info!("the certificate is reloaded; other settings take a restart")
        }
        Some(Err(error)) => tracing::error!(
            error = format!("{error:#}"),
            "the old certificate stays in use"
        ),
    }
}

fn announce(service: &Service) {
    let url = service.config.own_url();
    tracing::info!(url, data = %service.config.data_folder().display(), version = env!("CARGO_PKG_VERSION"), "listening");
    if let Some(doubt) = service.config.doubt_about_links() {
        tracing::warn!("{doubt}");
    }
}

async fn run_demo(service: Arc<Service>, demo: Demo, stopping: Arc<AtomicBool>) {
    let shared = service.clone();
    let months = demo.clone();
    spawn_blocking(move || match months.load_months(&shared, &stopping) {
        Ok(()) => tracing::info!("the simulated months are loaded"),
        Err(_) if stopping.load(Ordering::Relaxed) => {}
        Err(error) => tracing::error!(
            error = format!("{error:#}"),
            "cannot load the simulated months"
        ),
    });
    let mut demo = demo;
    chores::every(chores::TICK, "feed the demo", service, move |service| {
        demo.catch_up(service)
    })
    .await;
}
