//! The data officer's month, in Italian, from the registry to the printed report.

use super::webdriver::Browser;
use super::{ENTER, signed_in};
use crate::hospital_months::faulty;
use crate::support::*;

const HOSPITALS: [&str; 5] = ["11090101", "11090201", "11090301", "11090401", "11090501"];
const REGISTRY: &str = "Codice;Denominazione;Valido dal\n\
    11090101;Ospedale Esempio Centro;01/01/2020\n11090201;Ospedale Esempio Collina;01/01/2020\n\
    11090301;Ospedale Esempio Errori;01/01/2020\n11090401;Ospedale Esempio Ritardo;01/01/2020\n\
    11090501;Ospedale Esempio Assente;01/01/2020\n";

/// A visit a day: 29 in February, and 31 in March.
fn visits(hospitals: &[&'static str], numbers: std::ops::Range<u32>) -> Vec<Visit> {
    let of = |hospital: &&'static str| {
        let hospital = *hospital;
        numbers.clone().map(move |number| Visit {
            hospital,
            ..Visit::new(number)
        })
    };
    hospitals.iter().flat_map(of).collect()
}

/// The first hospital is overcrowded for half of each day in March, and was never so in February.
fn snapshots() -> String {
    let start = chrono::NaiveDate::from_ymd_opt(2024, 2, 1)
        .unwrap()
        .and_hms_opt(0, 0, 0)
        .unwrap();
    let mut all = Vec::new();
    for hour in 0..60 * 24 {
        let time = (start + chrono::TimeDelta::hours(hour)).to_string();
        let is_crowded = hour >= 29 * 24 && hour % 24 >= 12;
        all.push(
            Snapshot::scoring(&time[..16], if is_crowded { 110 } else { 90 }).of(HOSPITALS[0]),
        );
        all.push(Snapshot::scoring(&time[..16], 50).of(HOSPITALS[1]));
    }
    csv_of(&all)
}

fn send(browser: &Browser, daemon: &Daemon, name: &str, file: String) {
    browser.click("header a[href='/portal']");
    browser.keys("#file", &daemon.scratch.write(name, file));
    browser.click("#send");
    browser.sees(".card .muted", name);
}

fn download(browser: &Browser, link: &str) -> String {
    let script = format!(
        "return fetch(document.querySelector('{link}').href).then((answer) => answer.text())"
    );
    browser.run(&script).as_str().unwrap().to_owned()
}

#[track_caller]
fn assert_speaks_italian(browser: &Browser) {
    let english = r"return document.body.innerText.match(/\b(accepted|rejected|partial|form|upload|late|missing|the|and|hospitals?)\b(?!\.csv)/gi)";
    assert_eq!(browser.run(english), serde_json::Value::Null);
}

