//! Reference tables in their publishers' layouts. The rows are made up.

use crate::marche::cases::PS;
use crate::support::*;

const ANPR: &str = "\u{feff}\"ID\",\"DATAISTITUZIONE\",\"DATACESSAZIONE\",\"CODISTAT\",\"DENOMINAZIONE_IT\"\n\
    1,\"1861-03-17\",\"2025-05-13\",\"043001\",\"UNO\"\n2,\"1861-03-17\",\"2025-05-14\",\"043002\",\"DUE\"\n\
    3,\"1861-03-17\",\"9999-12-31\",\"043023\",\"TRE\"\n4,\"1861-03-17\",\"1900-01-01\",\"ND\",\"QUATTRO\"\n";
const SITUAS: &str = "Codice Regione;Codice Comune (alfanumerico);Comune\n11;043023;Tre\n";
const SUPPRESSED: &str = "Anno;Codice Comune;Denominazione Comune;Data evento;Codice del Comune associato alla variazione;;\n\
    2025;043001;Uno;14/05/2025;043023;;\n2025;043002;Due;15/05/2025;043023;;\n";
const VALIDATOR: &str = "VALUE,VALID_FROM,VALID_TO\n043001#110,1900-01-01,2025-05-13\n043002#110,1900-01-01,2025-05-14\n043023#110,1900-01-01,9999-12-31\n";

struct Office(Daemon);

impl Office {
    fn new() -> Office {
        Office(Daemon::prepare(""))
    }

    fn load(&self, content: impl AsRef<[u8]>, flags: &[&str]) -> Run {
        self.0.cli(
            &[
                &[
                    "reference",
                    "load",
                    &self.0.scratch.write("download", content),
                ],
                flags,
            ]
            .concat(),
        )
    }

    /// The codes that a visit of 14 May 2025 gets.
    fn judge(&self, edits: &str) -> String {
        codes(&check(
            PS.file_of(&[edits]),
            &["--reference", &self.0.scratch.path("data/reference")],
        ))
        .join(" ")
    }
}

#[test]
fn each_list_of_municipalities_gives_an_ended_one_its_last_day() {
    let zipped = zip_of(&[
        ("archivio/note.txt", b"Note"),
        ("archivio/comuni.csv", ANPR.as_bytes()),
    ]);
    let loads: [&[(&[u8], &[&str])]; 5] = [
        &[(ANPR.as_bytes(), &[])],
        &[(&zipped, &[])],
        &[(VALIDATOR.as_bytes(), &["--table", "municipalities"])],
        &[(SITUAS.as_bytes(), &[]), (SUPPRESSED.as_bytes(), &[])],
        &[(SUPPRESSED.as_bytes(), &[]), (SITUAS.as_bytes(), &[])],
    ];
    for files in loads {
        let office = Office::new();
        files.iter().for_each(|(content, flags)| {
            assert!(office.load(content, flags).ok().contains("recognised as"))
        });
        assert_eq!(
            ["043001", "043002", "043023"].map(|code| office.judge(&format!("Comune={code}"))),
            ["3702", "", ""]
        );
    }
}

#[test]
fn ended_municipalities_alone_are_no_table() {
    let office = Office::new();
    assert!(
        office
            .load(SUPPRESSED, &[])
            .stderr
            .contains("take effect once")
    );
    assert_eq!(office.judge(""), "");
}

#[test]
fn a_workbook_is_known_by_its_header_and_its_numbers_get_their_zeros_back() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_row(1, 0, ["CODISTAT", "DATACESSAZIONE"])
        .unwrap();
    // 45790 is 13 May 2025.
    sheet
        .write_row(2, 0, [43001, 45790])
        .unwrap()
        .write_row(3, 0, [43023, 45791])
        .unwrap();
    let office = Office::new();
    office.load(workbook.save_to_buffer().unwrap(), &[]).ok();
    assert_eq!(
        [office.judge("Comune=043001"), office.judge("")],
        ["3702", ""]
    );
}

