//! What a bed manager's phone opens on.

use crate::support::*;

/// The manager's hospital has a silent paediatric department. Of the others, Lago is silent, and
/// Bosco's fall to 0 is suspect. A degree of latitude is 111 km, and one of longitude at 44° 80 km.
pub fn night_region() -> Daemon {
    let mut daemon = Daemon::prepare(
        "[[surge_plans]]\nlevel = \"severely overcrowded\"\ntext = \"Open the annex.\"",
    );
    daemon.scratch.write(
        "data/reference/hospitals.csv",
        "code,name,short_name,specialties,phone,latitude,longitude
08099101,Ospedale Centro,,039,051 555 0100,44,11
08000001,Presidio Ospedaliero Unico di Città Alta,Città Alta,,+39 051/555.0101,45,11
08000002,Mare,,,051 555 0102,44,12
08000003,Monte,,,,,
08000004,Lago,,,051 555 0104,,
08000005,Bosco,,,,,
",
    );
    daemon.start();
    daemon.send(&[
        Snapshot::with_patients("11:00", 15).of("08000001"),
        Snapshot::with_patients("11:00", 11).of("08000002"),
        Snapshot::with_patients("11:00", 60).of("08000003"),
        Snapshot::with_patients("07:00", 1).of("08000004"),
        Snapshot::with_patients("10:00", 36).of("08000005"),
        Snapshot::scoring("11:00", 0)
            .with("A", 30)
            .with("F", 0)
            .of("08000005"),
    ]);
    daemon
}

fn as_manager(mut daemon: Daemon) -> Daemon {
    daemon.token = Some(daemon.add_token("notte", "manager", &["--hospital", HOSPITAL]));
    daemon
}

#[test]
fn ones_own_departments_come_first_then_the_others_calmest_first_and_none_in_doubt_as_calm() {
    let daemon = as_manager(night_region());
    daemon.send(&[Snapshot::with_patients("11:00", 10)]);
    let home = daemon.get("/").text;
    in_order(
        &home,
        &[
            "My departments",
            "Paediatrics</span> Ospedale Centro",
            "no current data",
            "/enter?Ospedale=08099101&amp;Specialita=039",
            "<h2>Ospedale Centro",
            "<h2>Where there is room",
            ">Mare<",
            "61.72",
            ">80 km<",
            ">Città Alta<",
            "href=\"tel:+390515550101\"",
            ">111 km<",
            "<h3>Crowded",
            ">Monte<",
            "<h3>No reliable figure",
            ">Lago<",
            "tel:0515550104",
            ">Bosco<",
            "to be checked",
        ],
    );
    for page in [&home, &daemon.get("/departments/08000005/106").text] {
        assert!(!page.contains("\"level\">not busy"), "{page}");
        assert!(!page.contains("</b> not busy"), "{page}");
    }
    in_order(
        &daemon.get("/?view=region").text,
        &["Emergency departments", "Monte", "tile doubted", "Bosco"],
    );
}

#[test]
fn the_search_ignores_case_and_accents_and_says_when_nothing_found_has_room() {
    let daemon = as_manager(night_region());
    let found = daemon.get("/?q=CITTA+presidio").text;
    assert_eq!(found.matches("class=\"name\"").count(), 1, "{found}");
    in_order(&found, &["Ospedale Centro", ">Città Alta<"]);
    in_order(
        &daemon.get("/?q=lago").text,
        &["None of these is known to have room", ">Lago<"],
    );
    in_order(&daemon.get("/?q=nowhere").text, &["No other department"]);
}

#[test]
fn the_page_of_alerts_gives_scores_and_ones_own_before_a_worse_one_elsewhere() {
    let daemon = as_manager(night_region());
    in_order(
        &daemon.get("/alerts").text,
        &["My departments", "no active alert", "The others", ">Monte<"],
    );
    daemon.send(&["09:00", "10:00", "11:00"].map(Snapshot::at));
    in_order(
        &daemon.get("/alerts").text,
        &[
            ">Ospedale Centro<",
            "158.96",
            "I have it",
            ">Monte<",
            "201.86",
        ],
    );
}
