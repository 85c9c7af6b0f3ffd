//! The month's report, and who has sent what. The expected figures are worked by hand.

use serde_json::{Value, json};

use crate::bolzano::files::files;
use crate::marche::cases::{CALLS, MISSIONS, numbered};
use crate::support::*;

const REGISTRY: &str =
    "code,name,authority\n11090101,Uno,Nord\n11090201,Due,Sud\n11090301,Tre,Sud\n";

fn region() -> Daemon {
    let mut daemon = Daemon::prepare("[report]\nboarding_hours = 1");
    daemon
        .scratch
        .write("data/reference/hospitals.csv", REGISTRY);
    daemon.start();
    daemon
}

/// Twenty of triage 3: five wait 90 minutes, four of those are admitted and wait 12 hours for a
/// bed; and five leave unseen.
fn visits() -> String {
    let visit = |number: u32| {
        let (outcome, times) = match number {
            0..4 => (
                2,
                ["03-05 10:00", "03-05 11:30", "03-05 11:30", "03-05 23:30"],
            ),
            4 => (
                1,
                ["03-05 10:00", "03-05 11:30", "03-05 11:30", "03-05 18:00"],
            ),
            5..20 => (
                1,
                ["03-05 10:00", "03-05 11:00", "03-05 11:30", "03-05 11:40"],
            ),
            _ => (6, Visit::new(0).times),
        };
        Visit {
            triage: 3,
            outcome,
            times,
            ..Visit::new(number)
        }
    };
    month_of(&(0..25).map(visit).collect::<Vec<_>>())
}

fn snapshots() -> Vec<Snapshot> {
    let scores = [
        ("05:00", 20),
        ("06:00", 100),
        ("07:00", 141),
        ("08:00", 150),
        ("09:00", 160),
        ("10:00", 135),
        ("10:30", 145),
    ];
    scores
        .map(|(time, score)| Snapshot::scoring(time, score).of("11090101").with("E", 0))
        .into()
}

#[track_caller]
fn assert_has_the_figures(report: &Value) {
    let department = &report["departments"][0];
    let hospital = &report["hospitals"][0];
    assert_eq!(
        (&department["hours_by_level"], &department["peak"]),
        (&json!([1, 0, 1, 0, 4, 0]), &json!(160.0)),
        "{report}"
    );
    assert_eq!(
        (&department["hours"], &department["alert_episodes"]),
        (&json!(6), &json!(1))
    );
    assert_eq!(
        hospital["seen_within_limit"][2],
        json!({"count": 15, "of": 20, "percent": 75.0})
    );
    assert_eq!(
        each(&hospital["stays_over"], "count"),
        ["4", "0", "0"],
        "8 hours are not over 8 hours"
    );
    assert_eq!(
        (
            &hospital["boarding_minutes"]["median"],
            &hospital["left_unseen"]["percent"]
        ),
        (&json!(720.0), &json!(20.0))
    );
}

