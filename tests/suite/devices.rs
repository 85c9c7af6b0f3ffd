//! A person's signed-in devices.

use reqwest::Method;

use crate::support::*;

const IPHONE: &str = "Mozilla/5.0 (iPhone; CPU iPhone OS 17_4 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.4 Mobile/15E148 Safari/604.1";
const WARD_COMPUTER: &str = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/123.0.0.0 Safari/537.36 Edg/123.0.0.0";

/// Returns its cookie.
fn sign_in(daemon: &Daemon, token: &str, user_agent: &str) -> String {
    let request = daemon.client.post(format!("{}/sign-in", daemon.url));
    let request = request.header("User-Agent", user_agent);
    let reply = Reply::to(request.form(&[("token", token)])).expect(303);
    let cookie = reply.headers["set-cookie"].to_str().unwrap();
    cookie.split(';').next().unwrap().to_owned()
}

#[test]
fn a_lost_phone_is_told_by_its_last_use_and_signed_out_alone() {
    let mut daemon = Daemon::new();
    daemon.token = Some(daemon.add_token("office", "admin", &[]));
    let token = daemon.add_token("notte", "manager", &["--hospital", HOSPITAL]);
    let phone = sign_in(&daemon, &token, IPHONE);
    let computer = sign_in(&daemon, &token, WARD_COMPUTER);
    let open_with =
        |cookie: &str| Reply::to(daemon.client.get(&daemon.url).header("Cookie", cookie)).status;
    daemon.set_time("2024-03-11 03:10");
    assert_eq!(open_with(&phone), 200);
    let page = eventually("the phone's use is listed", || {
        let page = daemon.get("/admin/tokens").text;
        page.contains("iPhone, Safari</b><br>last used 11/03/2024 03:10")
            .then_some(page)
    });
    assert!(
        page.contains("Windows, Edge</b><br>last used 10/03/2024 12:00"),
        "{page}"
    );
    let id = regex::Regex::new(r#"value="(\w+)"><p><b>iPhone"#).unwrap();
    let id = &id.captures(&page).unwrap()[1];
    let end = |name: &str, session: &str| {
        let form = [("action", "end"), ("name", name), ("session", session)];
        Reply::to(daemon.request(Method::POST, "/admin/tokens").form(&form))
    };
    end("office", id).refused(404, "signed out already");
    end("notte", "no digits").refused(404, "signed out already");
    end("notte", id).expect(200);
    assert_eq!([open_with(&phone), open_with(&computer)], [401, 200]);
    let trail = daemon.get("/admin/audit").text;
    assert!(trail.contains(">device signed out</td>"), "{trail}");

    daemon.set_time("2024-04-10 12:00");
    let page = daemon.get("/admin/tokens").text;
    assert!(
        !page.contains("Windows"),
        "an expired session is listed: {page}"
    );
}
