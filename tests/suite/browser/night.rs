//! A whole night, on two bed managers' phones.

use serde_json::json;

use super::ENTER;
use super::layout::clipped;
use super::webdriver::Browser;
use crate::own_departments::night_region;
use crate::support::*;

/// Signed in by a link, in Italian.
fn phone_of(daemon: &Daemon, name: &str) -> Browser {
    daemon.add_token(name, "manager", &["--hospital", HOSPITAL]);
    let link = daemon.cli(&["token", "link", name]).ok();
    let (_, query) = link.trim().split_once('?').unwrap();
    let phone = Browser::start(&daemon.client);
    phone.resize(360, 740);
    phone.open(&format!("{}/sign-in?{query}&lang=it", daemon.url));
    phone.click("#sign-in");
    phone.sees("h1", "I miei reparti");
    phone
}

fn count(phone: &Browser, selector: &str) -> serde_json::Value {
    phone.run(&format!(
        "return document.querySelectorAll('{selector}').length"
    ))
}

#[test]
#[ignore = "needs chromedriver"]
fn with_chromium_an_incident_is_taken_a_patient_diverted_and_the_night_handed_over_until_it_ends() {
    let mut daemon = night_region();
    daemon.token = Some(daemon.add_token("office", "admin", &[]));
    // So many patients here, and 12 in the paediatric department and at Mare.
    let hour = |time: &str, patients: u32| {
        daemon.set_time(time);
        let calm = Snapshot::with_patients(time, 12);
        daemon.send(&[
            Snapshot::with_patients(time, patients),
            calm.clone().with("Specialita", "039"),
            calm.of("08000002"),
        ]);
    };
    hour("2024-03-11 01:00", 42);
    hour("2024-03-11 02:00", 44);
    let night = phone_of(&daemon, "notte");
    assert_eq!(count(&night, ".alert"), 0);

    hour("2024-03-11 03:00", 45);
    night.sees(".own .alert", "Affollamento prolungato");
    let is_on_first_screen = "return document.querySelector('.acknowledge').getBoundingClientRect().bottom < innerHeight";
    assert_eq!(night.run(is_on_first_screen), true);
    assert_eq!(count(&night, "#own button"), 1);
    night.click(".acknowledge");
    night.sees(".own .owner", "In carico a notte");
    night.sees(".own .plan", "Open the annex.");

    night.click("#to-room");
    night.sees("#with-room", "Mare");
    night.sees("#unknown", "Città Alta");
    assert_eq!(clipped(&night), json!([]));
    night.keys("#q", &format!("mare{ENTER}"));
    night.sees("#clear", "Mostra tutti");
    night.sees(".others .reach", "80 km");
    assert_eq!(
        night.run("return [...document.querySelectorAll('.call')].map((link) => link.href)"),
        json!(["tel:0515550102"])
    );
    night.keys(
        ".alert [name=note]",
        &format!("due ambulanze al Mare{ENTER}"),
    );
    night.sees(".notes", "due ambulanze al Mare");

    hour("2024-03-11 04:00", 55);
    night.sees(".own .alert", "Affollamento critico");
    assert_eq!(count(&night, ".alert"), 1);
    night.sees(".own .owner", "In carico a notte");

    hour("2024-03-11 06:00", 44);
    let morning = phone_of(&daemon, "mattina");
    morning.sees(".notes", "notte: due ambulanze al Mare");
    morning.click(".acknowledge");
    morning.sees(".own .owner", "In carico a mattina");
    night.sees(".own .owner", "In carico a mattina");

    hour("2024-03-11 07:00", 32);
    morning.sees(".own .score", "121,78");
    assert_eq!(count(&morning, ".alert, .plan"), 0);
    morning.click("#open-menu");
    morning.click("header a[href='/alerts']");
    morning.sees("main", "Non hanno allerte in corso");
    morning.sees("table", "due ambulanze al Mare");
    morning.click("#open-menu");
    morning.click("#help");
    morning.sees("h1", "Per il bed manager");
    assert_eq!(night.complaints(), [""; 0]);
    assert_eq!(morning.complaints(), [""; 0]);
}