#[test]
fn an_odd_row_is_skipped_and_counted_and_a_wrong_file_replaces_nothing() {
    let office = Office::new();
    assert!(
        office
            .load(ANPR, &[])
            .stderr
            .contains("1 of 4 rows cannot be used, the first at line 5")
    );
    let changes = "Anno;Tipo variazione;Codice Comune formato alfanumerico\n1991;CD;043001\n";
    office
        .load(changes, &[])
        .fails_with("list of administrative changes");
    office
        .load(changes, &["--table", "municipalities", "--force"])
        .fails_with("list of administrative changes");
    office
        .load("code;name\nTre;043023\n", &["--table", "municipalities"])
        .fails_with("line 2: expected a municipality's code");
    office
        .load("code\n201\n", &["--table", "authorities"])
        .fails_with("a region's 3 digits");
    office
        .load(SITUAS, &["--table", "diagnoses"])
        .fails_with("not for the table diagnoses");
    office.load(VALIDATOR, &[]).fails_with("--table");
    office.load(SITUAS, &[]).fails_with("from 3 codes to 1");
    assert_eq!(office.judge("Comune=043002"), "");
    assert!(
        office
            .load(SITUAS, &["--force"])
            .ok()
            .contains("3 codes before, 1 now")
    );
    assert_eq!(office.judge("Comune=043002"), "3702");
}

#[test]
fn authorities_hold_for_their_year_and_the_latest_stay_open() {
    let office = Office::new();
    let header = "ANNO;CODICE REGIONE;DENOMINAZIONE REGIONE;CODICE AZIENDA;DENOMINAZIONE AZIENDA";
    // Another region has reported a later year already.
    let ahead = "2025;080;EMILIA-ROMAGNA;105;ALTRA\n";
    office
        .load(
            format!("{header}\n2022;110;MARCHE;201;VECCHIA\n2024;110;MARCHE;302;NUOVA\n{ahead}"),
            &[],
        )
        .ok();
    assert_eq!(
        ["ASL=201", "ASL=302"].map(|edits| office.judge(edits)),
        ["4001", ""]
    );
    assert_eq!(
        ["ASL=201", "ASL=302"].map(|edits| office.judge(&format!("{edits} 2025>2022"))),
        ["", "4001"]
    );
}

#[test]
fn a_zip_that_also_holds_the_longer_list_of_changes_gives_the_municipalities() {
    let office = Office::new();
    let header = "Anno;Tipo variazione;Codice Regione;Codice Comune (alfanumerico);Comune";
    let changes = format!("{header}\n{}", "2025;ES;11;043001;Uno\n".repeat(3));
    office
        .load(
            zip_of(&[
                ("elenco.csv", SITUAS.as_bytes()),
                ("variazioni.csv", changes.as_bytes()),
            ]),
            &[],
        )
        .ok();
    assert_eq!(
        ["Comune=043023", "Comune=043001"].map(|edits| office.judge(edits)),
        ["", "3702"]
    );
}

#[test]
fn icd_9_cm_is_two_tables_told_apart_by_the_dot() {
    let office = Office::new();
    office
        .load("version,code,description,release_date\n\"\",780.6,Una,\n\"\",V71.89,Altra,\n\"\",89.7,Terza,\n", &[])
        .ok();
    assert_eq!(
        [office.judge(""), office.judge("DiagnosiPrincipale=V7189")],
        ["", ""]
    );
    assert_eq!(
        office.judge("DiagnosiPrincipale=897 PrestazionePrincipale=7806"),
        "4102 4302"
    );
}

