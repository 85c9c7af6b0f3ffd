//! What the dashboards show: their real queries on a real Prometheus, drawn by Grafana's own code.

use serde_json::{Value, json};

use crate::stack::{Prometheus, dashboards, with_variables};
use crate::support::*;

/// Each stat and bar gauge's title, and its `{name, text, colour}` items. A bar also has its
/// `fill`, from 0 to 1.
fn drawn(prometheus: &Prometheus) -> Vec<(String, Value)> {
    drawn_at(prometheus, "")
}

/// At a Unix time or, without one, now.
fn drawn_at(prometheus: &Prometheus, time: &str) -> Vec<(String, Value)> {
    let panels = dashboards()
        .into_iter()
        .flat_map(|dashboard| dashboard["panels"].as_array().unwrap().clone());
    let panels: Vec<Value> = panels
        .filter(|panel| panel["type"] == "stat" || panel["type"] == "bargauge")
        .collect();
    let answered = |panel: &Value| {
        let query = with_variables(panel["targets"][0]["expr"].as_str().unwrap(), HOSPITAL);
        json!({"panel": panel, "result": prometheus.ask("query", &[("query", &query), ("time", time)]).unwrap()})
    };
    let input = Value::from_iter(panels.iter().map(answered)).to_string();
    let shown = Run::of(
        command("node").arg(project(".ci/draw-panels.mjs")),
        input.as_bytes(),
    )
    .json();
    each(&panels.into(), "title")
        .into_iter()
        .zip(shown.as_array().unwrap().clone())
        .collect()
}

fn panel(all: &[(String, Value)], title: &str) -> Value {
    all.iter()
        .find(|(other, _)| other == title)
        .unwrap()
        .1
        .clone()
}

/// For each dashboard, the colour of the band that it now lays over its charts.
fn bands(prometheus: &Prometheus) -> Vec<String> {
    let annotations = dashboards()
        .into_iter()
        .map(|dashboard| dashboard["annotations"]["list"][0].clone());
    let is_shown = |annotation: &Value| {
        let series = prometheus
            .ask("query", &[("query", annotation["expr"].as_str().unwrap())])
            .unwrap();
        series.iter().any(|series| series["value"][1] != "0")
    };
    each(&annotations.filter(is_shown).collect(), "iconColor")
}

/// The wall time in Rome, so many minutes before this call.
fn minutes_ago() -> impl Fn(i64) -> String {
    let now = chrono::Utc::now().with_timezone(&chrono_tz::Europe::Rome);
    move |minutes| {
        (now - chrono::TimeDelta::minutes(minutes))
            .format("%F %H:%M")
            .to_string()
    }
}

fn backfill(export: &str, tsdb: &str) {
    Run::of(
        command("promtool").args([
            "tsdb",
            "create-blocks-from",
            "--max-block-duration=744h",
            "openmetrics",
            export,
            tsdb,
        ]),
        b"",
    )
    .ok();
}

