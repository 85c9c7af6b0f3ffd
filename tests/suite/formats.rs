//! Snapshots as people and their programs save them.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::json;

use crate::support::*;

fn two() -> [Snapshot; 2] {
    // 85.8·7/12 + 600·1/40 + 0.93·0.75 + 5.64·1.5 − 20 = 54.2075
    let small = [
        ("A", "12"),
        ("B", "40"),
        ("C", "7"),
        ("D", "0"),
        ("E", "0.75"),
        ("F", "1"),
        ("G", "1.5"),
        ("indiceNedocs", "54.21"),
        ("Specialita", "039"),
    ];
    [
        Snapshot::at("09:00"),
        small
            .iter()
            .fold(Snapshot::at("09:00"), |snapshot, (name, value)| {
                snapshot.with(name, value)
            }),
    ]
}

/// Returns the codes of the notices.
#[track_caller]
fn reads_as_two(name: &str, bytes: impl AsRef<[u8]>) -> Vec<String> {
    let report = check(bytes, &["--now", NOON]);
    assert_eq!(
        report["records"],
        json!({"total": 2, "accepted": 2, "rejected": 0, "warned": 0}),
        "{name}: {report}"
    );
    let read = ["hospital", "specialty", "time", "score"]
        .map(|member| each(&report["scores"], member).join(" "));
    assert_eq!(
        read,
        [
            "08099101 08099101",
            "106 039",
            "2024-03-10 09:00 2024-03-10 09:00",
            "158.96 54.21"
        ],
        "{name}"
    );
    codes(&report)
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    "\u{feff}"
        .encode_utf16()
        .chain(text.encode_utf16())
        .flat_map(bytes)
        .collect()
}

#[test]
fn every_syntax_reads_the_same_in_every_encoding_and_wrapping() {
    let accented = two().map(|snapshot| snapshot.with("codiceGenerico", "città"));
    for text in [xml_of(&accented), json_of(&accented), csv_of(&accented)] {
        for (name, bytes) in [
            ("plain", text.clone().into_bytes()),
            (
                "BOM and CRLF",
                format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
            ),
            ("CR", text.replace('\n', "\r").into_bytes()),
            ("UTF-16LE", utf16(&text, u16::to_le_bytes)),
            ("UTF-16BE", utf16(&text, u16::to_be_bytes)),
            (
                "Windows-1252",
                encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
            ),
            ("gzip", gzip_of(text.as_bytes())),
            (
                "zip",
                zip_of(&[("__MACOSX/._a", b"x"), ("folder/a", text.as_bytes())]),
            ),
        ] {
            assert!(reads_as_two(name, bytes).is_empty());
        }
    }
}

#[test]
fn csv_takes_any_usual_separator_and_clutter() {
    let csv = csv_of(&two());
    let quoted = |line: &str| format!("\"{}\"\n", line.replace('.', ",").replace(';', "\",\""));
    reads_as_two("commas", csv.replace(';', ","));
    reads_as_two(
        "an accent in the header",
        encoding_rs::WINDOWS_1252
            .encode(&csv.replace("Specialita", "Specialità"))
            .0,
    );
    reads_as_two("tabs", csv.replace(';', "\t"));
    reads_as_two("decimal commas", csv.replace('.', ","));
    reads_as_two(
        "quoted decimal commas",
        csv.lines().map(quoted).collect::<String>(),
    );
    reads_as_two(
        "title and blank rows",
        format!(
            "sep=;\nRilevazioni di marzo;;\n;;;\n\n{}\n;;;\n",
            csv.replace('\n', ";\n\n")
        ),
    );
    reads_as_two("padding", csv.replace(';', " ; ").replace(" 45 ", " 0045 "));
    reads_as_two(
        "upper case, day first",
        csv.to_uppercase().replace("2024-03-10", "10/03/2024"),
    );
    reads_as_two(
        "seconds and an offset",
        csv.replace(" 09:00", "T08:00:00+00:00"),
    );
    assert_eq!(
        reads_as_two(
            "zeros dropped",
            csv.replace("\n08", "\n8").replace(";039;", ";39;")
        ),
        ["N002"; 3]
    );
}

#[test]
fn an_unquoted_decimal_comma_between_commas_is_refused_not_misread() {
    let report = check(csv_of(&two()).replace([';', '.'], ","), &["--now", NOON]);
    assert_eq!(
        (codes(&report), &report["scores"]),
        (vec!["0003".to_owned(); 2], &json!([]))
    );
}

#[test]
fn xml_names_match_in_any_case_namespace_and_order() {
    let reversed = two().map(|snapshot| Snapshot(snapshot.0.into_iter().rev().collect()));
    reads_as_two(
        "order and case",
        xml_of(&reversed).replace("indicatore", "Indicatore"),
    );
    let prefixed = xml_of(&two())
        .replace('<', "<n:")
        .replace("<n:/", "</n:")
        .replacen("<n:dati>", "<!-- x --><n:dati xmlns:n=\"urn:x\">", 1);
    reads_as_two(
        "prefix and CDATA",
        prefixed.replace(">45<", "><![CDATA[45]]><"),
    );
}

