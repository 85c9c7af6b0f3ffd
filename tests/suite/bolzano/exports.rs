//! Annexes 3 and 4, position by position.

use super::annex1::TAX_CODE;
use super::files::{cut, files, reference_in};
use crate::support::{Run, Scratch, nedocs};

/// Every field that can be filled is, and no two dates or times of the mission are the same.
const FULL: &str = "ward trauma tourist MESE_NASCITA=08 PRES_COD_ID=1 ISTITUTO=04100102 TIPO_MEZZO=14 \
    PREST_1=EM89.65.5 PREST_2=EM99.18 PREST_3=EM89.7 PREST_4=EM93.59.2 D_INIZIO_CHIAMATA=09032024 \
    D_PARTENZA_VERSO=11032024 D_ARRIVO=12032024 D_PARTENZA_DAL=13032024 D_ARRIVO_ISTITUTO=14032024 D_RIENTRO=15032024";
const TOURIST: &str = "80276000990000000017";
const FORMATS: [&str; 3] = ["annex3", "annex4-calls", "annex4-missions"];

/// A data folder, and the reference tables beside it.
struct Office(Scratch);

impl Office {
    fn new() -> Office {
        let scratch = Scratch::new();
        reference_in(&scratch);
        scratch.write(
            "nedocs.toml",
            "data = \"data\"\nreference = \"reference\"\n",
        );
        Office(scratch)
    }

    #[track_caller]
    fn import(&self, period: &str, edits: &str) {
        files(edits)
            .run(&[
                "import",
                "--period",
                period,
                "--config",
                &self.0.path("nedocs.toml"),
            ])
            .ok();
    }

    fn stored(&self, format: &str, period: &str, more: &[&str]) -> Run {
        let config = self.0.path("nedocs.toml");
        nedocs(
            &[
                &[
                    "export", "--format", format, "--period", period, "--config", &config,
                ],
                more,
            ]
            .concat(),
        )
    }

    fn direct(&self, format: &str, edits: &str, more: &[&str]) -> Run {
        files(edits).run(
            &[
                &[
                    "export",
                    "--format",
                    format,
                    "--config",
                    &self.0.path("nedocs.toml"),
                ],
                more,
            ]
            .concat(),
        )
    }

    /// The export of March, which is the same from the files and from the store.
    #[track_caller]
    fn both_ways(&self, format: &str, edits: &str, more: &[&str]) -> String {
        let direct = self.direct(format, edits, more).ok();
        self.import("2024-03", edits);
        similar_asserts::assert_eq!(self.stored(format, "2024-03", more).ok(), direct);
        direct
    }

    /// For the patient and the mission of [`FULL`].
    fn mapping(&self) -> String {
        let cuni = "c".repeat(88);
        let id_rec = "r".repeat(88);
        let matr_san = "m".repeat(32);
        let header = "ID_ASSISTITO;CUNI;MATR_SAN;ID_MISSIONE;ID_REC";
        self.0.write(
            "mapping.csv",
            format!("{header}\n{TOURIST};{cuni};{matr_san};2024300000000001;{id_rec}\n"),
        )
    }
}

/// `table` covers the one record of `export` from its first position to its last.
#[track_caller]
fn assert_positions(export: &str, table: &[(&str, usize, usize, &str)]) {
    let record = export.strip_suffix("\r\n").unwrap();
    let mut end = 0;
    for &(name, first, last, value) in table {
        assert_eq!(first, end + 1, "the table has a gap before {name}");
        assert_eq!(
            cut(record, first, last),
            format!("{value:<0$}", last - first + 1),
            "{name}"
        );
        end = last;
    }
    assert_eq!(record.chars().count(), end);
}

fn column(export: &str, first: usize, last: usize) -> Vec<String> {
    export
        .lines()
        .map(|record| cut(record, first, last))
        .collect()
}