#[test]
fn the_store_and_the_files_give_the_same_figures_beside_the_month_before() {
    let daemon = region();
    let february = [Snapshot::scoring("2024-02-29 23:00", 70).of("11090101")];
    daemon
        .cli(&[
            "import",
            &daemon.scratch.write("february.csv", csv_of(&february)),
        ])
        .ok();
    snapshots().chunks(1).for_each(|one| _ = daemon.send(one));
    daemon.post("ps", "", visits()).expect(200);
    daemon.set_time("2024-03-10 12:07");
    let alerts = daemon.json("/api/v1/alerts")["alerts"].clone();
    let sustained = alerts
        .as_array()
        .unwrap()
        .iter()
        .find(|alert| alert["kind"] == "sustained")
        .unwrap();
    daemon
        .call(
            reqwest::Method::POST,
            &format!(
                "/api/v1/alerts/{}/acknowledge",
                sustained["id"].as_str().unwrap()
            ),
        )
        .expect(200);
    let stored = daemon.json("/api/v1/report?period=2024-03");
    assert_has_the_figures(&stored);
    let first = &stored["departments"][0];
    assert_eq!(
        (
            &first["hours_expected"],
            &first["median_minutes_to_acknowledge"]
        ),
        (&json!(9 * 24 + 12), &json!(7))
    );
    assert_eq!(each(&stored["departments"], "hours"), ["6", "0", "0"]);
    assert_eq!(
        stored["previous"]["departments"][0]["hours_by_level"],
        json!([0, 0, 1, 0, 0, 0])
    );
    assert_has_the_figures(
        &daemon
            .cli(&["report", "--period", "2024-03", "--format", "json"])
            .json(),
    );
    let hourly = daemon.scratch.write("march.csv", csv_of(&snapshots()));
    let month = daemon.scratch.write("march.xml", visits());
    assert_has_the_figures(
        &nedocs(&[
            "report", &hourly, &month, "--period", "2024-03", "--format", "json",
        ])
        .json(),
    );

    assert_eq!(
        each(
            &daemon.json("/api/v1/report?period=2024-03&authority=Sud")["departments"],
            "name"
        ),
        ["Due", "Tre"]
    );
    let span =
        daemon.json("/api/v1/report?from=2024-03-10T07:00&to=2024-03-10T08:59&hospital=110901");
    assert_eq!(
        [
            &span["all_departments"]["hours_by_level"],
            &span["previous"]["all_departments"]["hours_by_level"]
        ],
        [&json!([0, 0, 0, 0, 2, 0]), &json!([1, 0, 1, 0, 0, 0])]
    );
    assert_eq!(span["hospitals"], json!([]));
    daemon
        .get("/api/v1/report?from=2020-01-01")
        .refused(400, "within a year");
    daemon
        .cli(&["report", "--period", "2024-03", "--hospital", "999"])
        .fails_with("nothing to report");
}

#[test]
fn the_csv_is_the_table_on_the_page_and_too_few_cases_say_so() {
    let daemon = region();
    daemon.post("ps", "", visits()).expect(200);
    let csv = daemon
        .get("/api/v1/report?period=2024-03&table=hospitals&format=csv")
        .text;
    // Fifteen wait 60 minutes and five 90. Fifteen stay 100 minutes, one 480 and four 810.
    assert_eq!(
        csv.lines().skip(2).take(2).collect::<Vec<_>>(),
        [
            "Uno (11090101),03/2024,25,,,75.00,,,20.00,0.00,0.00,too few,too few,20.00,0.00,,,,,60,90,,,,,100,810,too few,",
            &format!("Due (11090201),03/2024{}not sent", ",".repeat(27)),
        ]
    );
    assert!(csv.contains("Wait for a bed over 1 h"));
    let tags = regex::Regex::new("<[^>]*>").unwrap();
    for page in [
        daemon.get("/report?period=2024-03").text,
        daemon
            .cli(&["report", "--period", "2024-03", "--format", "html"])
            .ok(),
    ] {
        let hospitals = page.split("id=\"hospitals\"").nth(1).unwrap();
        let rows = hospitals
            .split("<tr")
            .filter(|row| row.contains("Uno (11090101)<"));
        let cells = |row: &str| {
            let row = row.split("</tr>").next().unwrap().split("<td").skip(3);
            let texts = row.map(|cell| tags.replace_all(cell.split_once('>').unwrap().1, ""));
            texts.collect::<Vec<_>>().join(",")
        };
        assert_eq!(
            rows.map(cells).collect::<Vec<_>>(),
            [
                "25,,,75.00 60 / 90 min,,",
                "20.00,0.00,0.00,100,810",
                "too few,too few,too few,20.00,0.00"
            ]
        );
    }
}

/// In February Uno has 29 visits and Due 58; in March Uno has 31, and Tre, which is new, 20.
fn months_of_different_hospitals() -> [String; 2] {
    let of = |hospital: &'static str, numbers: std::ops::Range<u32>| {
        numbers.map(move |number| Visit {
            hospital,
            ..Visit::new(number)
        })
    };
    let february: Vec<Visit> = of("11090101", 100..129)
        .chain(of("11090201", 0..58))
        .collect();
    let march: Vec<Visit> = of("11090101", 0..31).chain(of("11090301", 0..20)).collect();
    [
        month_of(&february).replace("2024-03-", "2024-02-"),
        month_of(&march),
    ]
}

