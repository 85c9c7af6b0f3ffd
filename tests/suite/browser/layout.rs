//! Every page, at every size.

use serde_json::{Value, json};

use super::webdriver::Browser;
use super::{region, signed_in};
use crate::support::*;

pub fn clipped(browser: &Browser) -> Value {
    browser.run(&format!(
        "{}; return clipped.slice(0, 3)",
        include_str!("clipped.js")
    ))
}

/// A region with something on every page, and those pages.
fn busy_region() -> (Daemon, Vec<String>) {
    let daemon = region();
    let hour = |back: i64| {
        chrono::NaiveDate::from_ymd_opt(2024, 3, 10)
            .unwrap()
            .and_hms_opt(8, 0, 0)
            .unwrap()
            - chrono::TimeDelta::hours(back)
    };
    let history: Vec<Snapshot> = (0..500)
        .map(|back| Snapshot::with_patients(&hour(back).to_string()[..16], 35 + back as u32 % 12))
        .collect();
    daemon
        .cli(&[
            "import",
            &daemon.scratch.write("history.csv", csv_of(&history)),
        ])
        .ok();
    daemon.send(&[Snapshot::at("12:00")]);
    let mistakes = std::fs::read(project("examples/snapshots-with-mistakes.csv")).unwrap();
    let receipt = format!(
        "/submissions/{}",
        daemon.post("nedocs", "dry_run=true", mistakes).json()["id"]
            .as_str()
            .unwrap()
    );
    let visits: Vec<Visit> = (0..60)
        .map(|number| Visit {
            hospital: HOSPITAL,
            outcome: 2,
            ..Visit::new(number)
        })
        .collect();
    daemon.post("ps", "", month_of(&visits)).expect(200);
    let pages = "/ /departments/08099101/106 /departments/08000006/106 /departments/08099101/106/snapshots/2024-03-10T11:00 /alerts \
                 /portal /portal/month?period=2024-03 /enter /report?period=2024-03 /completeness /months /rules?q=0103 /admin/tokens /admin/tables /admin/periods \
                 /admin/audit /sign-in /help/bed-manager /help/technician /help/operator";
    (
        daemon,
        pages
            .split_whitespace()
            .map(String::from)
            .chain([receipt])
            .collect(),
    )
}

fn open(browser: &Browser, daemon: &Daemon, path: &str, lang: &str) {
    browser.open(&format!(
        "{}{path}{}lang={lang}",
        daemon.url,
        if path.contains('?') { '&' } else { '?' }
    ));
}

#[test]
#[ignore = "needs chromedriver"]
fn with_chromium_nothing_is_clipped_in_italian_with_a_wide_font_at_any_size() {
    let (daemon, pages) = busy_region();
    let browser = signed_in(&daemon, &daemon.add_token("office", "admin", &[]));
    let mut faults = Vec::new();
    for (width, height) in [(1920, 1080), (1366, 768), (360, 740)] {
        browser.resize(width, height);
        for path in &pages {
            open(&browser, &daemon, path, "it");
            browser.run("document.querySelectorAll('details').forEach((details) => { details.open = true; })");
            faults.extend(
                clipped(&browser)
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|element| format!("{path} at {width}: {element}")),
            );
            assert_eq!(
                browser
                    .run("return document.querySelector('header').offsetHeight < innerHeight / 10"),
                true,
                "{path} at {width}"
            );
            assert_eq!(
                browser.run("return /`|\\d{4}-\\d\\d-\\d\\d/.exec(document.body.innerText)")
                    == Value::Null,
                !path.contains("submissions") && !path.contains("technician"),
                "{path}"
            );
        }
    }
    // A4 less its margins.
    browser.resize(703, 1030);
    browser.emulate("light", "print");
    open(&browser, &daemon, "/report?period=2024-03", "it");
    assert_eq!((faults, clipped(&browser)), (vec![], json!([])));
    browser.run("document.querySelector('.card h2').style.width = '200vw'");
    browser.emulate("light", "screen");
    assert_ne!(
        clipped(&browser),
        json!([]),
        "the check must be able to fail"
    );
}

