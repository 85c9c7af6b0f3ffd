//! The organisation's own sign-in: a user's name, taken from a trusted proxy.

use reqwest::Method;
use reqwest::blocking::RequestBuilder;

use crate::nginx::Nginx;
use crate::support::*;

const SECRET: &str = "5f0c7d1e9a3b4c6d8e2f0a1b3c5d7e9f";
const USER_HEADER: &str = "X-Forwarded-User";
const SECRET_HEADER: &str = "X-Nedocs-Proxy-Secret";
const SIGN_IN: &str =
    "[sign_in]\nuser_header = \"X-Forwarded-User\"\nsecret_file = \"proxy.secret\"";
const AUDIT: &str = "/api/v1/audit";
const SUBMISSIONS: &str = "/api/v1/flows/nedocs/submissions";
const MANAGER: &str = "beds@example.org";

fn without_tokens(proxy: &str) -> Daemon {
    let mut daemon = Daemon::prepare(&format!("proxies = [\"{proxy}\"]\n{SIGN_IN}"));
    daemon
        .scratch
        .write("proxy.secret", format!("\u{feff}{SECRET}\r\n"));
    daemon.start();
    daemon
}

/// With the admin `office`, and a manager of one hospital.
fn trusting(proxy: &str) -> Daemon {
    let daemon = without_tokens(proxy);
    daemon.add_token("office", "admin", &[]);
    daemon.add_token(MANAGER, "manager", &["--hospital", HOSPITAL]);
    daemon
}

fn signed_in(daemon: &Daemon, name: &str, method: Method, path: &str) -> RequestBuilder {
    let request = daemon.request(method, path);
    request
        .header(USER_HEADER, name.as_bytes())
        .header(SECRET_HEADER, SECRET)
}

fn status(request: RequestBuilder) -> u16 {
    Reply::to(request).status
}

#[test]
fn a_name_has_the_role_and_hospitals_of_its_token() {
    let daemon = trusting("127.0.0.1");
    assert_eq!(
        status(signed_in(&daemon, "office", Method::GET, AUDIT)),
        200
    );
    assert_eq!(status(signed_in(&daemon, MANAGER, Method::GET, AUDIT)), 403);
    let post = |snapshot: Snapshot| {
        let request = signed_in(&daemon, MANAGER, Method::POST, SUBMISSIONS);
        Reply::to(
            request
                .header("Origin", &daemon.url)
                .body(json_of(&[snapshot])),
        )
    };
    post(Snapshot::at("11:00")).expect(200);
    assert_eq!(
        codes(&post(Snapshot::at("11:00").of("08099110")).json()),
        ["0104"]
    );
    assert!(daemon.cli(&["audit"]).ok().contains(MANAGER));

    daemon.add_token("unità di crisi", "viewer", &[]);
    let board = Reply::to(signed_in(&daemon, "unità di crisi", Method::GET, "/")).expect(200);
    assert!(board.text.contains("unità di crisi"));
    assert!(
        !board.text.contains("/sign-out"),
        "only the proxy can sign them out"
    );
}

#[test]
fn a_name_counts_only_from_a_proxy_with_the_secret() {
    let daemon = trusting("127.0.0.1");
    let named = || {
        daemon
            .request(Method::GET, AUDIT)
            .header(USER_HEADER, "office")
    };
    assert_eq!(status(named()), 401);
    assert_eq!(status(named().header(SECRET_HEADER, "")), 401);
    assert_eq!(status(named().header(SECRET_HEADER, &SECRET[1..])), 401);
    let twice = signed_in(&daemon, "office", Method::GET, AUDIT).header(USER_HEADER, MANAGER);
    assert_eq!(status(twice), 401);
    assert!(daemon.log().contains("Secret is missing or wrong"));
    assert!(!daemon.log().contains(&SECRET[1..]));

    let elsewhere = trusting("192.0.2.1");
    let request = signed_in(&elsewhere, "office", Method::GET, AUDIT);
    assert_eq!(status(request.header("X-Forwarded-For", "192.0.2.1")), 401);

    let not_set_up = Daemon::with("proxies = [\"127.0.0.1\"]");
    not_set_up.add_token("office", "admin", &[]);
    assert_eq!(
        status(signed_in(&not_set_up, "office", Method::GET, AUDIT)),
        401
    );
}

#[test]
fn a_change_must_come_from_our_own_pages() {
    let daemon = trusting("127.0.0.1");
    let post = || {
        signed_in(&daemon, "office", Method::POST, SUBMISSIONS)
            .body(json_of(&[Snapshot::at("11:00")]))
    };
    assert_eq!(status(post()), 403);
    assert_eq!(status(post().header("Origin", "https://example.com")), 403);
    assert_eq!(status(post().header("Sec-Fetch-Site", "same-site")), 403);
    assert_eq!(
        daemon.sql::<u32>("hourly.db", "SELECT count(*) FROM snapshots"),
        0
    );
    assert_eq!(status(post().header("Origin", &daemon.url)), 200);
}

