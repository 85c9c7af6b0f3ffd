//! Tokens, roles, sessions and the open daemon's guards.

use std::collections::BTreeSet;

use reqwest::Method;
use serde_json::json;

use crate::support::*;

fn anonymous(daemon: &Daemon, method: Method, path: &str) -> reqwest::blocking::RequestBuilder {
    daemon
        .client
        .request(method, format!("{}{path}", daemon.url))
}

/// For no token, a viewer, another hospital's sender, the hospital's own sender, and an admin.
/// `{id}` is an hourly receipt, `{month}` a monthly one.
#[rustfmt::skip]
const ROUTES: &[(&str, [u16; 5])] = &[
    ("GET /healthz", [200; 5]),
    ("GET /readyz", [200; 5]),
    ("GET /sign-in", [200; 5]),
    ("POST /sign-in", [400; 5]),
    ("GET /metrics", [401, 200, 403, 403, 200]),
    ("GET /openapi.json", ANY_TOKEN),
    ("POST /api/v1/flows/{flow}/submissions", [401, 403, 422, 422, 422]),
    ("GET /api/v1/submissions", ANY_TOKEN),
    ("GET /api/v1/submissions/{id}", HOURLY_RECEIPT),
    ("GET /api/v1/submissions/{id}/findings", HOURLY_RECEIPT),
    ("GET /api/v1/submissions/{id}/errors", HOURLY_RECEIPT),
    ("GET /api/v1/submissions/{id}/warnings", HOURLY_RECEIPT),
    ("GET /api/v1/submissions/{id}/accepted", HOURLY_RECEIPT),
    ("GET /api/v1/submissions/{id}/rejected", HOURLY_RECEIPT),
    ("GET /api/v1/submissions/{month}", MONTHLY_RECEIPT),
    ("GET /api/v1/submissions/{month}/findings", MONTHLY_RECEIPT),
    ("GET /api/v1/submissions/{month}/errors", MONTHLY_RECEIPT),
    ("GET /api/v1/submissions/{month}/accepted", MONTHLY_RECEIPT),
    ("GET /api/v1/departments", ANY_TOKEN),
    ("GET /api/v1/departments/{hospital}/{specialty}", DEPARTMENT),
    ("GET /api/v1/departments/{hospital}/{specialty}/snapshots", DEPARTMENT),
    ("GET /api/v1/departments/{hospital}/{specialty}/completeness", DEPARTMENT),
    ("GET /api/v1/departments/{hospital}/{specialty}/forecast", DEPARTMENT),
    ("GET /api/v1/departments/{hospital}/{specialty}/corrections", DEPARTMENT),
    ("DELETE /api/v1/departments/{hospital}/{specialty}/snapshots/{time}", [401, 403, 403, 404, 404]),
    ("GET /departments/{hospital}/{specialty}/snapshots/{time}", DEPARTMENT),
    ("POST /departments/{hospital}/{specialty}/snapshots/{time}/withdraw", [401, 403, 403, 404, 404]),
    ("POST /departments/{hospital}/{specialty}/snapshots/{time}/confirm", [401, 403, 403, 404, 404]),
    ("GET /api/v1/alerts", ANY_TOKEN),
    ("GET /api/v1/alerts/history", ANY_TOKEN),
    ("POST /api/v1/alerts/{id}/acknowledge", [401, 403, 404, 404, 404]),
    ("POST /api/v1/alerts/{alert}/acknowledge", [401, 403, 403, 200, 200]),
    ("DELETE /api/v1/alerts/{alert}/acknowledge", [401, 403, 403, 200, 200]),
    ("GET /alerts", ANY_TOKEN),
    ("POST /alerts/{alert}", [401, 400, 400, 400, 400]),
    ("GET /api/v1/periods", ANY_TOKEN),
    ("POST /api/v1/flows/{flow}/periods/{period}/reopen", [401, 403, 403, 403, 204]),
    ("POST /api/v1/flows/{flow}/periods/{period}/close", [401, 403, 403, 403, 204]),
    ("GET /api/v1/flows/{flow}/periods/{period}/records", SENDERS),
    ("GET /api/v1/flows/{flow}/periods/{period}/errors", SENDERS),
    ("GET /api/v1/registry", ANY_TOKEN),
    ("GET /portal/month?period=2024-03", ANY_TOKEN),
    ("GET /admin/tables/template", ADMINS),
    ("GET /api/v1/reconcile", ANY_TOKEN),
    ("GET /api/v1/report", ANY_TOKEN),
    ("GET /api/v1/report?period=2024-03", ANY_TOKEN),
    ("GET /report?period=2024-03", ANY_TOKEN),
    ("GET /completeness", ANY_TOKEN),
    ("GET /admin/tokens", ADMINS),
    ("GET /admin/tables", ADMINS),
    ("GET /admin/periods", ADMINS),
    ("GET /admin/audit", ADMINS),
    ("POST /admin/tokens", [401, 403, 403, 403, 400]),
    ("POST /admin/tables", [401, 403, 403, 403, 400]),
    ("POST /admin/periods", [401, 403, 403, 403, 400]),
    ("GET /api/v1/rules", ANY_TOKEN),
    ("GET /api/v1/audit", [401, 403, 403, 403, 200]),
    ("GET /", ANY_TOKEN),
    ("GET /departments/{hospital}/{specialty}", DEPARTMENT),
    ("GET /portal", ANY_TOKEN),
    ("POST /portal", [401, 403, 303, 303, 303]),
    ("GET /submissions/{id}", HOURLY_RECEIPT),
    ("GET /submissions/{month}", MONTHLY_RECEIPT),
    ("GET /enter", SENDERS),
    ("GET /enter/preview", SENDERS),
    ("POST /enter", [401, 403, 400, 400, 400]),
    ("GET /months", ANY_TOKEN),
    ("GET /rules", ANY_TOKEN),
    ("GET /assets/style.css", ANY_TOKEN),
    ("GET /assets/app.js", ANY_TOKEN),
    ("POST /sign-out", [401, 303, 303, 303, 303]),
    // These end the alert that the routes above need.
    ("POST /api/v1/departments/{hospital}/{specialty}/retire", [401, 403, 403, 403, 204]),
    ("POST /api/v1/departments/{hospital}/{specialty}/reinstate", [401, 403, 403, 403, 204]),
    ("POST /departments/{hospital}/{specialty}/retire", [401, 403, 403, 403, 303]),
    ("POST /departments/{hospital}/{specialty}/reinstate", [401, 403, 403, 403, 303]),
    ("DELETE /api/v1/submissions/{id}", [401, 403, 403, 403, 204]),
    ("POST /submissions/{month}/delete", [401, 403, 403, 403, 303]),
    ("GET /no/such/route", [401, 404, 404, 404, 404]),
];
const ANY_TOKEN: [u16; 5] = [401, 200, 200, 200, 200];
const ADMINS: [u16; 5] = [401, 403, 403, 403, 200];
const SENDERS: [u16; 5] = [401, 403, 200, 200, 200];
const DEPARTMENT: [u16; 5] = [401, 200, 403, 200, 200];
const HOURLY_RECEIPT: [u16; 5] = [401, 200, 404, 200, 200];
const MONTHLY_RECEIPT: [u16; 5] = [401, 404, 404, 200, 200];

