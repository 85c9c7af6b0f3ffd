//! The pages in Chromium.

mod jobs;
mod layout;
mod month;
mod night;
mod webdriver;

use serde_json::json;
use webdriver::Browser;

use crate::support::*;

const MARKUP: &str = "<img src=x onerror=alert(1)>";
const ENTER: &str = "\u{e007}";

/// A hospital with markup in its name, and one at each other level.
fn region() -> Daemon {
    let mut daemon = Daemon::prepare(
        "[[surge_plans]]\nlevel = \"severely overcrowded\"\ntext = \"Open the annex.\"",
    );
    let others: String = (1..=6)
        .map(|number| format!("0800000{number},Ospedale {number},Sud\n"))
        .collect();
    daemon.scratch.write(
        "data/reference/hospitals.csv",
        format!("code,name,authority\n{HOSPITAL},Centro {MARKUP},Nord\n{others}"),
    );
    daemon.start();
    daemon.send(&["09:00", "10:00", "11:00"].map(Snapshot::at));
    daemon.send(
        &(1..)
            .zip([10, 40, 80, 120, 190])
            .map(|(number, score)| {
                Snapshot::scoring("11:00", score).of(&format!("0800000{number}"))
            })
            .collect::<Vec<_>>(),
    );
    daemon
}

fn signed_in(daemon: &Daemon, token: &str) -> Browser {
    let browser = Browser::start(&daemon.client);
    browser.open(&daemon.url);
    browser.keys("#token", &format!("{token}{ENTER}"));
    browser.sees("header", "Sign out");
    browser
}

#[test]
#[ignore = "needs chromedriver"]
fn with_chromium_a_sender_signs_in_looks_uploads_and_enters_by_hand() {
    let daemon = region();
    let browser = signed_in(
        &daemon,
        &daemon.add_token("desk", "sender", &["--hospital", HOSPITAL]),
    );
    let stays_text = || assert_eq!(browser.run("return document.images.length"), 0);
    assert_eq!(browser.run("return document.cookie"), "");
    browser.sees(".tile h2", MARKUP);
    browser.sees(".tile .chip", "Sustained crowding");
    stays_text();

    browser.keys(".tile", ENTER);
    browser.sees(".plan", "Open the annex.");
    browser.sees("h1", MARKUP);
    browser.click("a[href$='range=week']");
    browser.sees(".tabs [aria-current]", "Week");
    stays_text();

    browser.click("header a[href='/portal']");
    browser.keys(
        "#file",
        &daemon.scratch.write(
            "bad.xml",
            xml_of(&[Snapshot::at("08:00").with("C", MARKUP)]),
        ),
    );
    browser.click("#dry-run");
    browser.sees("#outcome", "rejected dry run");
    browser.sees(".rule summary", "0602");
    browser.sees(".rule code", MARKUP);
    stays_text();

    browser.click("header a[href='/enter']");
    browser.sees("#indicatoreB", "300");
    browser.click("#optional summary");
    for (name, value) in &Snapshot::at("12:00").with("indiceNedocs", "").0[5..] {
        browser.keys(&format!("#{name}"), value);
    }
    browser.sees("#preview", "158.96");
    browser.open(&format!("{}/enter", daemon.url));
    browser.sees("#restored", "is back");
    browser.retype("#indicatoreD", &format!("\">{MARKUP}"));
    browser.click("#send");
    browser.sees("#indicatoreD-error", "from 0 to 9999");
    browser.sees("#indicatoreD", MARKUP);
    browser.sees("#numeroAccessiTotale", "120");
    stays_text();
    browser.retype("#indicatoreD", &format!("2{ENTER}"));
    browser.sees("#stored", "172.36");
    eventually("the draft is cleared", || {
        (browser.run("return localStorage.length") == 0).then_some(())
    });

    browser.click("#language");
    browser.sees("#stored", "Salvata");
    browser.click("#sign-out");
    browser.sees("h1", "Accedi");
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
#[ignore = "needs chromedriver"]
fn with_chromium_the_board_refreshes_and_shows_when_it_has_lost_the_daemon() {
    let mut daemon = region();
    daemon.token = Some(daemon.add_token("office", "admin", &[]));
    let browser = signed_in(&daemon, &daemon.add_token("wall", "viewer", &[]));
    browser.run("document.querySelectorAll('.tile')[2].focus()");
    daemon.send(&[Snapshot::scoring("12:00", 222).of("08000001")]);
    browser.sees(".tile .score", "222");
    assert_eq!(
        (
            browser.run("return document.activeElement.querySelector('h2').textContent"),
            browser.complaints()
        ),
        (json!("Ospedale 4"), vec![])
    );
    daemon.kill();
    browser.sees("#lost", "last updated at 12:00");
    browser.emulate("dark", "screen");
    let contrast = "const light = (element) => getComputedStyle(element).backgroundColor.match(/\\d+/g).reduce((sum, part) => sum + Number(part), 0);
                    return light(document.querySelector('#lost')) - light(document.documentElement) > 300";
    assert_eq!(
        browser.run(contrast),
        true,
        "the banner stands out in the dark"
    );
}

#[test]
#[ignore = "needs chromedriver"]
fn with_chromium_a_typo_is_questioned_confirmed_corrected_withdrawn_and_brought_back() {
    let daemon = region();
    let browser = signed_in(
        &daemon,
        &daemon.add_token("desk", "sender", &["--hospital", HOSPITAL]),
    );
    browser.click("header a[href='/enter']");
    for (name, value) in [
        ("C", "450"),
        ("D", "1"),
        ("E", "6"),
        ("F", "10"),
        ("G", "1"),
        ("G_minutes", "30"),
    ] {
        browser.keys(&format!("#indicatore{name}"), value);
    }
    browser.click("#send");
    browser.sees("#question", "patients present (C): 450, after 45 at 11:00");
    browser.click("#confirm");
    browser.sees(".now .doubt", "450");
    browser.sees(".now", "Critical crowding");
    browser.click("#stored a");
    browser.click("#correct");
    browser.retype("#indicatoreC", &format!("45{ENTER}"));
    // Half an hour less of G takes 2.82 off 158.96.
    browser.sees("#stored", "156.14");
    assert_eq!(
        browser.run("return document.querySelectorAll('.now .doubt, .now .chip').length"),
        1
    );
    browser.click("#stored a");
    browser.sees("main", "Amended by desk, 10/03/2024 12:00");
    browser.click("#withdraw");
    browser.sees("main", "There is no snapshot of this time");
    browser.click(".restore");
    browser.click("#send");
    browser.sees("#stored", "156.14");
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
#[ignore = "needs chromedriver"]
fn with_chromium_an_alert_is_taken_from_a_phone_and_let_go() {
    let daemon = region();
    let browser = signed_in(
        &daemon,
        &daemon.add_token("night", "sender", &["--hospital", HOSPITAL]),
    );
    browser.resize(360, 740);
    browser.open(&format!("{}/departments/08099101/106", daemon.url));
    browser.keys(
        ".alert input[name=note]",
        &format!("{MARKUP} annex open{ENTER}"),
    );
    browser.sees(".owner", "Taken by night, 10/03/2024 12:00");
    browser.sees(".notes", &format!("night: {MARKUP} annex open"));
    browser.open(&daemon.url);
    browser.sees(".tile .chip", "✓ night");
    browser.open(&format!("{}/alerts", daemon.url));
    browser.click(".release");
    browser.sees(".owner", "Nobody has it yet");
    assert_eq!(browser.complaints(), [""; 0]);
}