#[test]
#[ignore = "needs chromedriver and pdftotext"]
fn with_poppler_chromium_takes_a_month_of_five_hospitals_from_the_registry_to_paper() {
    let daemon = Daemon::new();
    daemon.set_time("2024-03-12 09:00");
    let token = daemon.add_token("ufficio", "admin", &[]);
    let browser = signed_in(&daemon, &token);
    // Weeks later, the session has ended.
    let come_back = |time: &str| {
        daemon.set_time(time);
        browser.open(&format!("{}/sign-in", daemon.url));
        browser.keys("#token", &format!("{token}{ENTER}"));
        browser.sees("header a[href='/portal']", "Invii");
    };
    browser.open(&format!("{}/admin/tables?lang=it", daemon.url));
    browser.keys("#file", &daemon.scratch.write("elenco.csv", REGISTRY));
    browser.click("#table option[value=hospitals]");
    browser.click("#load");
    browser.sees("#loaded", "righe caricate: 5");
    assert!(download(&browser, "#downloads a").contains("Ospedale Esempio Assente"));
    assert_speaks_italian(&browser);
    let february = month_of(&visits(&HOSPITALS, 100..129)).replace("2024-03-", "2024-02-");
    send(&browser, &daemon, "febbraio.xml", february);

    come_back("2024-04-10 09:00");
    daemon
        .cli(&["import", &daemon.scratch.write("hours.csv", snapshots())])
        .ok();
    let sound = [
        visits(&HOSPITALS[..2], 0..31),
        visits(&HOSPITALS[2..3], 0..28),
        visits(&HOSPITALS[3..4], 0..1),
    ]
    .concat();
    let errors = [28, 29, 30].map(|number| faulty(HOSPITALS[2], number));
    send(
        &browser,
        &daemon,
        "marzo.xml",
        month_of(&[&sound[..], &errors].concat()),
    );
    browser.sees("#hospitals tbody tr", "Ospedale Esempio Errori28003CSV");
    let is_in_sight = "return document.querySelector('#return-files').getBoundingClientRect().bottom < innerHeight / 2";
    assert_eq!(browser.run(is_in_sight), true);
    assert_speaks_italian(&browser);
    let mended = [
        sound,
        visits(&HOSPITALS[2..3], 28..30),
        errors[2..].to_vec(),
    ]
    .concat();
    send(&browser, &daemon, "marzo-corretto.xml", month_of(&mended));
    browser.sees(
        ".lead",
        "accettati 2 (di cui corretti 2), già presenti 91, da correggere 1",
    );
    assert_eq!(download(&browser, "#errors a").lines().count(), 2);

    come_back("2024-05-06 09:00");
    send(
        &browser,
        &daemon,
        "marzo-tardi.xml",
        month_of(&visits(&HOSPITALS[3..4], 1..31)),
    );
    browser.click("#month");
    browser.sees(
        "#standing",
        "pervenuti: 4/5 ancora scartati: 1 in ritardo: 30",
    );
    let rows = "return [...document.querySelectorAll('#hospitals tbody tr')].map((row) => [...row.cells].map((cell) => cell.textContent.trim()).join('|'))";
    assert_eq!(
        browser.run(rows),
        serde_json::json!([
            "Ospedale Esempio Assente 11090501|manca|0|29|0|0|",
            "Ospedale Esempio Errori 11090301|da correggere|30|29|1|0|CSV",
            "Ospedale Esempio Ritardo 11090401|in ritardo|31|29|0|30|",
            "Ospedale Esempio Centro 11090101|pervenuto|31|29|0|0|",
            "Ospedale Esempio Collina 11090201|pervenuto|31|29|0|0|",
        ])
    );
    assert!(download(&browser, ".errors").contains("2024000000000030"));
    assert_speaks_italian(&browser);

    browser.click("#report");
    browser.sees(
        "#coverage",
        "4 su 5. Nei totali manca: Ospedale Esempio Assente.",
    );
    // A span, and then a month again.
    browser.run("document.querySelector('#from').value = '2024-03-04'; document.querySelector('#to').value = '2024-03-10'");
    browser.click("#show");
    browser.sees("h1", "04/03/2024 – 10/03/2024");
    browser.click("#period option[value='2024-03']");
    browser.click("#show");
    browser.sees("h1", "marzo 2024");
    assert_speaks_italian(&browser);
    browser.run("window.print = () => { document.title = 'printed'; }");
    browser.click("#print");
    assert_eq!(browser.run("return document.title"), "printed");
    assert_printed_whole(&browser, &daemon);
    assert_eq!(browser.complaints(), [""; 0]);
}

fn assert_printed_whole(browser: &Browser, daemon: &Daemon) {
    let pdf = daemon.scratch.write("report.pdf", browser.print());
    let text = Run::of(command("pdftotext").args(["-raw", &pdf, "-"]), b"").ok();
    let text = text.replace('\n', " ");
    let (first_page, tables) = text.split_once('\u{c}').unwrap();
    for words in [
        "Emesso il 06/05/2024 09:00",
        "Nei totali manca: Ospedale Esempio Assente",
        "Accessi ancora scartati, e non conteggiati: 1",
        // 123 visits in 31 days, after 116 in 29.
        "−0,8% al giorno",
        "Ospedale Esempio Centro: +50,0 punti",
    ] {
        assert!(first_page.contains(words), "{words} in {first_page}");
    }
    assert!(!first_page.contains("Stampa"), "{first_page}");
    assert!(tables.contains("Totale: solo 4 ospedali su 5"), "{tables}");
    browser.emulate("light", "print");
    let smallest = "const sizes = [...document.querySelectorAll('main *')].filter((element) => element.checkVisibility() && element.textContent)
                        .map((element) => parseFloat(getComputedStyle(element).fontSize)).filter((size) => size > 0);
                    return Math.min(...sizes) * 0.75";
    let points = browser.run(smallest).as_f64().unwrap();
    assert!(points > 7.99, "{points} pt");
}