#[test]
fn annex_3_position_by_position() {
    let office = Office::new();
    assert_positions(
        &office.both_ways("annex3", FULL, &["--mapping", &office.mapping()]),
        &[
            ("CENTRALE", 1, 5, "04101"),
            ("ID_CHIAMATA", 6, 21, "2024100000000001"),
            ("D_INIZIO_CHIAMATA", 22, 29, "09032024"),
            ("H_INIZIO_CHIAMATA", 30, 33, "0701"),
            ("TIPO_CHIAMATA", 34, 34, "1"),
            ("TIPO_RICHIEDENTE", 35, 35, "7"),
            ("D_FINE_CHIAMATA", 36, 43, "10032024"),
            ("H_FINE_CHIAMATA", 44, 47, "0704"),
            ("TIPO_INTERVENTO", 48, 48, "3"),
            ("INTERVENTO", 49, 75, "041012024-03-10200000000001"),
            ("NUMERO_MISSIONI", 76, 77, "01"),
            ("LUOGO", 78, 78, "K"),
            ("PERSONE", 79, 81, "002"),
            ("PATOL_PRESUNTA", 82, 84, "C04"),
            ("CRITICITA_PRES", 85, 85, "R"),
            ("ID_MISSIONE", 86, 101, "2024300000000001"),
            ("TIPO_MEZZO", 102, 104, "014"),
            ("ENTE_MEZZO", 105, 105, "2"),
            ("D_PARTENZA_VERSO", 106, 113, "11032024"),
            ("H_PARTENZA_VERSO", 114, 117, "0705"),
            ("D_ARRIVO", 118, 125, "12032024"),
            ("H_ARRIVO", 126, 129, "0715"),
            ("COM_DESTINAZIONE", 130, 135, "021051"),
            ("DINAMICA", 136, 137, "19"),
            ("D_PARTENZA_DAL", 138, 145, "13032024"),
            ("H_PARTENZA_DAL", 146, 149, "0730"),
            ("TRASPORTATI", 150, 150, "1"),
            ("D_RIENTRO", 151, 158, "15032024"),
            ("H_RIENTRO", 159, 162, "0820"),
            ("ESITO", 163, 163, "3"),
            ("VALUTAZIONE", 164, 165, "I2"),
            ("PATOL_RISCONTRATA", 166, 168, "C01"),
            ("PATOLOGIA", 169, 173, "C0109"),
            ("PREST_PRIN", 174, 183, "EM93.96"),
            ("PREST_1", 184, 193, "EM89.65.5"),
            ("PREST_2", 194, 203, "EM99.18"),
            ("PREST_3", 204, 213, "EM89.7"),
            ("PREST_4", 214, 223, "EM93.59.2"),
            ("TRATTAMENTO", 224, 224, "2"),
            ("CRITICITA_FINE", 225, 225, "G"),
            ("ISTITUTO", 226, 233, "04100102"),
            ("D_ARRIVO_ISTITUTO", 234, 241, "14032024"),
            ("H_ARRIVO_ISTITUTO", 242, 245, "0750"),
            ("REPARTO", 246, 247, "26"),
            ("TIPO_ID", 248, 248, "4"),
            ("MATR_SAN", 249, 280, &"m".repeat(32)),
            ("TEAM", 281, 308, "109900019 PROBEKASSE"),
            ("SESSO", 309, 309, "1"),
            ("ANNO_NASCITA", 310, 313, "1985"),
            ("MESE_NASCITA", 314, 315, "08"),
            ("ETA_PRESUNTA", 316, 316, ""),
            ("CITTADINANZA", 317, 319, "203"),
            ("REG_RES", 320, 322, "999"),
            ("COM_RES", 323, 328, "999999"),
            ("ESTERO", 329, 331, "216"),
            ("COD_TRA", 332, 340, "B40000001"),
            ("INCIDENTE", 341, 343, "S11"),
            ("PRES_COD_ID", 344, 344, "1"),
            ("TS_COD_ID", 345, 346, "03"),
            ("ID_REC", 347, 434, &"r".repeat(88)),
        ],
    );
}

#[test]
fn annex_4_calls_position_by_position() {
    assert_positions(
        &Office::new().both_ways("annex4-calls", FULL, &[]),
        &[
            ("CENTRALE", 1, 5, "04101"),
            ("TRASMISSIONE", 6, 6, "I"),
            ("ID_CHIAMATA", 7, 22, "2024100000000001"),
            ("D_INIZIO_CHIAMATA", 23, 32, "2024-03-09"),
            ("H_INIZIO_CHIAMATA", 33, 37, "07:01"),
            ("TIPO_CHIAMATA", 38, 38, "1"),
            ("TIPO_RICHIEDENTE", 39, 39, "7"),
            ("D_FINE_CHIAMATA", 40, 49, "2024-03-10"),
            ("H_FINE_CHIAMATA", 50, 54, "07:04"),
            ("TIPO_INTERVENTO", 55, 55, "3"),
        ],
    );
}

