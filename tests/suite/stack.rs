//! The files in deploy/ and dashboards/, against the real Prometheus, Alertmanager and systemd.

use std::process::Stdio;

use serde_json::Value;

use crate::support::*;

pub fn spawn(program: &str, arguments: &[String], scratch: &Scratch) -> Process {
    let log = std::fs::File::create(scratch.path(&format!("{program}.log"))).unwrap();
    Process(
        command(program)
            .args(arguments)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(log)
            .spawn()
            .unwrap(),
    )
}

fn fetch(daemon: &Daemon, url: &str, query: &[(&str, &str)]) -> Option<Value> {
    daemon.client.get(url).query(query).send().ok()?.json().ok()
}

#[test]
#[ignore = "needs prometheus-alertmanager"]
fn with_alertmanager_an_alert_appears_outlives_its_restart_and_resolves() {
    let real = Alertmanager::new();
    let people = &real.people;
    let daemon = Daemon::with(&alertmanager_receiver(
        &format!("http://{}", real.port.address()),
        "500ms",
    ));
    let firing = || fetch(&daemon, &real.url(), &[])?.as_array().cloned();
    daemon.send(&["09:00", "10:00", "11:00"].map(Snapshot::at));
    let mut alertmanager = None;
    for round in 1..=2 {
        drop(alertmanager.take());
        alertmanager = Some(real.start());
        let alert = eventually("the alert is in Alertmanager", || firing()?.pop());
        assert_eq!(
            (&alert["labels"]["alertname"], &alert["labels"]["hospital"]),
            (&"NedocsSustained".into(), &HOSPITAL.into())
        );
        assert_eq!(alert["annotations"]["score"], "158.96");
        assert_eq!(people.taken(round)[0]["status"], "firing");
    }
    daemon.send(&[Snapshot::with_patients("12:00", 34)]);
    eventually("people hear of the recovery", || {
        people
            .calls()
            .into_iter()
            .find(|call| call.json["status"] == "resolved")
    });
    assert_eq!(firing(), Some(Vec::new()));
}

/// A real Alertmanager that tells `people`. It remembers them over a restart, as a real one does.
struct Alertmanager {
    port: ReservedPort,
    people: Hook,
    scratch: Scratch,
}

impl Alertmanager {
    fn new() -> Alertmanager {
        Alertmanager {
            port: ReservedPort::new(),
            people: Hook::answering(200),
            scratch: Scratch::new(),
        }
    }

    fn start(&self) -> Process {
        let routing = format!(
            "route: {{receiver: people, group_wait: 0s, group_interval: 1s}}\nreceivers: [{{name: people, webhook_configs: [{{url: '{}'}}]}}]",
            self.people.url
        );
        let arguments = [
            format!(
                "--config.file={}",
                self.scratch.write("alertmanager.yml", routing)
            ),
            format!("--storage.path={}", self.scratch.path("storage")),
            format!("--web.listen-address={}", self.port.address()),
            "--cluster.listen-address=".into(),
        ];
        spawn("prometheus-alertmanager", &arguments, &self.scratch)
    }

    fn url(&self) -> String {
        format!("http://{}/api/v2/alerts", self.port.address())
    }
}

fn alertmanager_receiver(url: &str, resend: &str) -> String {
    format!("[[alerts.receivers]]\nkind = \"alertmanager\"\nurl = \"{url}\"\nresend = \"{resend}\"")
}

#[test]
#[ignore = "needs prometheus-alertmanager"]
fn with_alertmanager_restarted_before_it_told_of_an_end_the_next_episode_is_still_announced() {
    let alertmanager = Alertmanager::new();
    let people = &alertmanager.people;
    let daemon = Daemon::with(&alertmanager_receiver(&alertmanager.url(), "500ms"));
    let mut process = alertmanager.start();
    daemon.send(&[Snapshot::scoring("10:00", 190)]);
    people.taken(1);
    people.answer(503);
    daemon.send(&[Snapshot::scoring("11:00", 120)]);
    daemon.await_delivery();
    // On SIGTERM it saves whom it has told, and forgets the alerts.
    Run::of(
        command("sh").args(["-c", &format!("kill -TERM {}", process.0.id())]),
        b"",
    )
    .ok();
    process.wait();
    people.answer(200);
    let _restarted = alertmanager.start();
    people.taken(2);
    daemon.send(&[Snapshot::scoring("12:00", 190)]);
    assert_eq!(
        each(&people.taken(3), "status"),
        ["firing", "resolved", "firing"]
    );
}