#[test]
fn a_page_without_tls_under_our_name_is_not_ours() {
    let mut daemon = Daemon::prepare("");
    daemon.add_token("office", "admin", &[]);
    let settings = format!(
        "data = 'data'\npublic_url = 'https://example.org'\nproxies = ['127.0.0.1']\n{SIGN_IN}"
    );
    daemon.scratch.write("nedocs.toml", settings);
    daemon.scratch.write("proxy.secret", SECRET);
    daemon.start();
    let post_from = |origin: &str| {
        let request =
            signed_in(&daemon, "office", Method::POST, SUBMISSIONS).header("Host", "example.org");
        status(
            request
                .header("Origin", origin)
                .body(json_of(&[Snapshot::at("11:00")])),
        )
    };
    assert_eq!(
        ["http://example.org", "https://example.org"].map(post_from),
        [403, 200]
    );
}

#[test]
fn an_unknown_or_revoked_name_is_told_whom_to_ask() {
    let daemon = trusting("127.0.0.1");
    let page = |name: &str, path: &str| {
        Reply::to(signed_in(&daemon, name, Method::GET, path).header("Accept", "text/html"))
    };
    page(MANAGER, "/").expect(200);
    daemon.cli(&["token", "revoke", MANAGER]).ok();
    in_order(
        &page(MANAGER, "/").expect(403).text,
        &[MANAGER, "Ask an admin", "(office)"],
    );
    in_order(
        &page("<b>", "/sign-in?lang=it").expect(403).text,
        &["&lt;b&gt;", "Chiedi", "(office)"],
    );
}

#[test]
fn a_name_is_no_admin_while_no_token_exists() {
    let daemon = without_tokens("127.0.0.1");
    assert_eq!(
        status(signed_in(&daemon, "office", Method::GET, AUDIT)),
        403
    );
}

#[test]
fn a_bearer_token_comes_before_the_name() {
    let daemon = trusting("127.0.0.1");
    let viewer = daemon.add_token("wall", "viewer", &[]);
    let request = || signed_in(&daemon, "office", Method::GET, AUDIT);
    assert_eq!(status(request().bearer_auth(viewer)), 403);
    assert_eq!(status(request().bearer_auth("wrong")), 401);
}

#[test]
fn config_check_names_what_the_sign_in_lacks() {
    let check = |daemon: &Daemon| daemon.cli(&["config", "check"]);
    check(&Daemon::prepare(SIGN_IN)).fails_with("sign_in needs `proxies`");
    let daemon = Daemon::prepare(&format!("proxies = [\"127.0.0.1\"]\n{SIGN_IN}"));
    check(&daemon).fails_with("cannot read sign_in.secret_file");
    for weak in ["\n", "secret"] {
        daemon.scratch.write("proxy.secret", weak);
        check(&daemon).fails_with("openssl rand");
    }
    daemon.scratch.write("proxy.secret", SECRET);
    check(&daemon).ok();
}

#[test]
#[ignore = "needs nginx"]
fn with_nginx_people_sign_in_and_cannot_name_themselves() {
    let daemon = trusting("127.0.0.1");
    let sender = daemon.add_token("centro", "sender", &[]);
    daemon.scratch.write(
        "passwords",
        format!("{MANAGER}:{{PLAIN}}one\nvisitor:{{PLAIN}}two\n"),
    );
    daemon.scratch.write(
        "proxy-secret.conf",
        format!("proxy_set_header {SECRET_HEADER} {SECRET};"),
    );
    let nginx = Nginx::in_front_of(&daemon, "nginx-sign-in.conf");
    let client = nginx.client([127, 0, 0, 2]);
    let get = |path: &str| {
        client
            .get(format!("{}{path}", nginx.url))
            .header(USER_HEADER, "office")
    };
    let as_manager = |request: RequestBuilder| request.basic_auth(MANAGER, Some("one"));

    assert!(
        Reply::to(as_manager(get("/")))
            .expect(200)
            .text
            .contains(MANAGER)
    );
    assert_eq!(status(as_manager(get(AUDIT))), 403);
    assert_eq!(
        status(as_manager(get("/").header(SECRET_HEADER, "wrong"))),
        200
    );
    assert_eq!(status(get(AUDIT)), 401);
    assert_eq!(status(get(AUDIT).basic_auth("office", Some("guess"))), 401);
    assert_eq!(status(get(AUDIT).bearer_auth("wrong")), 401);
    Reply::to(get("/").basic_auth("visitor", Some("two"))).refused(403, "Ask an admin");

    let post = |time: &str| {
        let request = client.post(format!("{}{SUBMISSIONS}", nginx.url));
        request.body(json_of(&[Snapshot::at(time)]))
    };
    assert_eq!(status(post("10:00").bearer_auth(sender)), 200);
    assert_eq!(
        status(as_manager(post("11:00")).header("Origin", "https://example.com")),
        403
    );
    assert_eq!(
        status(as_manager(post("11:00")).header("Origin", &nginx.url)),
        200
    );
}

#[test]
#[ignore = "needs nginx"]
fn with_nginx_the_plain_proxy_drops_a_clients_name_and_secret() {
    let daemon = trusting("127.0.0.1");
    let nginx = Nginx::in_front_of(&daemon, "nginx.conf");
    let request = nginx
        .client([127, 0, 0, 2])
        .get(format!("{}{AUDIT}", nginx.url));
    assert_eq!(
        status(
            request
                .header(USER_HEADER, "office")
                .header(SECRET_HEADER, SECRET)
        ),
        401
    );
}