#[test]
fn annex_4_missions_position_by_position() {
    let office = Office::new();
    assert_positions(
        &office.both_ways("annex4-missions", FULL, &["--mapping", &office.mapping()]),
        &[
            ("CENTRALE", 1, 5, "04101"),
            ("TRASMISSIONE", 6, 6, "I"),
            ("ID_CHIAMATA", 7, 22, "2024100000000001"),
            ("INTERVENTO", 23, 49, "041012024-03-10200000000001"),
            ("NUMERO_MISSIONI", 50, 51, "01"),
            ("LUOGO", 52, 52, "K"),
            ("PERSONE", 53, 55, "002"),
            ("PATOL_PRESUNTA", 56, 58, "C04"),
            ("CRITICITA_PRES", 59, 59, "R"),
            ("ID_MISSIONE", 60, 75, "2024300000000001"),
            ("TIPO_MEZZO", 76, 77, "14"),
            ("ENTE_MEZZO", 78, 78, "2"),
            ("D_PARTENZA_VERSO", 79, 88, "2024-03-11"),
            ("H_PARTENZA_VERSO", 89, 93, "07:05"),
            ("D_ARRIVO", 94, 103, "2024-03-12"),
            ("H_ARRIVO", 104, 108, "07:15"),
            ("COM_DESTINAZIONE", 109, 114, "021051"),
            ("DINAMICA", 115, 116, "19"),
            ("D_PARTENZA_DAL", 117, 126, "2024-03-13"),
            ("H_PARTENZA_DAL", 127, 131, "07:30"),
            ("TRASPORTATI", 132, 132, "1"),
            ("D_RIENTRO", 133, 142, "2024-03-15"),
            ("H_RIENTRO", 143, 147, "08:20"),
            ("ESITO", 148, 148, "3"),
            ("ID_REC", 149, 236, &"r".repeat(88)),
            ("TEAM", 237, 264, "109900019 PROBEKASSE"),
            ("SESSO", 265, 265, "1"),
            ("ANNO_NASCITA", 266, 269, "1985"),
            ("MESE_NASCITA", 270, 271, "08"),
            ("ETA_PRESUNTA", 272, 272, ""),
            ("CITTADINANZA", 273, 274, "AT"),
            ("REG_RES", 275, 277, ""),
            ("COM_RES", 278, 283, ""),
            ("ESTERO", 284, 285, "DE"),
            ("CUNI", 286, 373, &"c".repeat(88)),
            ("PRES_COD_ID", 374, 374, "1"),
            ("TS_COD_ID", 375, 376, "03"),
            ("VALUTAZIONE", 377, 378, "I2"),
            ("PATOL_RISCONTRATA", 379, 381, "C01"),
            ("PATOLOGIA", 382, 386, "C0109"),
            ("PREST_PRIN", 387, 396, "EM93.96"),
            ("PREST_1", 397, 406, "EM89.65.5"),
            ("PREST_2", 407, 416, "EM99.18"),
            ("PREST_3", 417, 426, "EM89.7"),
            ("PREST_4", 427, 436, "EM93.59.2"),
            ("TRATTAMENTO", 437, 437, "2"),
            ("CRITICITA_FINE", 438, 438, "G"),
            ("ISTITUTO", 439, 450, "04100102"),
            ("D_ARRIVO_ISTITUTO", 451, 460, "2024-03-14"),
            ("H_ARRIVO_ISTITUTO", 461, 465, "07:50"),
            ("REPARTO", 466, 467, "26"),
        ],
    );
}

#[test]
fn what_an_event_lacks_is_left_blank() {
    let office = Office::new();
    let edits = "anonymous ETA_PRESUNTA=0 ; cancelled ; by-phone D_FINE_CHIAMATA= H_FINE_CHIAMATA=";
    let [observatory, calls, missions] = FORMATS.map(|format| office.both_ways(format, edits, &[]));
    let widths = |export: &str| export.lines().map(str::len).collect::<Vec<_>>();
    assert_eq!(
        [widths(&observatory), widths(&calls), widths(&missions)],
        [vec![434; 3], vec![55; 3], vec![467; 2]]
    );
    let is_blank = |export: &str, record: usize, first, last| {
        column(export, first, last)[record].trim().is_empty()
    };
    assert!(is_blank(&observatory, 1, 164, 346));
    assert!(is_blank(&observatory, 2, 49, 346));
    assert!(is_blank(&calls, 2, 40, 54));
    assert!(is_blank(&missions, 1, 79, 108));
    assert!(is_blank(&missions, 1, 117, 147));
    assert!(is_blank(&missions, 1, 237, 467));
    assert_eq!(column(&observatory, 102, 104), ["004", "004", "   "]);
    assert_eq!(
        [
            &column(&observatory, 310, 316)[0],
            &column(&missions, 266, 272)[0]
        ],
        ["      0"; 2]
    );
}