#[test]
fn a_registry_reads_the_same_after_a_spreadsheet_or_a_stray_byte() {
    let clean = "code,name,authority,specialties,valid_from,places\n08099101,Città Gödä,080191,039,2020-01-01,30\n";
    let with_stray_byte = [clean.as_bytes(), b"08099201,Forl\xec,,,,\n"].concat();
    let floats = "code,name,authority,specialties,valid_from,places\n8099101.0,Città Gödä,80191.0,39.0,43831,30.0\n";
    for (content, remark) in [
        (clean.as_bytes(), ""),
        (floats.as_bytes(), ""),
        (&with_stray_byte, "line 3 has a byte"),
    ] {
        let mut office = Office::new();
        assert!(
            office
                .load(content, &["--table", "hospitals"])
                .stderr
                .contains(remark)
        );
        office.0.token = Some(
            office
                .0
                .add_token("own", "sender", &["--authority", "080191"]),
        );
        office.0.start();
        office
            .0
            .send(&[Snapshot::at("11:00").with("Specialita", "039")]);
        assert!(
            office
                .0
                .get("/api/v1/departments")
                .text
                .contains("Città Gödä, Paediatrics")
        );
    }
}

#[test]
fn misspelt_columns_are_named_with_the_likely_ones() {
    let office = Office::new();
    let run = office.load(
        "code;autority;lettti;Validi al;indirizzo\n08099101;080191;300;;Via\n",
        &["--table", "hospitals"],
    );
    run.fails_with("`autority` (probably `authority`), `lettti` (probably `beds`), `Validi al` (probably `valid_to`), `indirizzo`");
    office
        .load("code;indirizzo\n08099101;Via\n", &["--table", "hospitals"])
        .ok();
}

#[test]
fn tokens_and_settings_warn_of_what_the_registry_lacks() {
    let config = "[[alerts.departments]]\nhospital = \"08099701\"\n\
                  [[surge_plans]]\nhospital = \"08099801\"\nlevel = \"overcrowded\"\ntext = \"Open beds\"\n\
                  [[surge_plans]]\nhospital = \"08099101\"\nlevel = \"overcrowded\"\ntext = \"Open beds\"\n";
    let mut daemon = Daemon::prepare(config);
    daemon
        .cli(&["reference", "load", &project("config/hospitals.csv")])
        .ok();
    let notes = |name: &str, scope: &[&str]| {
        daemon
            .cli(&[&["token", "add", name, "--role", "sender"], scope].concat())
            .stderr
    };
    assert!(notes("a", &["--hospital", "08099901"]).contains("08099901 is not in the registry"));
    assert!(notes("b", &["--authority", "080199"]).contains("the authority 080199"));
    assert_eq!(
        notes(
            "c",
            &[
                "--hospital",
                "080991,08099101,11002",
                "--authority",
                "080191"
            ]
        ),
        ""
    );
    daemon.start();
    assert_eq!(
        ["08099701", "08099801", "08099101"].map(|code| daemon.log().contains(code)),
        [true, true, false]
    );
}

#[test]
fn a_faulty_phone_or_place_stops_a_load_but_costs_a_daemon_only_that_value() {
    let registry = "codice;nome;nome breve;telefono;latitudine;longitudine\n\
                    08099101;Ospedale Uno;Uno;051 555 0100;44,49;11,35\n\
                    08099201;Ospedale Due;Due;515550200;44,1;11,2\n";
    let mut office = Office::new();
    office
        .load(registry, &["--table", "hospitals"])
        .fails_with("line 3: phone \"515550200\" has lost its leading zero");
    office
        .load(registry, &["--table", "hospitals", "--force"])
        .ok();
    office.0.start();
    let page = office.0.get("/admin/tables").text;
    let shown = ["051 555 0100", "44.49 11.35", "44.1 11.2", "515550200"];
    assert_eq!(
        shown.map(|text| page.contains(text)),
        [true, true, true, false]
    );
}

#[test]
fn the_ministrys_beds_are_facilities_and_six_digits_cover_their_sites() {
    let office = Office::new();
    let beds = "Anno;Codice Regione;Codice Azienda;Codice struttura;Denominazione struttura;Codice Comune;Tipo di Disciplina;Totale posti letto\n\
                2022;110;202;110905;PRIMO   ;042002;ACUTI;120\n2022;110;202;110905;PRIMO   ;042002;LUNGODEGENZA;8\n\
                2022;80;105;80907;SECONDO;037006;ACUTI;N.D.\n";
    let told = office.load(beds, &[]).ok();
    assert!(told.starts_with("facilities: 2 rows"), "{told}");
    let judge = |code: &str| office.judge(&format!("CodiceIstituto={code}"));
    assert_eq!(
        ["110905", "11090501", "11090502", "11090601"].map(judge),
        ["", "", "", "0105"]
    );
}