#[test]
fn every_route_answers_each_role_as_the_table_says_and_shows_strangers_nothing() {
    let mut daemon = Daemon::new();
    let own = daemon.add_token("own", "sender", &["--hospital", "11090101"]);
    let other = daemon.add_token("other", "sender", &["--hospital", "11090201"]);
    let admin = daemon.add_token("admin", "admin", &[]);
    let tokens = [
        None,
        Some(daemon.add_token("viewer", "viewer", &[])),
        Some(other),
        Some(own.clone()),
        Some(admin),
    ];
    daemon.token = Some(own);
    let id = daemon.send(&[Snapshot::scoring("11:00", 190).of("11090101")])["id"].clone();
    let month = daemon
        .post(
            "ps",
            "",
            month_of(&[Visit {
                mission: Some("2024000000000009"),
                ..Visit::new(77)
            }]),
        )
        .expect(200)
        .json()["id"]
        .clone();
    let alert = daemon.json("/api/v1/alerts")["alerts"][0]["id"].clone();
    let values = [
        ("{id}", id.as_str().unwrap()),
        ("{month}", month.as_str().unwrap()),
        ("{flow}", "ps"),
        ("{alert}", alert.as_str().unwrap()),
        ("{period}", "2024-03"),
        ("{hospital}", "11090101"),
        ("{specialty}", "106"),
        ("{time}", "2024-03-10T09:00"),
    ];
    for (route, expected) in ROUTES {
        let (method, path) = route.split_once(' ').unwrap();
        let path = values.iter().fold(path.to_owned(), |path, (name, value)| {
            path.replace(name, value)
        });
        let replies = tokens.clone().map(|token| {
            daemon.token = token;
            Reply::to(daemon.request(method.parse().unwrap(), &path))
        });
        assert_eq!(
            &replies.each_ref().map(|reply| reply.status),
            expected,
            "{route}"
        );
        assert!(
            !replies[1].text.contains("2024000000000077"),
            "a viewer sees a visit at {route}"
        );
        let leaks = ["11090101", "2024000000000077", values[0].1, values[1].1];
        assert!(
            !leaks.iter().any(|leak| replies[2].text.contains(leak)),
            "another sender sees too much at {route}"
        );
    }
    let listed: BTreeSet<&str> = ROUTES
        .iter()
        .map(|(route, _)| route.split_once(' ').unwrap().1)
        .collect();
    let described = daemon.json("/openapi.json")["paths"]
        .as_object()
        .unwrap()
        .clone();
    assert_eq!(
        described
            .keys()
            .filter(|path| !listed.contains(path.as_str()))
            .collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn a_sender_is_limited_to_its_hospitals_or_its_authority() {
    let mut daemon = Daemon::prepare("");
    daemon.scratch.write(
        "data/reference/hospitals.csv",
        std::fs::read(project("config/hospitals.csv")).unwrap(),
    );
    daemon.start();
    for (time, scope, rejected) in [
        ("09:00", ["--hospital", "08099101"], &["2", "3"][..]),
        ("10:00", ["--authority", "080191"], &["3"]),
    ] {
        daemon.token = Some(daemon.add_token(time, "sender", &scope));
        let report = daemon
            .post(
                "nedocs",
                "",
                json_of(
                    &["08099101", "08099201", "08099301"].map(|code| Snapshot::at(time).of(code)),
                ),
            )
            .expect(200)
            .json();
        assert_eq!(
            (each(&report["findings"], "record"), codes(&report)),
            (
                rejected.iter().map(|x| x.to_string()).collect(),
                vec!["0104".to_owned(); rejected.len()]
            )
        );
    }
}

#[test]
fn tokens_are_stored_hashed_and_take_effect_without_a_restart() {
    let mut daemon = Daemon::new();
    daemon.get("/metrics").expect(200);
    let token = daemon.add_token("grafana", "viewer", &[]);
    daemon.get("/metrics").refused(401, "Bearer");
    daemon.token = Some(token.clone());
    daemon.get("/metrics").expect(200);
    daemon
        .cli(&["token", "add", "grafana", "--role", "admin"])
        .fails_with("exists");
    assert!(
        daemon
            .cli(&["token", "list"])
            .ok()
            .contains("grafana  viewer")
    );
    assert_eq!(files_holding(daemon.scratch.path(""), &token[7..]), [""; 0]);
    daemon.cli(&["token", "revoke", "grafana"]).ok();
    daemon.get("/metrics").refused(401, "revoked");
    // With its only token revoked, the daemon stays closed.
    daemon.token = None;
    daemon.crash_and_restart();
    daemon.get("/metrics").expect(401);
}

#[test]
fn the_open_daemon_refuses_foreign_hosts_and_origins() {
    let daemon = Daemon::new();
    let with = |name: &str, value: &str| {
        Reply::to(
            daemon
                .submission("nedocs", "dry_run=true")
                .header(name, value)
                .body(json_of(&[Snapshot::at("11:00")])),
        )
        .status
    };
    assert_eq!(
        [
            with("Host", "localhost:8118"),
            with("Host", "[::1]"),
            with("Origin", &daemon.url)
        ],
        [200; 3]
    );
    for (name, value) in [
        ("Host", "rebound.example"),
        ("Host", "localhost.example"),
        ("Origin", "https://other.example"),
        ("Origin", "null"),
        ("Origin", "http://127.0.0.1:1"),
    ] {
        assert_eq!(with(name, value), 403, "{name}: {value}");
    }
    Reply::to(
        daemon
            .request(Method::GET, "/api/v1/departments")
            .header("Origin", "https://other.example"),
    )
    .refused(403, "token add");
}

#[test]
fn without_tokens_the_daemon_refuses_a_public_address() {
    let mut daemon = Daemon::prepare("public_url = \"https://nedocs.example.org\"");
    daemon
        .cli(&["serve", "--listen", "127.0.0.1:0"])
        .fails_with("a proxy would make everybody an admin");
    daemon.add_token("office", "admin", &[]);
    daemon.start();
    Daemon::with("public_url = \"http://localhost:9000\"")
        .get("/metrics")
        .expect(200);
}

#[test]
fn without_tokens_the_daemon_refuses_to_listen_beyond_loopback() {
    // Were the guard missing, binding this documentation address would fail with another message.
    nedocs(&[
        "serve",
        "--listen",
        "192.0.2.1:8118",
        "--data",
        &Scratch::new().path("data"),
    ])
    .fails_with("without access control");
}

#[test]
fn a_session_cookie_is_guarded_and_ends_with_sign_out_time_or_its_token() {
    let daemon = Daemon::new();
    let token = daemon.add_token("desk", "sender", &[]);
    let sign_in = |next: &str| {
        Reply::to(
            anonymous(&daemon, Method::POST, "/sign-in")
                .form(&[("token", token.as_str()), ("next", next)]),
        )
        .expect(303)
    };
    let cookie_of = |reply: Reply| reply.headers["set-cookie"].to_str().unwrap().to_owned();
    let with = |cookie: &str, method: Method, path: &str| {
        anonymous(&daemon, method, path).header("Cookie", cookie.split(';').next().unwrap())
    };
    let redirect =
        Reply::to(anonymous(&daemon, Method::GET, "/rules?q=1").header("Accept", "text/html"))
            .expect(303);
    assert_eq!(
        redirect.headers["location"],
        "/sign-in?next=%2Frules%3Fq%3D1"
    );
    assert_eq!(
        ["/rules?q=1", "//other.example", "/\\other.example"]
            .map(|next| sign_in(next).headers["location"].clone()),
        ["/rules?q=1", "/", "/"]
    );
    let cookie = cookie_of(sign_in("/"));
    assert!(cookie.contains("HttpOnly"), "{cookie}");
    assert!(cookie.contains("SameSite=Lax"), "{cookie}");
    assert!(!cookie.contains(&token), "{cookie}");

    let post = || {
        with(&cookie, Method::POST, "/api/v1/flows/nedocs/submissions")
            .body(json_of(&[Snapshot::at("11:00")]))
    };
    Reply::to(post()).refused(403, "own pages");
    Reply::to(post().header("Origin", "https://other.example")).refused(403, "own pages");
    Reply::to(post().header("Origin", &daemon.url)).expect(200);
    Reply::to(
        anonymous(&daemon, Method::POST, "/sign-in")
            .header("Origin", "https://other.example")
            .form(&[("token", &token)]),
    )
    .expect(403);

    let status = |cookie: &str| Reply::to(with(cookie, Method::GET, "/")).status;
    Reply::to(with(&cookie, Method::POST, "/sign-out").header("Origin", &daemon.url)).expect(303);
    let expiring = cookie_of(sign_in("/"));
    assert_eq!([status(&cookie), status(&expiring)], [401, 200]);
    daemon.set_time("2024-03-11 00:00");
    let revoked = cookie_of(sign_in("/"));
    assert_eq!([status(&expiring), status(&revoked)], [401, 200]);
    daemon.cli(&["token", "revoke", "desk"]).ok();
    assert_eq!(status(&revoked), 401);
}

#[test]
fn the_audit_trail_says_who_submitted_exported_reopened_and_revoked() {
    let mut daemon = Daemon::new();
    daemon.token = Some(daemon.add_token("desk", "sender", &[]));
    daemon.send(&[Snapshot::at("11:00")]);
    daemon
        .get("/api/v1/departments/08099101/106/snapshots?format=csv")
        .expect(200);
    daemon.token = Some(daemon.add_token("office", "admin", &[]));
    Reply::to(daemon.request(Method::POST, "/api/v1/flows/ps/periods/2023-11/reopen")).expect(204);
    Run::of(
        command(BINARY)
            .args([
                "token",
                "revoke",
                "desk",
                "--data",
                &daemon.scratch.path("data"),
            ])
            .env("SUDO_USER", "operator"),
        b"",
    )
    .ok();
    for (action, actor, subject) in [
        ("submit", "desk", "nedocs"),
        ("export", "desk", "08099101/106"),
        ("reopen", "office", "ps 2023-11"),
        ("revoke", "local:operator", "desk"),
    ] {
        let entries = daemon.json(&format!("/api/v1/audit?action={action}"))["entries"].clone();
        assert_eq!(each(&entries, "actor"), [actor]);
        assert!(each(&entries, "subject")[0].contains(subject));
        assert_eq!(
            daemon
                .cli(&["audit", "--action", action, "--format", "json"])
                .json(),
            entries
        );
    }
    // A mistyped action must not look like one that nobody took.
    daemon
        .get("/api/v1/audit?action=revoked")
        .refused(400, "revoke");
    daemon
        .cli(&["audit", "--action", "revoked"])
        .fails_with("revoke");
}

#[test]
fn with_a_certificate_the_daemon_speaks_tls_only() {
    let mut daemon = Daemon::prepare("[tls]\ncertificate = \"cert.pem\"\nkey = \"key.pem\"");
    let issued = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let certificate = daemon.scratch.write("cert.pem", issued.cert.pem());
    daemon
        .cli(&["serve", "--listen", "127.0.0.1:0"])
        .fails_with("key.pem");
    daemon
        .scratch
        .write("key.pem", issued.key_pair.serialize_pem());
    daemon.start();
    let file = daemon
        .scratch
        .write("a.json", json_of(&[Snapshot::at("11:00")]));
    let submit = |url: &str, more: &[&str]| {
        nedocs(
            &[
                &[
                    "submit",
                    &file,
                    "--url",
                    url,
                    "--retries",
                    "0",
                    "--format",
                    "json",
                ],
                more,
            ]
            .concat(),
        )
    };
    submit(&daemon.url, &[]).fails_with("certificate");
    submit(&daemon.url.replace("https", "http"), &[]).fails_with("no answer");
    assert_eq!(
        submit(&daemon.url, &["--ca-cert", &certificate]).json()["scores"][0]["score"],
        json!(158.96)
    );
}

#[test]
fn a_bed_manager_sees_the_region_and_acts_for_its_own_hospital_alone() {
    let mut daemon = Daemon::new();
    daemon
        .send(&[HOSPITAL, "11090101"].map(|hospital| Snapshot::scoring("11:00", 190).of(hospital)));
    let month = daemon.post("ps", "", month_of(&[Visit::new(1)])).json()["id"]
        .as_str()
        .unwrap()
        .to_owned();
    daemon.token = Some(daemon.add_token("beds", "manager", &["--hospital", "11090101"]));
    daemon.get(DEPARTMENT_OF_ANOTHER).expect(200);
    let alerts = each(&daemon.json("/api/v1/alerts")["alerts"], "id");
    let taken: Vec<u16> = alerts
        .iter()
        .map(|id| {
            daemon
                .call(Method::POST, &format!("/api/v1/alerts/{id}/acknowledge"))
                .status
        })
        .collect();
    assert_eq!(taken, [403, 200]);
    daemon.send(&[Snapshot::at("12:00").of("11090101")]);
    assert_eq!(
        codes(
            &daemon
                .post("nedocs", "", json_of(&[Snapshot::at("12:00")]))
                .json()
        ),
        ["0104"]
    );
    daemon
        .call(
            Method::DELETE,
            &format!("{DEPARTMENT_OF_ANOTHER}/snapshots/2024-03-10T11:00"),
        )
        .expect(403);
    daemon
        .post("ps", "dry_run=true", month_of(&[Visit::new(2)]))
        .refused(403, "snapshots only");
    daemon
        .get("/api/v1/flows/ps/periods/2024-03/records")
        .expect(403);
    daemon
        .get(&format!("/api/v1/submissions/{month}"))
        .expect(404);
}

const DEPARTMENT_OF_ANOTHER: &str = "/api/v1/departments/08099101/106";

#[test]
fn a_sign_in_link_survives_a_preview_and_works_once_within_a_day() {
    let daemon = Daemon::new();
    daemon.add_token("beds", "manager", &["--hospital", HOSPITAL]);
    let link = || {
        daemon
            .cli(&["token", "link", "beds"])
            .ok()
            .trim()
            .split_once("link=")
            .unwrap()
            .1
            .to_owned()
    };
    let sign_in = |link: &str| {
        Reply::to(anonymous(&daemon, Method::POST, "/sign-in").form(&[("link", link)])).status
    };
    let first = link();
    daemon.get(&format!("/sign-in?link={first}")).expect(200);
    assert_eq!([sign_in(&first), sign_in(&first)], [303, 401]);
    let stale = link();
    daemon.set_time("2024-03-11 12:00");
    assert_eq!(sign_in(&stale), 401);
    let last = link();
    daemon.cli(&["token", "revoke", "beds"]).ok();
    assert_eq!(sign_in(&last), 401);
    assert_eq!(files_holding(daemon.scratch.path(""), &first), [""; 0]);
}