#[test]
fn a_report_says_who_is_missing_and_compares_only_those_with_both_months() {
    let daemon = region();
    daemon.set_time("2024-04-02 12:00");
    let months = months_of_different_hospitals();
    let february = daemon.scratch.write("february.xml", &months[0]);
    let march = daemon.scratch.write("march.xml", &months[1]);
    for month in months {
        daemon.post("ps", "", month).expect(200);
    }
    let tables = daemon.scratch.path("data/reference");
    for source in [
        &[][..],
        &[&february, &march, "--reference", &tables],
        &[&february, &march],
    ] {
        let run = |format: &str| {
            daemon.cli(
                &[
                    &["report", "--period", "2024-03", "--format", format],
                    source,
                ]
                .concat(),
            )
        };
        let report = run("json").json();
        assert_eq!(
            report["coverage"],
            json!({"hospitals": 2, "of": 3}),
            "{source:?}"
        );
        assert_eq!(each(&report["missing_hospitals"], "hospital"), ["11090201"]);
        let same = &report["same_hospitals"];
        assert_eq!(same["hospitals"], json!(["11090101"]));
        assert_eq!(
            [&same["previous"]["visits"], &same["current"]["visits"]],
            [29, 31]
        );
        let text = run("text").ok();
        assert!(text.contains("2 of 3. Missing from the totals"), "{text}");
        assert!(text.contains(" 0.0% a day"), "{text}");
        assert!(
            !text.contains("87"),
            "February's total is of other hospitals: {text}"
        );
    }
    let csv = daemon
        .get("/api/v1/report?period=2024-03&table=hospitals&format=csv")
        .text;
    let opening = |line: &str| line.split(',').take(3).collect::<Vec<_>>().join(",");
    assert_eq!(
        csv.lines().skip(1).map(opening).collect::<Vec<_>>(),
        [
            "Total: only 2 of 3 hospitals,03/2024,51",
            "Hospitals with both periods: 1,03/2024,31",
            "Hospitals with both periods: 1,02/2024,29",
            "Uno (11090101),03/2024,31",
            "Uno (11090101),02/2024,29",
            "Due (11090201),03/2024,",
            "Due (11090201),02/2024,58",
            "Tre (11090301),03/2024,20",
        ]
    );
    let coverage = |query: &str| daemon.json(&format!("/api/v1/report?{query}"))["coverage"].take();
    assert_eq!(
        coverage("period=2024-03&authority=Sud"),
        json!({"hospitals": 1, "of": 2})
    );
    assert_eq!(
        coverage("from=2024-02-01&to=2024-03-31"),
        json!({"hospitals": 1, "of": 3})
    );
}

#[test]
fn a_suspect_peak_is_a_number_in_the_csv_with_a_note_beside_it() {
    let daemon = Daemon::new();
    daemon.send(&[Snapshot::at("10:00")]);
    daemon.send(&[Snapshot::at("11:00").with("C", 450)]);
    let csv = daemon
        .get("/api/v1/report?period=2024-03&format=csv-it&lang=it")
        .text;
    let row = csv.lines().nth(1).unwrap();
    // 405 more patients in 30 places add 85.8 × 13.5 to 158.96.
    assert!(row.contains(";1317,26;"), "{row}");
    assert!(row.ends_with(";il picco è sospetto"), "{row}");
    assert!(!csv.contains("Critiche"), "{csv}");
    assert!(
        daemon
            .get("/report?period=2024-03")
            .text
            .contains("1317.26 ?")
    );
}

#[test]
fn the_page_opens_on_ones_own_hospital_and_all_can_still_be_chosen() {
    let mut daemon = region();
    daemon.token = Some(daemon.add_token("beds", "manager", &["--hospital", "11090201"]));
    for (query, title) in [
        ("", "Due, February 2024"),
        ("period=2024-01", "Due, January 2024"),
        (
            "hospital=&authority=",
            "Emergency departments, February 2024",
        ),
        ("hospital=11090101", "Uno, February 2024"),
    ] {
        let page = daemon.get(&format!("/report?{query}")).text;
        assert!(
            page.contains(&format!("<h1>{title}</h1>")),
            "{query}: {page}"
        );
    }
}

