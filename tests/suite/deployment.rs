//! The daemon as it is deployed: its configuration check, certificates, and a proxy in front.

use reqwest::Method;

use crate::nginx::Nginx;
use crate::stack::Prometheus;
use crate::support::*;

const TLS: &str = "[tls]\ncertificate = \"cert.pem\"\nkey = \"key.pem\"";

/// Puts a new certificate in the daemon's files, and keeps a copy under `name`.
pub fn issue(daemon: &Daemon, name: &str) -> String {
    let issued =
        rcgen::generate_simple_self_signed(["127.0.0.1", "nedocs.example.org"].map(String::from))
            .unwrap();
    daemon.scratch.write("cert.pem", issued.cert.pem());
    daemon
        .scratch
        .write("key.pem", issued.key_pair.serialize_pem());
    daemon.scratch.write(name, issued.cert.pem())
}

fn submit(daemon: &Daemon, trusted: &str) -> Run {
    let file = daemon
        .scratch
        .write("a.json", json_of(&[Snapshot::at("11:00")]));
    nedocs(&[
        "submit",
        &file,
        "--url",
        &daemon.url,
        "--retries",
        "0",
        "--dry-run",
        "--ca-cert",
        trusted,
    ])
}

fn hang_up(daemon: &Daemon, logged: &str) {
    Run::of(
        command("sh").args(["-c", &format!("kill -HUP {}", daemon.pid())]),
        b"",
    )
    .ok();
    eventually(logged, || daemon.log().contains(logged).then_some(()));
}

#[test]
fn sighup_reloads_the_certificate_and_keeps_the_old_one_if_the_new_is_broken() {
    let mut daemon = Daemon::prepare(TLS);
    let old = issue(&daemon, "old.pem");
    daemon.start();
    daemon.scratch.write("key.pem", "half written");
    hang_up(&daemon, "the old certificate stays in use");
    submit(&daemon, &old).ok();
    let new = issue(&daemon, "new.pem");
    submit(&daemon, &new).fails_with("certificate");
    hang_up(&daemon, "the certificate is reloaded");
    submit(&daemon, &new).ok();

    let plain = Daemon::new();
    hang_up(&plain, "nothing to reload");
    plain.get("/readyz").expect(200);
}

#[test]
fn submit_explains_why_an_authoritys_certificate_cannot_be_the_servers() {
    let mut daemon = Daemon::prepare(TLS);
    // This is what a plain `openssl req -x509` makes.
    let mut wanted = rcgen::CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    wanted.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    let key = rcgen::KeyPair::generate().unwrap();
    let certificate = daemon
        .scratch
        .write("cert.pem", wanted.self_signed(&key).unwrap().pem());
    daemon.scratch.write("key.pem", key.serialize_pem());
    daemon.start();
    submit(&daemon, &certificate).fails_with("CA:FALSE");
}

#[test]
fn config_check_names_the_fault_and_creates_nothing() {
    let sound = Daemon::prepare("");
    assert!(
        sound
            .cli(&["config", "check"])
            .ok()
            .ends_with("no fault found\n")
    );
    assert!(!std::path::Path::new(&sound.scratch.path("data")).exists());
    for (config, why) in [
        ("lisen = \"127.0.0.1:1\"", "lisen"),
        (TLS, "cert.pem"),
        (
            "public_url = \"https://example.org/nedocs\"",
            "cannot be served under a path",
        ),
        ("listen = \"0.0.0.0:8118\"", "token add"),
    ] {
        Daemon::prepare(config)
            .cli(&["config", "check"])
            .fails_with(why);
    }
}

#[test]
fn config_check_refuses_a_folder_that_the_daemon_would() {
    let mut daemon = Daemon::new();
    daemon
        .post("ps", "", month_of(&[Visit::new(1)]))
        .expect(200);
    daemon.send_sigterm();
    daemon.wait();
    let check = || daemon.cli(&["config", "check"]);
    check().ok();
    daemon.scratch.write(
        "nedocs.toml",
        "data = 'data'\npublic_url = 'https://example.org'",
    );
    check().fails_with("token add");
    daemon.scratch.write("data/pseudonym.key", "ab".repeat(32));
    check().fails_with("is not the one its monthly records were stored with");
    std::fs::remove_file(daemon.scratch.path("data/monthly.db")).unwrap();
    check().fails_with("monthly.db is missing");
    daemon
        .cli(&["token", "list"])
        .fails_with("monthly.db is missing");
}

#[test]
fn config_check_does_not_take_an_unreadable_data_folder_for_an_empty_one() {
    let daemon = Daemon::prepare("");
    // Permissions would not stop root, so a file stands in the folder's place.
    daemon.scratch.write("data", "");
    daemon
        .cli(&["config", "check"])
        .fails_with("cannot read the data folder");
}