#[test]
fn the_ministrys_municipalities_by_authority_are_catchments() {
    let office = Office::new();
    let list = "ANNO;CODICE REGIONE;CODICE AZIENDA;DENOMINAZIONE AZIENDA;CODICE COMUNE;COMUNE;TOTALE\n\
                2022;110;201;NORD;043023;TRE;5\n2023;110;203;SUD;043023;TRE;5\n2023;110;201;NORD;43001;UNO;7\n";
    let told = office.load(list, &[]).ok();
    assert!(told.starts_with("catchments: 3 rows"), "{told}");
    let judge = |(town, authority)| office.judge(&format!("Comune={town} ASL={authority}"));
    let cases = [
        ("043023", "203"),
        ("043023", "201"),
        ("043001", "201"),
        ("043001", "203"),
    ];
    assert_eq!(cases.map(judge), ["", "4003", "", "4003"]);
}

#[test]
fn icd_9_cm_that_a_spreadsheet_has_saved_is_refused_and_the_good_table_stays() {
    let file = |rows: &str| format!("version;code;description;release_date\n{rows}");
    let office = Office::new();
    let good = ";001;A;\n;038.9;B;\n;250;C;\n;250.00;D;\n;780.6;E;\n;00.1;F;\n;89.7;G;\n";
    office.load(file(good), &[]).ok();
    for damaged in [
        // With a decimal point; with a decimal comma; and where only whole numbers were read.
        ";1;A;\n;38.9;B;\n;250;C;\n;250;D;\n;780.6;E;\n;0.1;F;\n;89.7;G;\n",
        ";001;A;\n;38,9;B;\n;250;C;\n;780,6;E;\n;V71.89;H;\n;89,7;G;\n",
        ";1;A;\n;038.9;B;\n;250;C;\n;250.00;D;\n;780.6;E;\n;00.1;F;\n;89.7;G;\n",
        // An extract without the first chapter.
        ";250;C;\n;250;D;\n;780.6;E;\n;89.7;G;\n",
    ] {
        office
            .load(file(damaged), &["--force"])
            .fails_with("is damaged");
    }
    office
        .load(
            "code\n1.1\n38.9\n780.6\n784\n786.5\n",
            &["--table", "diagnoses"],
        )
        .fails_with("line 2: the file is damaged");
    let judge = |code: &str| office.judge(&format!("DiagnosiPrincipale={code}"));
    assert_eq!(["0389", "25000", "389"].map(judge), ["", "", "4102"]);
}

#[test]
fn an_outpatient_code_is_not_checked_until_the_table_has_such_codes() {
    let office = Office::new();
    let folder = office.0.scratch.path("data/reference");
    let judge = |code: &str| {
        let file = PS.file_of(&[&format!("PrestazionePrincipale={code}")]);
        let report = check(file, &["--reference", &folder]);
        let is_unchecked = each(&report["not_checked"], "code").contains(&"4302".into());
        (codes(&report).contains(&"4302".into()), is_unchecked)
    };
    let [passes, fails, unchecked] = [(false, false), (true, false), (false, true)];
    office
        .load("code\n89.7\n89.52\n", &["--table", "procedures"])
        .ok();
    assert_eq!(
        ["89.7", "89.99", "786.50", "90.62.2", "90622"].map(judge),
        [passes, fails, fails, unchecked, unchecked]
    );
    office
        .load("code\n90.62.2\n", &["--table", "procedures", "--add"])
        .ok();
    assert_eq!(
        ["89.7", "90.62.2", "90.62.9"].map(judge),
        [passes, passes, fails]
    );
}
