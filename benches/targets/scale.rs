//! A thousand departments with a year of history each.

use std::time::Duration;

use crate::Target::AtMost;
use crate::support::{Daemon, eventually, generated};
use crate::{ROUNDS, memory, percentile, report, seconds};

pub fn run() {
    let mut daemon = Daemon::prepare("");
    daemon.set_time("2024-03-31 23:30");
    let history = daemon.scratch.path("history.csv");
    generated(
        "nedocs",
        &["--hospitals", "1000", "--months", "12", "--out", &history],
    );
    let import = seconds(|| _ = daemon.cli(&["import", &history]).ok());
    let snapshots: u64 = daemon.sql("hourly.db", "SELECT count(*) FROM snapshots");
    let megabytes = std::fs::metadata(daemon.scratch.path("data/hourly.db"))
        .expect("the database")
        .len()
        / 1_000_000;
    println!("       {snapshots} snapshots imported in {import:.0} s, {megabytes} MB on disk");
    let start = |_| {
        daemon.kill();
        seconds(|| {
            daemon.start();
            daemon.get("/readyz").expect(200);
        })
    };
    report(
        "start-up",
        percentile((0..ROUNDS).map(start).collect(), 50),
        "s",
        AtMost(2.0),
        "",
    );
    let pending = || {
        daemon.sql::<u64>(
            "hourly.db",
            "SELECT count(*) FROM departments WHERE forecast IS NULL",
        )
    };
    eventually("every department has its forecast", || {
        (pending() == 0).then_some(())
    });
    for (what, path, limit) in [
        ("/metrics", "/metrics", 100.0),
        ("the board", "/", 100.0),
        (
            "a department's month, as JSON",
            "/api/v1/departments/1109NN01/106/snapshots?from=2024-03-01",
            50.0,
        ),
        (
            "a department's month, as a page",
            "/departments/1109NN01/106?range=month",
            50.0,
        ),
    ] {
        let times: Vec<f64> = (10..51)
            .map(|number| {
                1000.0
                    * seconds(|| {
                        _ = daemon
                            .get(&path.replace("NN", &number.to_string()))
                            .expect(200)
                    })
            })
            .collect();
        report(
            what,
            percentile(times.clone(), 50),
            "ms",
            AtMost(limit),
            &format!("slowest {:.0} ms", percentile(times, 100)),
        );
    }
    std::thread::sleep(Duration::from_secs(5));
    report(
        "idle after all that",
        memory(&daemon, "VmRSS"),
        "MiB",
        AtMost(100.0),
        "",
    );
}