#[test]
#[ignore = "needs prometheus-alertmanager"]
fn with_alertmanager_3_seconds_behind_an_end_takes_effect_and_a_test_is_labelled() {
    let alertmanager = Alertmanager::new();
    let relay = Hook::answering(200);
    let _process = alertmanager.start();
    let daemon = Daemon::with(&alertmanager_receiver(&relay.url, "1h"));
    let active = || fetch(&daemon, &alertmanager.url(), &[]);
    eventually("Alertmanager is up", active);
    // Passes a post on as if our clock were 3 seconds ahead.
    let pass_on = |number: usize| {
        let mut alerts = relay.taken(number)[number - 1].clone();
        for member in ["startsAt", "endsAt"] {
            let time =
                chrono::DateTime::parse_from_rfc3339(alerts[0][member].as_str().unwrap()).unwrap();
            alerts[0][member] = (time + chrono::TimeDelta::seconds(3)).to_rfc3339().into();
        }
        Reply::to(daemon.client.post(alertmanager.url()).json(&alerts)).expect(200);
        active().unwrap()
    };
    daemon.await_heartbeat();
    daemon.send(&[Snapshot::scoring("11:00", 190)]);
    assert_eq!(pass_on(1)[0]["labels"]["kind"], "critical");
    daemon.send(&[Snapshot::scoring("12:00", 120)]);
    assert_eq!(pass_on(2), serde_json::json!([]));
    daemon.cli(&["notify-test"]).ok();
    let test = pass_on(3)[0].clone();
    assert_eq!(
        (&test["labels"]["kind"], &test["annotations"]["summary"]),
        (&"test".into(), &"Test notification: Test".into())
    );
}

pub struct Prometheus {
    _process: Process,
    port: ReservedPort,
    scratch: Scratch,
    _alertmanager: Option<Hook>,
}

impl Prometheus {
    /// Its data is in the scratch folder's `tsdb`.
    pub fn start(scratch: Scratch, config: &str) -> Prometheus {
        let port = ReservedPort::new();
        let arguments = [
            format!("--config.file={}", scratch.write("prometheus.yml", config)),
            format!("--storage.tsdb.path={}", scratch.path("tsdb")),
            format!("--web.listen-address={}", port.address()),
        ];
        let process = spawn("prometheus", &arguments, &scratch);
        Prometheus {
            _process: process,
            port,
            scratch,
            _alertmanager: None,
        }
    }

    /// Returns the folder with its data.
    pub fn stop(self) -> Scratch {
        self.scratch
    }

    /// With the shipped configuration. For TLS it takes the lines that are there for it, and trusts
    /// `certificate`.
    pub fn scraping_with(url: &str, token: &str, certificate: Option<&str>) -> Prometheus {
        let scratch = Scratch::new();
        let alertmanager = Hook::answering(200);
        let shipped = |name: &str| {
            std::fs::read_to_string(project(&format!("deploy/prometheus/{name}"))).unwrap()
        };
        scratch.write("nedocs.token", token);
        scratch.write("rules.yml", shipped("rules.yml"));
        let host = |url: &str| url.split('/').nth(2).unwrap().to_owned();
        let mut config = shipped("prometheus.yml")
            .replace("127.0.0.1:8118", &host(url))
            .replace("127.0.0.1:9093", &host(&alertmanager.url))
            .replace("30s", "1s");
        if let Some(certificate) = certificate {
            scratch.write("nedocs-ca.pem", certificate);
            config = config
                .replace("#scheme", "scheme")
                .replace("#tls_config", "tls_config");
        }
        Prometheus {
            _alertmanager: Some(alertmanager),
            ..Prometheus::start(scratch, &config)
        }
    }

    pub fn scraping(url: &str, token: &str) -> Prometheus {
        Prometheus::scraping_with(url, token, None)
    }

    /// The series; `None` until it is ready.
    pub fn ask(&self, route: &str, query: &[(&str, &str)]) -> Option<Vec<Value>> {
        let client = reqwest::blocking::Client::builder()
            .no_proxy()
            .tls_built_in_root_certs(false)
            .build()
            .unwrap();
        let request = client
            .get(format!("http://{}/api/v1/{route}", self.port.address()))
            .query(query);
        let answer: Value = request.send().ok()?.json().ok()?;
        assert_eq!(answer["status"], "success", "{query:?}: {answer}");
        answer["data"]["result"].as_array().cloned()
    }

    pub fn await_series(&self, query: &str) {
        let is_real =
            |series: &Value| series["value"][1] != "NaN" && series["value"][1] != DAEMON_DOWN;
        eventually(&format!("data for {query}"), || {
            self.ask("query", &[("query", query)])?
                .into_iter()
                .find(is_real)
        });
    }
}

/// What the panels' queries give while the daemon cannot be scraped.
const DAEMON_DOWN: &str = "1000000000000000";

pub fn dashboards() -> Vec<Value> {
    let files = std::fs::read_dir(project("dashboards")).unwrap();
    files
        .map(|file| serde_json::from_slice(&std::fs::read(file.unwrap().path()).unwrap()).unwrap())
        .collect()
}