#[test]
fn config_check_notices_links_that_miss_the_daemon() {
    let last_line = |settings: &str| {
        let daemon = Daemon::prepare(settings);
        issue(&daemon, "ca.pem");
        daemon.add_token("office", "admin", &[]);
        let printed = daemon.cli(&["config", "check"]).ok();
        printed.lines().last().unwrap().to_owned()
    };
    let links_to = |url: &str| {
        last_line(&format!(
            "listen = \"0.0.0.0:8118\"\npublic_url = \"{url}\"\n{TLS}"
        ))
    };
    for missing in ["https://example.org", "http://example.org:8118"] {
        in_order(
            &links_to(missing),
            &["notice: ", "\"https://example.org:8118\""],
        );
    }
    assert_eq!(links_to("https://example.org:8118"), "no fault found");
    let direct = "public_url = \"https://example.org:8118\"";
    in_order(&last_line(direct), &["notice: ", "plain HTTP"]);
    in_order(
        &last_line(&format!("{direct}\n{TLS}")),
        &["notice: ", "set listen"],
    );
    let behind_proxy =
        format!("public_url = \"https://example.org\"\nproxies = [\"127.0.0.1\"]\n{TLS}");
    assert_eq!(last_line(&behind_proxy), "no fault found");
    in_order(
        &last_line("listen = \"0.0.0.0:8118\""),
        &["notice: ", "set public_url"],
    );
}

#[test]
#[ignore = "needs prometheus"]
fn with_prometheus_the_shipped_scrape_works_over_tls() {
    let mut daemon = Daemon::prepare(TLS);
    issue(&daemon, "ca.pem");
    let token = daemon.add_token("prometheus", "viewer", &[]);
    daemon.start();
    Prometheus::scraping_with(&daemon.url, &token, Some(&daemon.scratch.read("ca.pem")))
        .await_series("up == 1");
}

#[test]
fn composes_prometheus_differs_from_the_ordinary_one_in_its_two_addresses_alone() {
    let settings = |name: &str| {
        let text = std::fs::read_to_string(project(&format!("deploy/prometheus/{name}"))).unwrap();
        text.lines()
            .filter(|line| !line.trim_start().starts_with('#'))
            .collect::<Vec<_>>()
            .join("\n")
    };
    let renamed = settings("prometheus.yml")
        .replace("127.0.0.1:8118", "nedocs:8118")
        .replace("127.0.0.1:9093", "alertmanager:9093");
    assert_eq!(settings("compose.yml"), renamed);
}

#[test]
fn a_forwarded_address_is_believed_only_from_a_named_proxy() {
    for (proxies, expected) in [
        ("[]", [401, 429, 429]),
        ("[\"127.0.0.1\"]", [401, 401, 429]),
    ] {
        let daemon = Daemon::with(&format!(
            "proxies = {proxies}\n[limits]\nfailed_sign_ins = 1"
        ));
        daemon.add_token("office", "admin", &[]);
        let guess = |from: &str| {
            let request = daemon
                .request(Method::GET, "/api/v1/alerts")
                .bearer_auth("wrong");
            Reply::to(request.header("X-Forwarded-For", from)).status
        };
        assert_eq!(
            ["192.0.2.1", "192.0.2.2", "192.0.2.3, 192.0.2.1:5678"].map(guess),
            expected
        );
    }
}

#[test]
#[ignore = "needs nginx"]
fn with_nginx_a_large_month_passes_and_clients_are_told_apart() {
    let daemon = Daemon::with("proxies = [\"127.0.0.1\"]\n[limits]\nfailed_sign_ins = 1");
    let token = daemon.add_token("office", "admin", &[]);
    let nginx = Nginx::in_front_of(&daemon, "nginx.conf");

    // Over nginx's own limit of 1 MB.
    let month = generated("ps", &["--records", "2000"]);
    let url = &nginx.url;
    assert!(month.len() > 2 << 20);
    let post = nginx
        .client([127, 0, 0, 1])
        .post(format!("{url}/api/v1/flows/ps/submissions"))
        .bearer_auth(token.trim());
    assert_eq!(
        Reply::to(post.body(month)).expect(200).json()["records"]["accepted"],
        2000
    );

    let guess = |(last, claimed): (u8, &str)| {
        let request = nginx
            .client([127, 0, 0, last])
            .get(format!("{url}/api/v1/alerts"))
            .bearer_auth("wrong");
        Reply::to(request.header("X-Forwarded-For", claimed)).status
    };
    assert_eq!(
        [(2, "192.0.2.1"), (3, "192.0.2.1"), (2, "192.0.2.9")].map(guess),
        [401, 401, 429]
    );
}

#[test]
fn generate_makes_many_kinds_of_fault_and_each_rejects_its_visit_alone() {
    let report = check(
        generated("ps", &["--records", "800", "--faulty", "100"]),
        &[],
    );
    let kinds: std::collections::BTreeSet<String> = codes(&report).into_iter().collect();
    // Citizenship, identifier, amount, ticket status, appropriateness, ticket, dispatch centre and
    // municipality. Then a visit before the entry, a decision before the visit, and the triage of
    // the dead for the living.
    for code in [
        "3602", "3002", "2602", "2801", "2001", "2703", "0702", "3705", "1403", "4706", "1603",
    ] {
        assert!(kinds.contains(code), "{code} is not among {kinds:?}");
    }
    assert_eq!(report["records"]["rejected"], 800);
}