#[test]
fn intervention_type_8_is_blank_for_the_ministry_alone() {
    let edits = ["1", "2", "3", "4", "5", "6", "8"]
        .map(|kind| format!("by-phone TIPO_INTERVENTO={kind}"))
        .join(";");
    let office = Office::new();
    assert_eq!(
        column(&office.both_ways("annex4-calls", &edits, &[]), 55, 55).concat(),
        "123456 "
    );
    assert_eq!(
        column(&office.both_ways("annex3", &edits, &[]), 48, 48).concat(),
        "1234568"
    );
}

#[test]
fn citizenship_and_residence_are_transcoded() {
    // CITTADINANZA, REG_RES, COM_RES and ESTERO.
    let cases = [
        ("", "IT041021008  "),
        ("CITTADINANZA=216", "DE041021008  "),
        ("CITTADINANZA=998", "XX041021008  "),
        ("CITTADINANZA=999", "ZZ041021008  "),
        ("CITTADINANZA=", "  041021008  "),
        ("COM_RES=999997", "IT041        "),
        ("abroad", "IT         DE"),
        ("abroad CITTADINANZA=", "XX         DE"),
        ("abroad ESTERO=998", "IT         XX"),
        ("abroad ESTERO=999", "IT         ZZ"),
    ];
    let export =
        Office::new().both_ways("annex4-missions", &cases.map(|case| case.0).join(";"), &[]);
    assert_eq!(column(&export, 273, 285), cases.map(|case| case.1));
}

#[test]
fn a_country_without_a_table_is_an_error_and_writes_nothing() {
    let scratch = Scratch::new();
    let data = scratch.path("data");
    let out = scratch.path("out.txt");
    let export = |format: &str, edits: &str, more: &[&str]| {
        files(edits).run(
            &[
                &["export", "--format", format, "--data", &data, "--out", &out],
                more,
            ]
            .concat(),
        )
    };
    export("annex4-missions", "; CITTADINANZA=203", &[])
        .fails_with("CITTADINANZA: country code 203");
    export("annex4-missions", "abroad", &[]).fails_with("ESTERO: country code 216");
    assert!(!std::path::Path::new(&out).exists());
    export("annex3", "tourist", &[]).ok();
    export(
        "annex4-missions",
        "; CITTADINANZA=998 ; CITTADINANZA=999",
        &[],
    )
    .ok();
    assert_eq!(
        column(&scratch.read("out.txt"), 273, 274),
        ["IT", "XX", "ZZ"]
    );
    export(
        "annex4-missions",
        "tourist",
        &["--reference", &reference_in(&scratch)],
    )
    .ok();
    assert_eq!(column(&scratch.read("out.txt"), 273, 274), ["AT"]);
}

#[test]
fn an_sts11_facility_gets_its_prefix_for_the_ministry_alone() {
    let office = Office::new();
    assert_eq!(
        column(
            &office.both_ways("annex4-missions", "sts11 ;", &[]),
            439,
            450
        ),
        ["041201770001", "041002      "]
    );
    assert_eq!(
        column(&office.both_ways("annex3", "sts11 ;", &[]), 226, 233),
        ["770001  ", "041002  "]
    );
}