#[test]
#[ignore = "needs chromedriver"]
fn with_chromium_the_wall_board_fills_the_screen_and_tells_1_to_150_departments_apart() {
    let mut daemon = Daemon::prepare("");
    let rows: String = (1..=150)
        .map(|number| {
            format!(
                "08000{number:03},AZIENDA OSPEDALIERO UNIVERSITARIA SANTA MARIA DELLA MISERICORDIA - PRESIDIO N.{number} DELLA RETE DI EMERGENZA,Azienda Sanitaria Territoriale {}\n",
                number % 12
            )
        })
        .collect();
    daemon.start();
    daemon.token = Some(daemon.add_token("office", "admin", &[]));
    let browser = signed_in(&daemon, &daemon.add_token("wall", "viewer", &[]));
    browser.resize(1920, 1080);
    let mut sent = 0;
    for count in [1, 2, 7, 22, 31, 40, 41, 96, 150] {
        let registry: String = rows.split_inclusive('\n').take(count).collect();
        daemon.scratch.write(
            "data/reference/hospitals.csv",
            format!("code,name,authority\n{registry}"),
        );
        eventually("the registry is read", || {
            (each(&daemon.json("/api/v1/departments")["departments"], "name").len() == count)
                .then_some(())
        });
        // Each has a doubt and an alert; the 40th stays silent.
        let crowded = |number| {
            [("08:00", 90), ("11:00", 190)].map(|(time, score)| {
                Snapshot::scoring(time, score).of(&format!("08000{number:03}"))
            })
        };
        let new: Vec<Snapshot> = (sent + 1..=count)
            .filter(|number| *number != 40)
            .flat_map(crowded)
            .collect();
        daemon.send(&new);
        sent = count;
        open(&browser, &daemon, "/", "it");
        assert_eq!(clipped(&browser), json!([]), "{count}");
        let shape = "const tiles = [...document.querySelectorAll('.tile')].map((tile) => tile.getBoundingClientRect());
                     const area = tiles.reduce((sum, tile) => sum + tile.width * tile.height, 0) / innerWidth / innerHeight;
                     return [tiles.length, document.documentElement.scrollHeight <= innerHeight, area > 0.6]";
        assert_eq!(browser.run(shape), json!([count, true, true]));
        let names = "const names = [...document.querySelectorAll('.tile h2')];
                     const whole = names.filter((name) => name.scrollHeight < name.clientHeight + 4 && / N\\.\\d|…N\\.\\d/.test(name.textContent));
                     return new Set(whole.map((name) => name.textContent)).size";
        if count > 1 {
            assert_eq!(browser.run(names), count);
        }
    }
}

#[test]
#[ignore = "needs chromedriver, and `npm ci` in .ci for axe-core"]
fn with_axe_every_page_meets_wcag_aa_in_the_light_and_in_the_dark() {
    let axe = std::fs::read_to_string(project(".ci/node_modules/axe-core/axe.min.js")).unwrap();
    let (daemon, pages) = busy_region();
    let browser = signed_in(&daemon, &daemon.add_token("office", "admin", &[]));
    let manager = daemon.add_token("notte", "manager", &["--hospital", HOSPITAL]);
    let phone = signed_in(&daemon, &manager);
    let audit = "return axe.run({runOnly: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa']})
                     .then((found) => found.violations.flatMap((rule) => rule.nodes.map((node) => `${rule.id}: ${node.html}`)))";
    for (width, height, lang, scheme, ink) in [
        (1366, 768, "en", "light", "rgb(20, 33, 46)"),
        (360, 740, "it", "dark", "rgb(230, 235, 240)"),
    ] {
        let visits = pages.iter().map(|path| (&browser, path.as_str()));
        for (browser, path) in visits.chain([(&phone, "/"), (&phone, "/alerts")]) {
            browser.resize(width, height);
            browser.emulate(scheme, "screen");
            open(browser, &daemon, path, lang);
            assert_eq!(
                browser.run(&format!("{axe};\n{audit}")),
                json!([]),
                "{path} at {width}"
            );
            assert_eq!(
                browser.run("return getComputedStyle(document.body).color"),
                ink
            );
        }
    }
    assert_eq!(browser.complaints(), [""; 0]);
}
