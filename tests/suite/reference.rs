//! Reference tables: loading, validity and reloading.

use crate::support::*;

/// In the form of ISTAT's list, whose header has line breaks inside its cells.
const MUNICIPALITIES: &str = "Codice Regione;\"Codice dell'Unità territoriale\r\n(valida a fini statistici)\";Codice Comune formato alfanumerico;Denominazione in italiano\r\n\
                              11;044;044007;Città di prova\r\n11;042;042002;Località finta\r\n";

#[test]
fn istats_list_loads_in_either_encoding_and_a_running_daemon_uses_it() {
    for bytes in [
        MUNICIPALITIES.as_bytes().into(),
        encoding_rs::WINDOWS_1252.encode(MUNICIPALITIES).0,
    ] {
        let daemon = Daemon::new();
        let judge = |municipality: &str| {
            daemon
                .post(
                    "ps",
                    "dry_run=true",
                    month_of(&[Visit::new(1)]).replace("044007", municipality),
                )
                .json()
        };
        assert!(each(&judge("044999")["not_checked"], "code").contains(&"3702".into()));
        assert!(
            daemon
                .cli(&[
                    "reference",
                    "load",
                    &daemon.scratch.write("download.csv", &bytes)
                ])
                .ok()
                .starts_with("municipalities: 2 rows")
        );
        eventually("the table is in use", || {
            (codes(&judge("044999")) == ["3702"]).then_some(())
        });
        assert!(codes(&judge("044007")).is_empty());
        assert!(!each(&judge("044007")["not_checked"], "code").contains(&"3702".into()));
    }
}

#[test]
fn a_new_file_replaces_its_table_but_facilities_add_up() {
    let daemon = Daemon::prepare("");
    for (name, table, add) in [
        ("a.csv", "diagnoses", &[][..]),
        ("b.csv", "diagnoses", &["--add"]),
        ("c.csv", "diagnoses", &[]),
        ("hsp11.csv", "facilities", &[]),
        ("sts11.csv", "facilities", &[]),
    ] {
        daemon
            .cli(
                &[
                    &[
                        "reference",
                        "load",
                        &daemon.scratch.write(name, "code\n110901\n"),
                        "--table",
                        table,
                    ],
                    add,
                ]
                .concat(),
            )
            .ok();
    }
    let list = daemon.cli(&["reference", "list"]).ok();
    let loaded: Vec<&str> = list
        .lines()
        .filter(|line| line.ends_with("1 rows"))
        .map(|line| line.split(' ').next().unwrap())
        .collect();
    assert_eq!(loaded, ["facilities", "facilities", "diagnoses"]);
}

#[test]
fn a_broken_table_names_its_line_and_never_replaces_a_good_one() {
    let mut daemon = Daemon::prepare("");
    let broken = "code,name,valid_from\n08099201,Collina,\n08099301,Mare,soon\n";
    daemon
        .cli(&[
            "reference",
            "load",
            &daemon.scratch.write("hospitals.csv", broken),
        ])
        .fails_with("line 3: expected a date");
    daemon
        .cli(&["reference", "load", &project("config/hospitals.csv")])
        .ok();
    daemon
        .cli(&[
            "reference",
            "load",
            &project("examples/snapshots-with-mistakes.csv"),
            "--table",
            "hospitals",
        ])
        .fails_with("`code` column");
    daemon.start();
    assert_eq!(daemon.metric("nedocs_reference_faulty_files"), Some(0.0));
    daemon.scratch.write("data/reference/hospitals.csv", broken);
    eventually("the fault shows", || {
        (daemon.metric("nedocs_reference_faulty_files") == Some(1.0)).then_some(())
    });
    assert!(daemon.log().contains("hospitals.csv: line 3"));
    for time in ["10:00", "11:00"] {
        daemon.send(&[Snapshot::at(time)]);
        let stranger = daemon.post("nedocs", "", json_of(&[Snapshot::at(time).of("08099901")]));
        assert_eq!(codes(&stranger.json()), ["0103"]);
        daemon.crash_and_restart();
    }
    assert_eq!(daemon.metric("nedocs_reference_faulty_files"), Some(1.0));
    daemon
        .cli(&["reference", "list"])
        .fails_with("hospitals.csv: line 3");
    daemon
        .cli(&["reference", "load", &project("config/hospitals.csv")])
        .ok();
    eventually("the fault is gone", || {
        (daemon.metric("nedocs_reference_faulty_files") == Some(0.0)).then_some(())
    });
}

#[test]
fn the_registry_knows_a_hospital_by_its_six_digits_while_a_site_of_it_is_open() {
    let scratch = Scratch::new();
    scratch.write(
        "hospitals.csv",
        "code,valid_to\n11090101,\n11090301,2023-12-31\n",
    );
    let judge = |hospital| {
        check(
            month_of(&[Visit {
                hospital,
                ..Visit::new(1)
            }]),
            &["--reference", &scratch.path("")],
        )
    };
    assert_eq!(
        ["110901", "110902", "110903"].map(|hospital| codes(&judge(hospital)).concat()),
        ["", "0105", "0105"]
    );
}

#[test]
fn a_table_that_would_load_as_something_else_is_refused() {
    let daemon = Daemon::prepare("");
    let undotted = daemon.scratch.write(
        "icd.csv",
        "version,code,description,release_date\n,7840,Uno,\n,8952,Due,\n",
    );
    daemon
        .cli(&["reference", "load", &undotted])
        .fails_with("no dots");
    let towns = daemon.scratch.write(
        "towns.csv",
        "VALUE~VALID_FROM~VALID_TO\n042002#110~1900-01-01~9999-12-31\n".replace('~', ";"),
    );
    daemon
        .cli(&["reference", "load", &towns, "--table", "municipalities"])
        .ok();
    for table in ["hospitals", "catchments"] {
        daemon
            .cli(&["reference", "load", &towns, "--table", table])
            .fails_with("validator's tables");
    }
}

#[test]
fn check_says_how_to_use_the_tables_of_a_data_folder_beside_it() {
    let scratch = Scratch::new();
    let run = |arguments: &[&str]| {
        Run::of(
            command(BINARY)
                .current_dir(scratch.path(""))
                .args(arguments),
            b"",
        )
    };
    let file = scratch.write(
        "unknown.json",
        json_of(&[Snapshot::at("11:00").of("08000001")]),
    );
    let check = |flags: &[&str]| run(&[&["check", &file, "--now", NOON], flags].concat());
    assert!(!check(&[]).stderr.contains("--reference"));
    run(&[
        "reference",
        "load",
        &project("config/hospitals.csv"),
        "--data",
        "nedocs-data",
    ])
    .ok();
    assert!(
        check(&[])
            .stderr
            .contains("add --reference nedocs-data/reference")
    );
    assert!(
        check(&["--reference", "nedocs-data/reference"])
            .stdout
            .contains("0103")
    );
}