#[test]
fn json_takes_an_object_an_array_and_numbers() {
    let one = check(
        std::fs::read(project("examples/snapshot.json")).unwrap(),
        &["--now", NOON],
    );
    assert_eq!(
        (each(&one["scores"], "score"), &one["findings"]),
        (vec!["158.96".to_owned()], &json!([]))
    );
    reads_as_two(
        "numbers",
        json_of(&two())
            .replace("\"158.96\"", "158.95999999999998")
            .replace("\"45\"", "45.0")
            .replace("\"106\"", "106"),
    );
    reads_as_two(
        "wrapped",
        format!("{{\"dati\": {{\"rilevazione\": {}}}}}", json_of(&two())),
    );
}

#[test]
fn a_workbook_with_a_title_real_dates_and_numeric_codes_reads_the_same() {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().write(0, 0, "Note").unwrap();
    let sheet = workbook.add_worksheet();
    sheet.write(0, 0, "Rilevazioni di marzo").unwrap();
    for (row, snapshot) in [3, 5].into_iter().zip(two()) {
        for (column, (name, value)) in (1..).zip(snapshot.0) {
            sheet.write(2, column, name).unwrap();
            match value.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                Err(_) => sheet.write_with_format(
                    row,
                    column,
                    ExcelDateTime::parse_from_str(&value).unwrap(),
                    &Format::new().set_num_format("dd/mm/yyyy hh:mm"),
                ),
            }
            .unwrap();
        }
    }
    assert_eq!(
        reads_as_two("xlsx", workbook.save_to_buffer().unwrap()),
        ["N002"; 3]
    );
}

#[test]
fn an_unreadable_file_is_one_finding_that_names_the_cause_and_the_line() {
    let xml = xml_of(&two());
    for (bytes, line, cause) in [
        (
            xml[..xml.len() - 8].to_owned(),
            json!(4),
            "ends inside <dati>",
        ),
        (
            format!("<!DOCTYPE dati [<!ENTITY a \"b\">]>\n{xml}"),
            json!(1),
            "DOCTYPE",
        ),
        ("[\n{\"Ospedale\": }]".into(), json!(2), "JSON is malformed"),
        ("a;b\n1;2\n".into(), json!(1), "no row names columns"),
        (String::new(), json!(null), "holds no record"),
    ] {
        let report = check(bytes, &["--now", NOON]);
        assert_eq!(
            (
                codes(&report),
                &report["findings"][0]["line"],
                &report["scores"]
            ),
            (vec!["0000".to_owned()], &line, &json!([])),
            "{cause}"
        );
        assert!(
            report["findings"][0]["message"]
                .as_str()
                .unwrap()
                .contains(cause),
            "{report}"
        );
    }
}

#[test]
#[ignore = "needs xmllint"]
fn with_xmllint_the_example_is_valid_against_the_emitted_schema() {
    let scratch = Scratch::new();
    let schema = scratch.write("nedocs.xsd", nedocs(&["schema", "nedocs"]).ok());
    let validate = |xml: &str| {
        Run::of(
            command("xmllint").args(["--noout", "--schema", &schema, "-"]),
            xml.as_bytes(),
        )
        .code
    };
    let example = std::fs::read_to_string(project("examples/snapshot.xml")).unwrap();
    assert_eq!(
        (
            validate(&example),
            validate(&example.replace(">30<", ">0<"))
        ),
        (0, 3)
    );
}

#[test]
fn a_computed_number_is_rounded_to_hundredths_except_in_xml() {
    let computed = |e: &str| [Snapshot::at("09:00").with("E", e)];
    let as_number = |e: &str| json_of(&computed(e)).replace(&format!("\"{e}\""), e);
    // 361 minutes are 6.02 hours, which adds 0.93·0.02 to 158.96.
    for text in [
        as_number("6.016666666666667"),
        as_number("6.015"),
        as_number("6.0166e0"),
        csv_of(&computed("6,0167")),
    ] {
        assert_eq!(
            each(&check(&text, &["--now", NOON])["scores"], "score"),
            ["158.98"],
            "{text}"
        );
    }
    for text in [xml_of(&computed("6.016666")), csv_of(&computed("6.017"))] {
        assert_eq!(codes(&check(&text, &["--now", NOON])), ["0802"], "{text}");
    }
    let count = |c: &str| {
        codes(&check(
            csv_of(&[Snapshot::at("09:00").with("C", c)]),
            &["--now", NOON],
        ))
    };
    assert_eq!(
        (count("44.99999999"), count("44.6000")),
        (vec![], vec!["0602".to_owned()])
    );
}