/// As Grafana would set them: all hospitals where a panel takes several, and otherwise this one.
pub fn with_variables(query: &str, hospital: &str) -> String {
    let values = [
        ("=~\"$hospital\"", "=~\".*\""),
        ("$hospital", hospital),
        ("$specialty", "106"),
        ("$__rate_interval", "1m"),
        ("$__range", "1d"),
    ];
    values
        .iter()
        .fold(query.to_owned(), |query, (name, value)| {
            query.replace(name, value)
        })
}

fn dashboard_queries() -> Vec<String> {
    let mut queries = Vec::new();
    for dashboard in dashboards() {
        for panel in dashboard["panels"].as_array().unwrap() {
            assert_eq!(panel["datasource"]["uid"], "${datasource}");
            assert!(
                panel["fieldConfig"]["defaults"]["unit"].is_string(),
                "{panel}"
            );
            assert!(
                panel["fieldConfig"]["defaults"]["thresholds"].is_object(),
                "{panel}"
            );
            queries.extend(each(&panel["targets"], "expr"));
        }
        for query in each(&dashboard["templating"]["list"], "query")
            .iter()
            .skip(1)
        {
            let inner = query.split_once('(').unwrap().1.strip_suffix(')').unwrap();
            queries.push(
                inner
                    .strip_suffix(", specialty")
                    .unwrap_or(inner)
                    .to_owned(),
            );
        }
    }
    // Without its fallback to 0, a query proves that its series exist.
    queries
        .iter()
        .map(|query| with_variables(query, "11090301").replace(" or on () vector(0)", ""))
        .collect()
}

#[test]
#[ignore = "needs prometheus"]
fn with_prometheus_scraping_the_demo_every_dashboard_query_returns_data() {
    let mut daemon = Daemon::prepare(&Hook::answering(200).config("hook"));
    daemon.launch(&[
        BINARY,
        "demo",
        "--clock-file",
        &daemon.scratch.path("clock"),
    ]);
    let folder = std::fs::read_dir(daemon.scratch.path(""))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .find(|path| path.join("hourly.db").exists())
        .unwrap();
    let token = nedocs(&[
        "token",
        "add",
        "prometheus",
        "--role",
        "viewer",
        "--data",
        folder.to_str().unwrap(),
    ])
    .ok();
    let prometheus = Prometheus::scraping(&daemon.url, &token);
    let rules = ["NedocsSustained", "NedocsCritical", "NedocsSilent"]
        .map(|name| format!("ALERTS{{alertname=\"{name}\"}}"));
    let queries = dashboard_queries();
    assert!(queries.len() > 40);
    queries
        .iter()
        .chain(&rules)
        .for_each(|query| prometheus.await_series(query));
}

#[test]
#[ignore = "needs promtool"]
fn with_promtool_the_alert_rules_pass_their_cases() {
    assert!(
        Run::of(
            command("promtool").args([
                "test",
                "rules",
                &project("deploy/prometheus/rules.test.yml")
            ]),
            b""
        )
        .ok()
        .contains("SUCCESS")
    );
}

#[test]
#[ignore = "needs amtool"]
fn with_amtool_the_example_routes_critical_crowding_to_the_pager() {
    let config = format!("--config.file={}", project("deploy/alertmanager.yml"));
    let receivers = |label: &str| {
        Run::of(
            command("amtool").args(["config", "routes", "test", &config, label]),
            b"",
        )
        .ok()
    };
    assert_eq!(
        [
            "kind=critical",
            "kind=sustained",
            "kind=silent",
            "kind=test"
        ]
        .map(receivers),
        [
            "pager,bed-managers\n",
            "bed-managers\n",
            "it-staff\n",
            "it-staff\n"
        ]
    );
}

#[test]
#[ignore = "needs systemd-analyze"]
fn with_systemd_the_unit_verifies_and_is_hardened() {
    let scratch = Scratch::new();
    let units = [
        "nedocs.service",
        "nedocs-litestream.service",
        "nedocs-backup.service",
        "nedocs-backup.timer",
        "nedocs-snapshot.service",
        "nedocs-snapshot.timer",
    ]
    .map(|name| {
        let shipped = std::fs::read_to_string(project(&format!("deploy/{name}"))).unwrap();
        let shipped = shipped.replace("/usr/local/bin/litestream", BINARY);
        scratch.write(
            name,
            shipped.replace("ExecStart=nedocs ", &format!("ExecStart={BINARY} ")),
        )
    });
    let verified = Run::of(
        command("systemd-analyze")
            .args(["verify", "--man=no"])
            .args(&units),
        b"",
    );
    assert_eq!(verified.code, 0, "{verified:?}");
    assert!(!verified.stderr.contains("nedocs"), "{verified:?}");
    // An exposure of at most 2.0 out of 10.
    Run::of(
        command("systemd-analyze").args([
            "security",
            "--offline=true",
            "--threshold=20",
            &units[0],
        ]),
        b"",
    )
    .ok();
}
