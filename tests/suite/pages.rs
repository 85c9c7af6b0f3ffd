//! What the server renders, without a browser.

use reqwest::Method;

use crate::support::*;

#[test]
fn the_board_is_worst_first_and_a_silent_tile_shows_no_current_score() {
    let mut daemon = Daemon::prepare("");
    daemon.scratch.write(
        "data/reference/hospitals.csv",
        "code,name,authority\n08099101,Centro,A & B\n08099201,Collina,A & B\n08099301,Mare,080192\n",
    );
    daemon.scratch.write(
        "data/reference/authorities.csv",
        "code,name\n080192,AUSL del Mare\n",
    );
    daemon.start();
    in_order(
        &daemon.get("/").text,
        &["No snapshot has arrived yet", "curl", "has never sent"],
    );
    daemon.send(&[
        Snapshot::scoring("07:00", 135),
        Snapshot::scoring("08:00", 50).of("08099201"),
        Snapshot::scoring("11:00", 70).of("08099201"),
        Snapshot::at("11:00").of("08099301"),
    ]);
    let board = daemon.get("/").text;
    in_order(
        &board,
        &[
            "<h2>Mare",
            "158<small>.96",
            "severely overcrowded",
            "45/30",
            "waiting for a bed <b>10",
            "60 min ago",
            "Collina",
            "▲ +20 in 3 h",
            "tile silent",
            "Centro",
            "no current data",
            "last score 135.00",
            "5 h ago",
        ],
    );
    in_order(
        &board,
        &[
            "href=\"/?authority=A+%26+B\"",
            "href=\"/?authority=080192\">AUSL del Mare<",
        ],
    );
    let filtered = daemon.get("/?authority=A+%26+B").text;
    assert!(filtered.contains("Collina"), "{filtered:?}");
    assert!(!filtered.contains("<h2>Mare"), "{filtered:?}");
}

#[test]
fn the_department_page_draws_a_gap_as_a_gap() {
    let daemon = Daemon::with("[[surge_plans]]\nlevel = \"overcrowded\"\ntext = \"Call <them>\"");
    daemon.send(
        &[("06:00", 100), ("07:00", 50), ("09:00", 50), ("12:00", 120)]
            .map(|(time, score)| Snapshot::scoring(time, score)),
    );
    let page = daemon.get("/departments/08099101/106").text;
    // 24 hours across and 200 points up, in thousandths.
    in_order(
        &page,
        &[
            "Call &lt;them&gt;",
            "class=\"line main\" d=\"M750 500h0L791 750M875 750h0M1000 400h0\"",
            "No forecast: history is too short",
            "4/37",
        ],
    );
}

#[test]
fn one_outlier_is_pinned_to_the_top_and_does_not_flatten_the_chart() {
    let daemon = Daemon::new();
    daemon.send(
        &[
            ("08:00", 100),
            ("09:00", 900),
            ("10:00", 100),
            ("11:00", 100),
        ]
        .map(|(time, score)| Snapshot::scoring(time, score)),
    );
    in_order(
        &daemon.get("/departments/08099101/106").text,
        &[
            "class=\"line main\" d=\"M833 500h0L875 0L916 500L958 500\"",
            "900 ▲",
        ],
    );
}

#[test]
fn the_language_follows_the_browser_until_it_is_switched() {
    let daemon = Daemon::new();
    let get = |path: &str, accepted: &str, cookie: &str| {
        Reply::to(
            daemon
                .request(Method::GET, path)
                .header("Accept-Language", accepted)
                .header("Cookie", cookie),
        )
    };
    assert!(
        get("/", "de-DE,it;q=0.8,en;q=0.5", "")
            .text
            .contains("<html lang=\"it\">")
    );
    let switched = get("/?lang=en", "it", "");
    let cookie = switched.headers["set-cookie"]
        .to_str()
        .unwrap()
        .split(';')
        .next()
        .unwrap();
    assert!(
        switched.text.contains("Emergency departments"),
        "{:?}",
        switched.text
    );
    assert!(
        get("/rules", "it", cookie)
            .text
            .contains("<html lang=\"en\">"),
        "{:?}",
        get("/rules", "it", cookie).text
    );
    let policy = switched.headers["content-security-policy"]
        .to_str()
        .unwrap();
    assert!(policy.starts_with("default-src 'none'"), "{policy:?}");
    assert!(!policy.contains("unsafe"), "{policy:?}");
    assert!(!policy.contains("http"), "{policy:?}");
}

#[test]
fn the_catalogue_is_searchable() {
    let page = Daemon::new()
        .get("/rules?flow=nedocs&q=INDICATOREA+required")
        .text;
    in_order(&page, &["Rules found: 1<", "0401"]);
}

#[test]
fn the_form_works_without_a_script_and_stores_a_double_click_once() {
    let daemon = Daemon::new();
    let typed = Snapshot::at("11:00")
        .with("indiceNedocs", "")
        .with("form_key", "one");
    let send = || {
        Reply::to(daemon.request(Method::POST, "/enter").form(&typed.0))
            .expect(303)
            .headers["location"]
            .clone()
    };
    assert_eq!(send(), send());
    assert_eq!(
        daemon.json("/api/v1/departments/08099101/106")["declared"],
        158.96
    );
}