#[test]
fn derived_identifiers_follow_the_person_and_the_key_and_come_with_a_warning() {
    let office = Office::new();
    let edits = "; ; woman ; anonymous ; anonymous";
    let run = office.direct("annex4-missions", edits, &[]);
    assert!(run.stderr.contains("will not recognise"), "{run:?}");
    let missions = run.ok();
    let observatory = office.both_ways("annex3", edits, &[]);
    let first_seen = |values: Vec<String>| {
        assert!(
            values.iter().all(|value| !value.contains(' ')),
            "{values:?}"
        );
        values
            .iter()
            .map(|value| values.iter().position(|other| other == value).unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(first_seen(column(&missions, 286, 373)), [0, 0, 2, 3, 4]);
    assert_eq!(first_seen(column(&observatory, 249, 280)), [0, 0, 2, 3, 4]);
    assert_eq!(first_seen(column(&missions, 149, 236)), [0, 1, 2, 3, 4]);
    assert_eq!(column(&observatory, 347, 434), column(&missions, 149, 236));
    let under_another_key = Office::new().direct("annex4-missions", edits, &[]).ok();
    assert_ne!(
        column(&under_another_key, 286, 373)[0],
        column(&missions, 286, 373)[0]
    );
}

#[test]
fn a_mapping_is_used_where_it_has_a_value() {
    let office = Office::new();
    let complete = office.direct("annex4-missions", FULL, &["--mapping", &office.mapping()]);
    assert_eq!(complete.code, 0, "{complete:?}");
    assert!(!complete.stderr.contains("recognise"), "{complete:?}");
    let rows = format!(
        "id_assistito,matr_san\r\n{},SHORT1\r\n",
        TAX_CODE.to_lowercase()
    );
    let partial = office.direct(
        "annex3",
        "; woman",
        &["--mapping", &office.0.write("partial.csv", rows)],
    );
    assert!(partial.stderr.contains("3 values"), "{partial:?}");
    assert_eq!(
        column(&partial.ok(), 249, 280)[0],
        format!("{:32}", "SHORT1")
    );
}

#[test]
fn a_faulty_mapping_is_refused() {
    let office = Office::new();
    let long = "r".repeat(88);
    for (rows, why) in [
        ("PATIENT,CUNI\nA,B\n".to_owned(), "ID_ASSISTITO"),
        (
            "ID_ASSISTITO,CUNI\nA,short\n".to_owned(),
            "line 2: CUNI must be exactly 88",
        ),
        (
            format!("ID_ASSISTITO,MATR_SAN\nA,{long}\n"),
            "MATR_SAN must be at most 32",
        ),
        (
            format!("ID_ASSISTITO,ID_REC\nA,{long}\n"),
            "ID_REC needs an ID_MISSIONE",
        ),
        (
            format!("ID_ASSISTITO,CUNI\n,{long}\n"),
            "CUNI needs an ID_ASSISTITO",
        ),
        (
            "ID_ASSISTITO,MATR_SAN\nA,1\nA,2\n".to_owned(),
            "line 3: MATR_SAN differs",
        ),
    ] {
        office
            .direct(
                "annex3",
                "",
                &["--mapping", &office.0.write("mapping.csv", rows)],
            )
            .fails_with(why);
    }
}

#[test]
fn the_ministry_gets_each_months_own_operations() {
    let office = Office::new();
    office.import("2024-02", "february ; #8 day=2024-02-11");
    let february = FORMATS.map(|format| office.stored(format, "2024-02", &[]).ok());
    office.import(
        "2024-03",
        "february TRASMISSIONE=V CITTADINANZA=203 ; #8 day=2024-02-11 TRASMISSIONE=C ;",
    );
    assert_eq!(
        column(&office.stored("annex4-calls", "2024-03", &[]).ok(), 6, 6),
        ["V", "C", "I"]
    );
    let march = office.stored("annex4-missions", "2024-03", &[]).ok();
    assert_eq!(column(&march, 6, 6), ["V", "C", "I"]);
    assert_eq!(column(&march, 273, 274)[0], "AT");
    assert_eq!(
        column(&march, 149, 236)[..2],
        column(&february[2], 149, 236)
    );

    let [observatory, calls, missions] =
        FORMATS.map(|format| office.stored(format, "2024-02", &[]).ok());
    similar_asserts::assert_eq!(calls, february[1]);
    similar_asserts::assert_eq!(missions, february[2]);
    assert_eq!(column(&observatory, 317, 319), ["203"]);
}

#[test]
fn a_changed_patient_goes_to_the_ministry_as_a_v_of_each_mission() {
    let office = Office::new();
    office.import(
        "2024-02",
        "february +2 rendezvous 2.ID_MISSIONE=2024300000000007 ; #8 day=2024-02-11",
    );
    office.import("2024-03", "february -1 -2 TRASMISSIONE=V CITTADINANZA=203");
    let march = office.stored("annex4-missions", "2024-03", &[]).ok();
    assert_eq!(
        column(&march, 60, 75),
        ["2024300000000007", "2024300000000009"]
    );
    assert_eq!(
        [
            column(&march, 6, 6).concat(),
            column(&march, 273, 274).concat()
        ],
        ["VV", "ATAT"]
    );
}

#[test]
fn a_case_code_used_again_does_not_bring_in_the_earlier_line() {
    let office = Office::new();
    office.import("2024-02", "february CITTADINANZA=216");
    let edits = "COD_TRA=B40000009 +2 rendezvous 2.ID_MISSIONE=2024300000000002";
    assert_eq!(
        column(&office.both_ways("annex3", edits, &[]), 317, 319),
        ["100", "100"]
    );
    assert_eq!(
        column(&office.both_ways("annex4-missions", edits, &[]), 273, 274),
        ["IT", "IT"]
    );
}

#[test]
fn an_export_from_files_leaves_out_what_is_rejected_and_loads_nothing() {
    let office = Office::new();
    let run = office.direct("annex4-missions", "LUOGO=X ;", &[]);
    assert_eq!(run.code, 1, "{run:?}");
    assert!(
        run.stderr.contains("2 of 6 records are rejected"),
        "{run:?}"
    );
    assert_eq!(column(&run.stdout, 60, 75), ["2024300000000002"]);
    office
        .stored("annex3", "2024-03", &[])
        .fails_with("no bolzano-118 submission is loaded for 2024-03");
    office.import("2024-03", "#5");
    office.direct("annex3", "", &[]).ok();
    assert_eq!(
        column(&office.stored("annex3", "2024-03", &[]).ok(), 6, 21),
        ["2024100000000005"]
    );
    office
        .stored("annex3", "2024-03", &["--hospital", "041002"])
        .fails_with("a whole month");
}

#[test]
fn a_change_behind_id_rec_goes_to_the_ministry_as_a_c_of_the_old_one_and_an_i() {
    for change in [
        "february -1 -2 TRASMISSIONE=V",
        "february -1 anonymous TRASMISSIONE=C +2 +3 TRASMISSIONE=I INTERVENTO=041012024-02-10200000000077",
        "february -1 -3 TRASMISSIONE=V 2.ID_CHIAMATA=2024100000000008",
    ] {
        let office = Office::new();
        office.import(
            "2024-02",
            "february anonymous ; #8 cancelled day=2024-02-11",
        );
        office.import("2024-03", change);
        let [february, march] =
            ["2024-02", "2024-03"].map(|period| office.stored("annex4-missions", period, &[]).ok());
        let old = column(&february, 149, 236);
        let new = column(&march, 149, 236);
        assert_eq!(column(&march, 6, 6), ["C", "I"], "{change}");
        assert_eq!(new[0], old[0], "{change}");
        assert_ne!(new[1], old[0], "{change}");
    }
}

#[test]
fn a_cancelled_patient_goes_to_the_ministry_as_a_c() {
    let office = Office::new();
    office.import("2024-02", "february");
    office.import("2024-03", "february -1 TRASMISSIONE=C");
    let [february, march] =
        ["2024-02", "2024-03"].map(|period| office.stored("annex4-missions", period, &[]).ok());
    similar_asserts::assert_eq!(march, february.replacen("04101I", "04101C", 1));
}

#[test]
fn a_call_whose_mission_is_in_the_next_month_is_in_one_annex_3() {
    let office = Office::new();
    office.import("2024-02", "day=2024-02-29 -2 -3");
    office.import("2024-03", "day=2024-03-01 -1");
    let calls = ["2024-02", "2024-03"]
        .map(|period| column(&office.stored("annex3", period, &[]).ok(), 6, 21).concat());
    assert_eq!(calls, ["", "2024100000000001"]);
}

#[test]
fn kosovo_the_united_kingdom_and_an_anonymous_patient_get_the_ministrys_country_codes() {
    let office = Office::new();
    office.0.write(
        "reference/foreign-states.csv",
        "Codice MIN;Codice ISO 3166 alpha2\n219;UK\n272;n.d.\n",
    );
    let export = office.both_ways(
        "annex4-missions",
        "CITTADINANZA=272 ; CITTADINANZA=219 ; anonymous CITTADINANZA=",
        &[],
    );
    assert_eq!(column(&export, 273, 274), ["XK", "GB", "XX"]);
}