#[test]
#[ignore = "needs prometheus and @grafana/ui"]
fn with_grafana_no_data_is_grey_all_well_is_green_and_a_daemon_down_is_red() {
    // Some queries use Prometheus's clock, so the daemon has to live in the present.
    let ago = minutes_ago();
    // E and G of an hour add 0.93 and 5.64. With them the snapshot draws no finding.
    let calm = |minutes: i64, score: u32| {
        let snapshot = Snapshot::scoring(&ago(minutes), score)
            .with("E", 1)
            .with("G", 1);
        snapshot.with("indiceNedocs", format!("{}.57", score + 6))
    };
    let mut daemon = Daemon::prepare("");
    daemon.scratch.write("clock", ago(0));
    daemon.start();
    daemon.token = Some(daemon.add_token("office", "admin", &[]));
    let prometheus = Prometheus::scraping(&daemon.url, daemon.token.as_deref().unwrap());

    prometheus.await_series("nedocs_storage_writable");
    let of_the_daemon = [
        "Daemon up",
        "Disk takes writes",
        "Notifications waiting",
        "Oldest waiting notification",
    ];
    let empty = drawn(&prometheus);
    assert!(empty.len() > 20);
    for (title, items) in empty {
        let is_known = of_the_daemon.contains(&title.as_str());
        assert_eq!(
            each(&items, "colour"),
            [if is_known { "green" } else { "grey" }],
            "{title}: {items}"
        );
        assert_eq!(
            items[0]["text"].as_str().unwrap().starts_with("No "),
            !is_known,
            "{title}: {items}"
        );
    }

    let history: Vec<Snapshot> = (1..24 * 40)
        .map(|hours| calm(60 * hours, 40 + hours as u32 % 5))
        .collect();
    daemon.cli(&[
        "import",
        &daemon.scratch.write("history.csv", csv_of(&history)),
    ]);
    let month = daemon
        .scratch
        .write("ps.xml", generated("ps", &["--records", "5"]));
    daemon.cli(&["import", &month]).ok();
    daemon.send(&[calm(0, 45)]);
    prometheus.await_series("nedocs_forecast_chance and on () nedocs_score == 51.57");
    let well = drawn(&prometheus);
    for (title, items) in &well {
        assert!(
            each(items, "colour").iter().all(|colour| colour == "green"),
            "{title}: {items}"
        );
        assert!(
            each(items, "name").iter().all(|name| !name.contains("${")),
            "{title}: {items}"
        );
    }
    assert_eq!(panel(&well, "Active alerts")[0]["text"], "no alert");
    assert!(
        panel(&well, "Score now")[0]["name"]
            .as_str()
            .unwrap()
            .contains(HOSPITAL),
        "a single bar has its name"
    );

    daemon.send(&[calm(0, 190).of("08099201")]);
    prometheus.await_series("nedocs_alert_active");
    let crowded = drawn(&prometheus);
    for (title, text) in [
        ("Active alerts", "not acknowledged"),
        ("Alerts that nobody has acknowledged", "1"),
    ] {
        let items = panel(&crowded, title);
        assert_eq!(
            [each(&items, "text"), each(&items, "colour")],
            [[text], ["red"]],
            "{title}"
        );
    }

    // Four snapshots have a G of 0 (1003). The last also has an E of 0 (0803), although patients
    // await a bed (N093).
    let without_g =
        [40, 30, 20].map(|minutes| calm(minutes, 45).with("G", 0).with("indiceNedocs", "45.93"));
    daemon.send(&without_g.map(|snapshot| snapshot.of("08099301")));
    prometheus.await_series(r#"nedocs_findings_total{code="1003"} == 3"#);
    daemon.send(&[Snapshot::scoring(&ago(0), 45).of("08099401")]);
    prometheus.await_series(r#"nedocs_findings_total{code="0803"} == 1"#);
    let findings = panel(&drawn(&prometheus), "Commonest findings");
    assert_eq!(findings[0]["name"], "nedocs 1003 warning");
    assert_eq!(each(&findings, "text"), ["4", "1", "1"]);
    assert_eq!(
        each(&findings, "fill"),
        ["1", "0.25", "0.25"],
        "bars start at 0"
    );

    assert!(bands(&prometheus).is_empty());
    daemon.kill();
    prometheus.await_series("up == 0");
    assert_eq!(bands(&prometheus), ["red"; 3]);
    for (title, items) in drawn(&prometheus) {
        assert_eq!(
            [each(&items, "text"), each(&items, "colour")],
            [["Daemon down"], ["red"]],
            "{title}"
        );
    }
    let list = dashboards()[0]["templating"]["list"][1]["query"]
        .as_str()
        .unwrap()
        .replace("query_result", "");
    assert_eq!(
        prometheus
            .ask("query", &[("query", &with_variables(&list, ""))])
            .unwrap()
            .len(),
        4
    );
}

#[test]
fn the_hospital_list_keeps_a_name_with_quotation_marks() {
    for dashboard in dashboards() {
        let pattern = dashboard["templating"]["list"][1]["regex"]
            .as_str()
            .unwrap()
            .trim_matches('/');
        // Grafana writes the labels of a result without escaping them.
        let line = r#"{hospital="08099101", hospital_name="Ospedale "Nord" 2"} 1 1710061200000"#;
        let found = regex::Regex::new(pattern).unwrap().captures(line).unwrap();
        assert_eq!(
            (&found["value"], &found["text"]),
            (HOSPITAL, r#"Ospedale "Nord" 2"#)
        );
    }
}

#[test]
#[ignore = "needs prometheus"]
fn with_prometheus_the_charts_draw_a_backfill_without_gaps_and_it_spares_the_last_three_hours() {
    let daemon = Daemon::new();
    daemon.send(&["06:00", "07:00", "08:00", "10:00", "11:00"].map(Snapshot::at));
    let export = daemon.scratch.path("history.om");
    let scratch = Scratch::new();
    daemon
        .cli(&["export", "--format", "openmetrics", "--out", &export])
        .ok();
    // 06:00 and 09:00 in Rome. The daemon's clock stands at noon.
    let six = 1_710_046_800;
    let nine = 1_710_057_600;
    let text = daemon.scratch.read("history.om");
    let times = text.lines().filter(|line| !line.starts_with('#'));
    let times: Vec<i64> = times
        .map(|line| line.rsplit(' ').next().unwrap().parse().unwrap())
        .collect();
    assert_eq!(
        (times.iter().min(), times.iter().max()),
        (Some(&six), Some(&(nine - 240)))
    );

    backfill(&export, &scratch.path("tsdb"));
    let prometheus = Prometheus::start(scratch, "");
    let start = six.to_string();
    let end = (nine - 60).to_string();
    let mut charts = 0;
    for dashboard in dashboards()
        .iter()
        .filter(|dashboard| dashboard["uid"] != "nedocs-health")
    {
        let targets = dashboard["panels"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|x| x["targets"].as_array().unwrap());
        for query in targets
            .filter(|target| target["range"] == true)
            .map(|target| target["expr"].as_str().unwrap())
        {
            // Past forecasts are not stored.
            if !query.contains("nedocs_forecast") {
                let query = with_variables(query, HOSPITAL);
                let range = [
                    ("query", query.as_str()),
                    ("start", &start),
                    ("end", &end),
                    ("step", "60"),
                ];
                let series = eventually("Prometheus answers", || {
                    prometheus.ask("query_range", &range)
                });
                assert_eq!(
                    series
                        .first()
                        .map(|x| x["values"].as_array().unwrap().len()),
                    Some(180),
                    "{query}"
                );
                charts += 1;
            }
        }
    }
    assert!(charts > 12);
}

#[test]
#[ignore = "needs prometheus and @grafana/ui"]
fn with_grafana_a_backfilled_hour_shows_its_score_and_neither_an_outage_nor_an_all_clear() {
    let daemon = Daemon::new();
    daemon.send(&["06:00", "07:00", "08:00"].map(Snapshot::at));
    let export = daemon.scratch.path("history.om");
    let scratch = Scratch::new();
    daemon
        .cli(&["export", "--format", "openmetrics", "--out", &export])
        .ok();
    backfill(&export, &scratch.path("tsdb"));
    let prometheus = Prometheus::start(scratch, "");
    prometheus.await_series("vector(1)");
    // 08:30 in Rome.
    let shown = drawn_at(&prometheus, "1710055800");
    assert!(
        panel(&shown, "Score")[0]["text"]
            .as_str()
            .unwrap()
            .starts_with("15"),
        "{shown:?}"
    );
    for (title, items) in &shown {
        assert_ne!(items[0]["text"], "Daemon down", "{title}");
    }
    for title in [
        "Active alerts",
        "Crowding alerts",
        "Silent departments",
        "Alerts that nobody has acknowledged",
    ] {
        assert_eq!(each(&panel(&shown, title), "colour"), ["grey"], "{title}");
    }
}

#[test]
#[ignore = "needs prometheus"]
fn with_prometheus_a_backfill_keeps_another_jobs_recent_samples() {
    let ago = minutes_ago();
    let daemon = Daemon::prepare("");
    let history: Vec<Snapshot> = (0..8).map(|hours| Snapshot::at(&ago(60 * hours))).collect();
    daemon.scratch.write("clock", ago(0));
    daemon
        .cli(&[
            "import",
            &daemon.scratch.write("history.csv", csv_of(&history)),
        ])
        .ok();
    let other = Hook::answering(200);
    let export = daemon.scratch.path("history.om");
    let target = other.url.split('/').nth(2).unwrap();
    let scraping = format!(
        "scrape_configs: [{{job_name: other, scrape_interval: 1s, static_configs: [{{targets: ['{target}']}}]}}]"
    );
    // With its clock 5 hours ahead, the export reaches the present. That shows the loss that the
    // cut-off prevents.
    for (minutes_ahead, is_kept) in [(0, true), (300, false)] {
        daemon.scratch.write("clock", ago(-minutes_ahead));
        daemon
            .cli(&["export", "--format", "openmetrics", "--out", &export])
            .ok();
        let prometheus = Prometheus::start(Scratch::new(), &scraping);
        prometheus.await_series(r#"up{job="other"}"#);
        let scratch = prometheus.stop();
        backfill(&export, &scratch.path("tsdb"));
        let restarted = Prometheus::start(scratch, "");
        restarted.await_series("nedocs_score offset 4h");
        let samples = restarted
            .ask("query", &[("query", r#"up{job="other"}[1h]"#)])
            .unwrap();
        assert_eq!(
            !samples.is_empty(),
            is_kept,
            "{minutes_ahead} minutes ahead"
        );
    }
}