#[test]
fn the_form_needs_only_a_to_g_and_takes_waits_as_hours_and_minutes() {
    let daemon = Daemon::new();
    let send = |time: &str, wait: &str| {
        let typed = Snapshot(Snapshot::at(time).0[..10].to_vec()).with("G", wait);
        Reply::to(daemon.request(Method::POST, "/enter").form(&typed.0))
    };
    assert!(
        send("09:00", "1:30").expect(303).headers["location"]
            .to_str()
            .unwrap()
            .starts_with("/departments/08099101/106?")
    );
    send("10:00", "1,5").expect(303);
    in_order(
        &send("11:00", "1,30").expect(200).text,
        &["write 1:30 for 30 minutes"],
    );
    in_order(
        &send("11:00", "").expect(200).text,
        &["«G · Longest wait to be seen» is required"],
    );
    assert_eq!(daemon.stored("g"), ["1.5"; 2]);
    assert_eq!(
        daemon.json(DEPARTMENT)["latest"]["total"]["visits"],
        serde_json::Value::Null
    );
    assert_eq!(
        daemon.metric(r#"nedocs_visits{hospital="08099101",specialty="106"}"#),
        None
    );
    let exported = daemon.cli(&["export"]).ok();
    let elsewhere = Daemon::prepare("");
    assert!(codes(&check(&exported, &["--now", NOON])).contains(&"1301".into()));
    elsewhere
        .cli(&["import", &elsewhere.scratch.write("all.csv", &exported)])
        .ok();
    similar_asserts::assert_eq!(elsewhere.cli(&["export"]).ok(), exported);
}

#[test]
fn a_form_opened_in_an_earlier_hour_stores_nothing_until_its_time_is_chosen() {
    let daemon = Daemon::new();
    let typed = Snapshot::at("09/03/2024 09:00").with("opened", "09/03/2024 09:00");
    let send = |typed: &Snapshot| Reply::to(daemon.request(Method::POST, "/enter").form(&typed.0));
    in_order(
        &send(&typed).expect(200).text,
        &[
            "role=\"alert\"><h2>Which time",
            "Now: 10/03/2024 12:00",
            "09/03/2024 09:00",
            "name=\"DataOraAggiornamento\" value=\"\"",
            "name=\"indicatoreC\" value=\"45\"",
        ],
    );
    send(&typed.with("meant", "10/03/2024 12:00")).expect(303);
    send(&Snapshot::at("11:00").with("opened", "10/03/2024 12:00")).expect(303);
    assert_eq!(daemon.stored("time"), ["2024-03-10 11:00", NOON]);
}

#[test]
fn only_suspect_snapshots_are_listed_as_to_be_checked() {
    let daemon = Daemon::new();
    daemon.send(&["09:00", "10:00"].map(Snapshot::at));
    let page = || daemon.get("/departments/08099101/106").text;
    assert!(!page().contains("to check"), "{}", page());
    daemon.send(&[Snapshot::with_patients("11:00", 250)]);
    let page = page();
    let to_check = page.split("Snapshots to check").nth(1).unwrap();
    let to_check = to_check.split("Latest snapshots").next().unwrap();
    assert_eq!(to_check.matches("<li>").count(), 1, "{to_check}");
    in_order(to_check, &["10/03/2024 11:00"]);
}

#[test]
fn help_leads_each_role_to_its_guide_in_its_language_with_no_dead_link() {
    let mut daemon = Daemon::new();
    let links = regex::Regex::new(r#"<a href="([^"]*)""#).unwrap();
    for (role, title) in [
        ("admin", "<h1>Per il referente"),
        ("manager", "<h1>Per il bed manager"),
        ("sender", "<h1>Per il tecnico"),
    ] {
        daemon.token = Some(daemon.add_token(role, role, &[]));
        in_order(&daemon.get("/").text, &["href=\"/help\""]);
        let redirect = daemon.get("/help").expect(303);
        let address = redirect.headers["location"].to_str().unwrap();
        let guide = daemon.get(&format!("{address}?lang=it")).expect(200).text;
        in_order(&guide, &[title]);
        for link in links.captures_iter(&guide) {
            daemon.get(&link[1]).expect(200);
        }
    }
    daemon.get("/help/nobody").refused(404, "no such guide");
}

#[test]
fn italian_pages_use_none_of_the_apis_english_names() {
    let daemon = Daemon::new();
    daemon.send(&["09:00", "10:00", "11:00"].map(Snapshot::at));
    let by_hand = Snapshot::at("12:00");
    Reply::to(daemon.request(Method::POST, "/enter").form(&by_hand.0)).expect(303);
    let alerts = daemon.json("/api/v1/alerts");
    let id = alerts["alerts"][0]["id"].as_str().unwrap();
    let take = format!("/api/v1/alerts/{id}/acknowledge");
    daemon.call(Method::POST, &take).expect(200);
    let visits: Vec<Visit> = (0..12).map(Visit::new).collect();
    daemon.post("ps", "", month_of(&visits)).expect(200);
    let tags = regex::Regex::new("<[^>]*>").unwrap();
    let unwanted = r"\b(sustained|accepted|form|upload|attesa (di )?letto|atteso che \S+ è)\b";
    let unwanted = regex::Regex::new(unwanted).unwrap();
    let paths = "/ /alerts /departments/08099101/106 /enter /admin/audit /rules /portal /report?period=2024-03";
    for path in paths.split(' ') {
        let request = daemon.request(Method::GET, path);
        let page = Reply::to(request.header("Accept-Language", "it"))
            .expect(200)
            .text;
        let words = tags.replace_all(&page, " ").to_lowercase();
        assert_eq!(
            unwanted.find(&words).map(|found| found.as_str()),
            None,
            "{path}"
        );
    }
}
