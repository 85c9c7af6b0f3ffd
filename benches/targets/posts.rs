//! Hourly posts from many connections, against bare SQLite commits on the same disk.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use chrono::{TimeDelta, Utc};

use crate::Target::{AtLeast, AtMost};
use crate::month::Month;
use crate::series::in_turn;
use crate::support::{BINARY, Daemon, Scratch, Snapshot, xml_of};
use crate::{ROUNDS, percentile, report, report_ratio, seconds};

const CONNECTIONS: usize = 64;
const HOSPITALS_A_CONNECTION: usize = 16;
const SPAN: Duration = Duration::from_secs(4);

/// On the system's clock, which is cheaper to read than the tests' file.
fn daemon_with_token() -> Daemon {
    let mut daemon = Daemon::prepare("");
    daemon.token = Some(daemon.add_token("sender", "sender", &[]));
    daemon.cli(&["period", "reopen", "ps", "2024-03"]).ok();
    daemon.launch(&[BINARY, "serve"]);
    daemon
}

/// Posts one new snapshot after another until told to stop, and returns each one's seconds.
/// It speaks HTTP itself, because it shares two cores with the daemon.
fn connection(daemon: &Daemon, lane: usize, stop: &AtomicBool) -> std::io::Result<Vec<f64>> {
    let mut stream = BufReader::new(TcpStream::connect(daemon.url.replace("http://", ""))?);
    let body = xml_of(&[Snapshot::at("yyyy-mm-ddThh:mmZ")
        .of("hospital")
        .with("C", 30)
        .with("indiceNedocs", "116.06")]);
    let mut request = format!(
        "POST /api/v1/flows/nedocs/submissions HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {}\r\nContent-Length: {}\r\n\r\n{body}",
        daemon.token.as_deref().unwrap_or_default(),
        body.len()
    );
    let [who, when] = ["hospital", "yyyy-mm-ddThh:mmZ"].map(|mark| {
        request
            .find(mark)
            .map(|at| at..at + mark.len())
            .expect("a mark")
    });
    let mut latencies = Vec::new();
    let mut answer = String::new();
    let first = Utc::now() - TimeDelta::minutes(170);
    while !stop.load(Ordering::Relaxed) {
        let minute = latencies.len() / HOSPITALS_A_CONNECTION;
        let turn = latencies.len() % HOSPITALS_A_CONNECTION;
        request.replace_range(
            who.clone(),
            &format!("08{:06}", lane * HOSPITALS_A_CONNECTION + turn),
        );
        request.replace_range(
            when.clone(),
            &(first + TimeDelta::minutes(minute as i64))
                .format("%FT%RZ")
                .to_string(),
        );
        answer.clear();
        let started = Instant::now();
        stream.get_mut().write_all(request.as_bytes())?;
        while stream.read_line(&mut answer)? > 2 {}
        let length = answer
            .lines()
            .find_map(|line| line.strip_prefix("content-length: ")?.parse().ok())
            .unwrap_or(0);
        (&mut stream).take(length).read_to_string(&mut answer)?;
        assert!(answer.starts_with("HTTP/1.1 200"), "{answer}");
        latencies.push(started.elapsed().as_secs_f64());
    }
    Ok(latencies)
}

fn post_during(daemon: &Daemon, meanwhile: impl FnOnce()) -> Vec<f64> {
    let stop = &AtomicBool::new(false);
    std::thread::scope(|scope| {
        let lanes: Vec<_> = (0..CONNECTIONS)
            .map(|lane| scope.spawn(move || connection(daemon, lane, stop)))
            .collect();
        meanwhile();
        stop.store(true, Ordering::Relaxed);
        lanes
            .into_iter()
            .flat_map(|lane| lane.join().expect("a lane").expect("a connection"))
            .collect()
    })
}

fn posts_a_second() -> f64 {
    let daemon = daemon_with_token();
    let mut posts = 0;
    let elapsed = seconds(|| posts = post_during(&daemon, || std::thread::sleep(SPAN)).len());
    assert_eq!(
        daemon.sql::<usize>("hourly.db", "SELECT count(*) FROM snapshots"),
        posts
    );
    posts as f64 / elapsed
}

fn bare_commits_a_second() -> rusqlite::Result<f64> {
    let scratch = Scratch::new();
    let connection = rusqlite::Connection::open(scratch.path("bare.db"))?;
    connection.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE rows (id INTEGER PRIMARY KEY, score INTEGER)")?;
    let mut insert = connection.prepare("INSERT INTO rows (score) VALUES (15896)")?;
    let started = Instant::now();
    let mut commits = 0;
    while started.elapsed() < SPAN {
        commits += insert.execute([])?;
    }
    Ok(commits as f64 / started.elapsed().as_secs_f64())
}

pub fn run() {
    let [ours, bare] = in_turn([&mut posts_a_second, &mut || {
        bare_commits_a_second().expect("SQLite")
    }]);
    report_ratio(
        "hourly posts against bare commits",
        [&ours, &bare],
        "times as many",
        AtLeast(1.0),
    );
    let month = Month::ordinary();
    let slowest = (0..ROUNDS).map(|_| {
        let daemon = daemon_with_token();
        1000.0 * percentile(post_during(&daemon, || _ = month.load_into(&daemon)), 99)
    });
    report(
        "their 99th percentile during a monthly load",
        percentile(slowest.collect(), 50),
        "ms",
        AtMost(100.0),
        "",
    );
}