#[test]
fn allarme_target_is_the_75th_percentile_to_the_first_vehicle() {
    let daemon = Daemon::new();
    daemon.set_time("2025-06-01 12:00");
    // The calls begin at 15:31. The red ones take 10, 12, 14, 16 and 30 minutes, the yellow one 20,
    // the green one 25.
    let rescues = [
        ("R", "15:41"),
        ("R", "15:43"),
        ("R", "15:45"),
        ("R", "15:47"),
        ("R", "16:01"),
        ("G", "15:51"),
        ("V", "15:56"),
    ];
    let rescue = |(urgency, time)| {
        MISSIONS.record(&format!("CriticitaPresunta={urgency} Arrivo/Ora={time} @second-mission @anonymous Missione/Identificativo=2025250047110002 Arrivo/Ora=16:02"))
    };
    daemon
        .post(
            "118-calls",
            "",
            CALLS.file(&numbered(rescues.map(|_| CALLS.record("")))),
        )
        .expect(200);
    assert_eq!(
        daemon
            .post(
                "118-missions",
                "",
                MISSIONS.file(&numbered(rescues.map(rescue)))
            )
            .json()["outcome"],
        "accepted"
    );
    // From 07:01 to 07:15.
    files("day=2025-05-14").load(&daemon, "2025-05");
    assert_eq!(
        daemon.json("/api/v1/report")["centres"],
        json!([
            {"centre": "04101", "red": {"calls": 1, "minutes": 14.0}, "red_and_yellow": {"calls": 1, "minutes": 14.0}},
            {"centre": "11004", "red": {"calls": 5, "minutes": 16.0}, "red_and_yellow": {"calls": 6, "minutes": 19.0}},
        ])
    );
}

#[test]
fn who_is_missing_goes_by_the_registry_and_the_stored_records() {
    let daemon = region();
    let february = month_of(&[
        Visit {
            hospital: "11090201",
            ..Visit::new(1)
        },
        Visit::new(2),
    ])
    .replace("2024-03-", "2024-02-");
    daemon.post("ps", "", february).expect(200);
    daemon
        .post(
            "ps",
            "",
            month_of(&[
                Visit::new(3),
                Visit::new(4),
                Visit {
                    hospital: "110903",
                    ..Visit::new(5)
                },
            ]),
        )
        .expect(200);
    let periods = daemon.json("/api/v1/periods")["periods"].clone();
    let holding = |hospital, name, records, previous| json!({"hospital": hospital, "name": name, "records": records, "previous": previous, "rejected": 0, "late": 0});
    assert_eq!(
        periods[0]["hospitals"],
        json!([
            holding("11090101", "Uno", 2, 1),
            holding("11090201", "Due", 0, 1),
            holding("110903", "110903", 1, 0)
        ])
    );
    assert_eq!(
        [&periods[0]["missing"], &periods[1]["missing"]],
        [&json!(["11090201"]), &json!(["11090301"])]
    );
}

#[test]
fn a_resent_month_tells_unchanged_records_from_conflicts_under_the_same_code() {
    let daemon = Daemon::new();
    daemon
        .post("ps", "", month_of(&[1, 2, 3].map(Visit::new)))
        .expect(200);
    let mended = month_of(&[
        Visit::new(1),
        Visit::new(2),
        Visit {
            triage: 2,
            ..Visit::new(3)
        },
        Visit::new(4),
    ]);
    let report = daemon.post("ps", "", mended).json();
    assert_eq!(
        (codes(&report), each(&report["findings"], "unchanged")),
        (
            vec!["0104".into(); 3],
            vec!["true".into(), "true".into(), "null".into()]
        )
    );
    assert_eq!(
        [
            &report["already_stored"],
            &report["summary"][0]["unchanged"],
            &report["records"]["accepted"]
        ],
        [2, 2, 1]
    );
    let page = daemon
        .get(&format!("/submissions/{}", report["id"].as_str().unwrap()))
        .text;
    assert!(page.contains("2024000000000003"), "{page:?}");
    assert!(!page.contains("2024000000000001"), "{page:?}");
    assert!(page.contains("has other values"), "{page:?}");
}