#[test]
fn a_workbook_keeps_the_decimals_of_a_date_that_lost_its_format() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    // 09:20 is 560/1440 of day 45361.
    let snapshot =
        Snapshot::at(&(45361.0 + 560.0 / 1440.0_f64).to_string()).with("E", 361.0 / 60.0);
    for (column, (name, value)) in (0..).zip(snapshot.0) {
        sheet
            .write(0, column, name)
            .unwrap()
            .write(1, column, value.parse::<f64>().unwrap())
            .unwrap();
    }
    let scores = &check(workbook.save_to_buffer().unwrap(), &["--now", NOON])["scores"];
    assert_eq!(
        [each(scores, "time"), each(scores, "score")],
        [["2024-03-10 09:20"], ["158.98"]]
    );
}

#[test]
fn a_packed_time_and_24_00_are_read() {
    let report = check(
        xml_of(&["202403100900", "2024-03-09 24:00"].map(Snapshot::at)),
        &["--now", NOON],
    );
    assert_eq!(
        each(&report["scores"], "time"),
        ["2024-03-10 09:00", "2024-03-10 00:00"]
    );
}

#[test]
fn txt_lines_have_the_same_bytes_whatever_they_hold_and_show_a_cut() {
    let snapshots = [
        Snapshot::at("09:00").with("A", ""),
        Snapshot::at("10:00").with("C", "èèèèèèèèèèèè"),
        Snapshot::at("11:00")
            .with("C", "12345678901234567")
            .with("Specialita", "1060"),
    ];
    let arguments = [
        "check", "-", "--now", NOON, "--lang", "it", "--format", "txt",
    ];
    let text = Run::of(
        command(BINARY).args(arguments),
        xml_of(&snapshots).as_bytes(),
    )
    .stdout;
    assert_eq!(
        text.lines().map(str::len).collect::<Vec<_>>(),
        [8 + 3 + 16 + 4 + 200 + 4 + 16; 4]
    );
    for part in [
        "è obbligatorio",
        "P006èèèèèè… \r\n",
        "P0061234567890123…\r\n",
        "0809910110*2024",
    ] {
        assert!(text.contains(part), "{part} in {text}");
    }
}

#[test]
fn zero_padded_gzip_and_deflate64_are_unpacked() {
    let text = json_of(&two());
    let (first, second) = text.as_bytes().split_at(100);
    reads_as_two(
        "padded gzip",
        [gzip_of(first), gzip_of(second), vec![0; 5000]].concat(),
    );
    // The two methods differ only in their longest matches, which one snapshot is too short to
    // have.
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Deflated);
    writer.start_file("a.xml", options).unwrap();
    std::io::Write::write_all(&mut writer, json_of(&two()[..1]).as_bytes()).unwrap();
    let mut zipped = writer.finish().unwrap().into_inner();
    let directory = zipped
        .windows(4)
        .rposition(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    zipped[8] = 9;
    zipped[directory + 10] = 9;
    assert_eq!(check(zipped, &["--now", NOON])["records"]["accepted"], 1);
}

#[test]
fn a_file_of_one_flow_sent_as_another_is_told_what_it_looks_like() {
    let [call, _, _] = crate::bolzano::files::files("").texts();
    let files = [
        ("nedocs", json_of(&two())),
        ("ps", month_of(&[Visit::new(1)])),
        ("bolzano-118", call),
    ];
    for (own, file) in &files {
        for flow in ["nedocs", "ps", "118-calls", "118-missions", "bolzano-118"]
            .into_iter()
            .filter(|flow| flow != own)
        {
            let message = check(file, &["--flow", flow])["findings"][0]["message"].to_string();
            assert!(
                message.contains(&format!("a file of the flow {own}")),
                "{own} as {flow}: {message}"
            );
        }
    }
}

#[test]
fn a_quotation_mark_that_is_never_closed_is_reported_on_its_own_line() {
    let file = csv_of(&["08:00", "09:00", "10:00"].map(Snapshot::at));
    for (time, line) in [("08:00", "2"), ("09:00", "3"), ("10:00", "4")] {
        let broken = file.replace(
            &format!("2024-03-10 {time}"),
            &format!("\"2024-03-10 {time}"),
        );
        for saved in [
            broken.clone(),
            broken.replace('\n', "\r\n"),
            broken.trim_end().to_owned(),
        ] {
            assert_eq!(
                each(&check(saved, &["--now", NOON])["findings"], "line"),
                [line]
            );
        }
    }
}

#[test]
fn each_record_may_have_its_fields_in_an_order_of_its_own() {
    let mut snapshots = ["08:00", "09:00", "10:00", "11:00"].map(Snapshot::at);
    snapshots[1].0.reverse();
    snapshots[2].0.swap(3, 4);
    for file in [json_of(&snapshots), xml_of(&snapshots)] {
        assert_eq!(
            each(&check(file, &["--now", NOON])["scores"], "score"),
            ["158.96"; 4]
        );
    }
}
