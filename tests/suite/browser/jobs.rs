//! Each person's job, from start to end.

use super::webdriver::Browser;
use super::{ENTER, region, signed_in};
use crate::support::*;

fn choose(browser: &Browser, field: &str, value: &str) {
    browser.click(&format!("{field} option[value='{value}']"));
}

#[test]
#[ignore = "needs chromedriver"]
fn with_chromium_an_admin_makes_a_link_and_a_bed_manager_signs_in_and_enters_by_hand() {
    let daemon = region();
    let browser = signed_in(&daemon, &daemon.add_token("office", "admin", &[]));
    browser.click("header a[href='/admin/tokens']");
    choose(&browser, "#role", "manager");
    browser.click("#pick-hospital summary");
    browser.keys("#pick-hospital [type=search]", &format!("cèntro{ENTER}"));
    browser.click("#pick-hospital label:not([hidden])");
    browser.keys("#name", &format!("office{ENTER}"));
    browser.sees("#refusal", "a token named office exists");
    assert_eq!(browser.complaints().len(), 1, "the console notes the 409");
    browser.sees("#role", "manager");
    browser.sees("#pick-hospital :checked", HOSPITAL);
    browser.retype("#name", &format!("notte{ENTER}"));
    browser.sees("#secret", "nedocs_");
    browser.click("[data-token=notte] .link");
    browser.sees("#secret", "/sign-in?link=");
    browser.sees(".done h2", "Sign-in link for notte");
    browser.click("#copy");
    browser.sees(".done p:has(#copy)", "Copied");
    let link = browser.run("return document.querySelector('#secret').textContent");
    browser.click("#sign-out");
    browser.sees("h1", "Sign in");

    browser.resize(360, 740);
    browser.open(&format!("{}&lang=it", link.as_str().unwrap()));
    browser.click("#sign-in");
    browser.sees(".tile h2", "Centro");
    browser.click("#region");
    browser.sees(".tile h2", "Ospedale 5");
    browser.click(".tile");
    browser.sees(".owner", "Nessuno l'ha ancora presa");
    assert_eq!(
        browser.run("return document.querySelectorAll('.acknowledge').length"),
        0
    );
    browser.click("#open-menu");
    browser.click("header a[href='/alerts']");
    browser.keys(".alert input[name=note]", &format!("aperta l'area{ENTER}"));
    browser.sees("main", "In carico a notte");
    browser.click("#open-menu");
    browser.click("header a[href='/enter']");
    for (name, value) in [
        ("C", "40"),
        ("D", "1"),
        ("E", "6"),
        ("F", "10"),
        ("G", "1"),
        ("G_minutes", "30"),
    ] {
        browser.keys(&format!("#indicatore{name}"), value);
    }
    browser.click("#send");
    // Five patients and half an hour less take 14.30 and 2.82 off 158.96.
    browser.sees("#stored", "141,84");
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
#[ignore = "needs chromedriver"]
fn with_chromium_an_officer_loads_the_registry_reopens_a_month_sends_it_and_reports_on_it() {
    let daemon = Daemon::new();
    daemon.set_time("2024-06-03 09:00");
    daemon.add_token("leaver", "viewer", &[]);
    let browser = signed_in(&daemon, &daemon.add_token("office", "admin", &[]));
    let go = |path: &str| browser.click(&format!("a[href='{path}']"));
    go("/admin/tokens");
    browser.click("[data-token=leaver] summary");
    browser.click("[data-token=leaver] .revoke");
    browser.sees(".done", "Revoked: leaver");
    go("/admin/tables");
    for (columns, place, told) in [
        ("code,name,bedds", "#refusal", "probably beds"),
        ("code,name,beds", "#loaded", "rows loaded: 2"),
    ] {
        browser.keys(
            "#file",
            &daemon.scratch.write(
                "registry.csv",
                format!("{columns}\n11090101,Uno,300\n11090201,Due,200\n"),
            ),
        );
        browser.click("#load");
        browser.sees(place, told);
    }

    let month = daemon.scratch.write(
        "marzo.xml",
        month_of(&(0..12).map(Visit::new).collect::<Vec<_>>()),
    );
    go("/portal");
    browser.keys("#file", &month);
    browser.click("#send");
    browser.sees("#upload .alarm", "closed on 2024-05-15");
    go("/admin/tokens");
    go("/admin/periods");
    choose(&browser, "#period", "2024-03");
    browser.click("#reopen");
    browser.sees("table", "reopened");
    go("/portal");
    browser.keys("#file", &month);
    browser.click("#dry-run");
    browser.click("#send-now");
    browser.sees("#outcome", "accepted late");

    go("/portal");
    browser.keys("#hospital", &format!("110902{ENTER}"));
    browser.sees("#past", "None.");
    browser.retype("#hospital", &format!("110901{ENTER}"));
    browser.sees("#past tbody", "marzo.xmlUno");
    browser.sees("main", "March 2024 sent: 1/2");
    go("/report");
    choose(&browser, "#period", "2024-03");
    browser.click("#show");
    browser.sees("#hospitals tbody", "Uno (11090101)03/202412");
    go("/completeness");
    browser.sees("tbody", "0/57");
    go("/admin/tokens");
    go("/admin/periods");
    browser.click(".close");
    browser.sees("table .reopen", "true");
    go("/admin/audit");
    browser.sees("tbody", "month closed");
}

#[test]
#[ignore = "needs chromedriver"]
fn with_chromium_a_draft_and_a_tab_left_open_both_ask_which_time_is_meant() {
    let daemon = region();
    let token = daemon.add_token("notte", "manager", &["--hospital", HOSPITAL]);
    let browser = signed_in(&daemon, &token);
    let fill_in = || {
        browser.open(&format!("{}/enter", daemon.url));
        for (name, value) in [("C", "45"), ("D", "1"), ("E", "6"), ("F", "10"), ("G", "2")] {
            browser.keys(&format!("#indicatore{name}"), value);
        }
    };
    fill_in();
    daemon.set_time("2024-03-11 03:10");
    browser.open(&format!("{}/enter?Specialita=039", daemon.url));
    assert_eq!(browser.run("return indicatoreC.value"), "");
    // Typing and sending answer nothing, so the question comes back.
    for _ in 0..2 {
        browser.open(&format!("{}/enter", daemon.url));
        browser.retype("#indicatoreC", &format!("45{ENTER}"));
        browser.sees("#which-time", "Earlier: 10/03/2024 12:00");
    }
    browser.click("#meant-now");
    browser.click("#send");
    browser.sees("#stored", "11/03/2024 03:00");

    daemon.set_time("2024-03-11 04:50");
    fill_in();
    daemon.set_time("2024-03-11 06:10");
    browser.click("#send");
    browser.sees("#which-time", "Now: 11/03/2024 06:00");
    browser.click("#meant-earlier");
    browser.sees("#stored", "11/03/2024 04:00");
    assert_eq!(browser.complaints(), [""; 0]);
}