#[test]
fn a_refusal_and_an_unknown_address_are_pages_in_the_readers_language() {
    let mut daemon = Daemon::new();
    daemon.token = Some(daemon.add_token("desk", "sender", &["--hospital", "11090101"]));
    daemon.set_time("2024-08-01 12:00");
    let ask = |request: reqwest::blocking::RequestBuilder| {
        Reply::to(
            request
                .header("Accept", "text/html")
                .header("Accept-Language", "it"),
        )
    };
    let get = |path: &str| daemon.request(reqwest::Method::GET, path);
    for (request, status, words) in [
        (get("/no/such/page"), 404, "questa pagina non esiste"),
        (get("/admin/audit"), 403, "serve il ruolo «amministratore»"),
        (
            get("/departments/08099101/106"),
            403,
            "non è tra quelli del tuo accesso",
        ),
        (
            daemon.request(reqwest::Method::POST, "/portal").multipart(
                reqwest::blocking::multipart::Form::new()
                    .text("dry_run", "false")
                    .text("file", visits()),
            ),
            409,
            "marzo 2024 è chiuso dal 15/05/2024",
        ),
    ] {
        let page = ask(request).expect(status).text;
        assert!(page.contains(words), "{words} in {page}");
        assert!(page.contains("href=\"/portal\""), "{words} in {page}");
        assert!(!page.contains('`'), "{words} in {page}");
    }
}

/// Five visits on each of the first `days` days, numbered from `first`.
fn five_a_day(hospital: &'static str, month: &str, days: u32, first: u32) -> Vec<String> {
    let of_day = |day: u32| {
        let numbers = first + 5 * day..first + 5 * day + 5;
        let visits: Vec<Visit> = numbers
            .map(|number| Visit {
                hospital,
                ..Visit::new(number)
            })
            .collect();
        month_of(&visits).replace("2024-03-05", &format!("{month}-{day:02}"))
    };
    (1..=days).map(of_day).collect()
}

#[test]
fn a_hospital_whose_file_stops_in_mid_month_is_named_and_left_out_of_the_change() {
    let daemon = region();
    daemon.set_time("2024-04-02 12:00");
    for (hospital, march_days) in [("11090101", 31), ("11090201", 18)] {
        let february = five_a_day(hospital, "2024-02", 29, 0);
        for day in february
            .into_iter()
            .chain(five_a_day(hospital, "2024-03", march_days, 200))
        {
            daemon.post("ps", "", day).expect(200);
        }
    }
    for span in [
        &["--period", "2024-03"][..],
        &["--from", "2024-03-20", "--to", "2024-03-31"],
    ] {
        let text = daemon.cli(&[&["report"], span].concat()).ok();
        in_order(&text, &["Days in a row without a visit", "Due"]);
        assert!(text.contains(" 0.0% a day"), "{text}");
    }
}

#[test]
fn a_report_says_what_its_118_figures_and_its_alerts_lack() {
    let daemon = Daemon::new();
    daemon.set_time("2024-04-02 12:00");
    for flow in ["118-calls", "118-missions"] {
        let february = nedocs(&["generate", flow, "--period", "2024-02", "--records", "40"]).ok();
        daemon.post(flow, "", february).expect(200);
    }
    // March's missions come without their calls.
    let march = generated("118-missions", &["--records", "7"]);
    daemon.post("118-missions", "", march).expect(422);
    let history = daemon
        .scratch
        .write("history.json", json_of(&[Snapshot::at("11:00")]));
    daemon.cli(&["import", &history]).ok();
    let text = daemon.cli(&["report", "--period", "2024-03"]).ok();
    in_order(
        &text,
        &[
            "no alerts are counted: 1.",
            "in allarme-target: 7.",
            "calls or missions may be missing",
        ],
    );
}
