//! What a receipt keeps of a file, and erasing one.

use reqwest::Method;

use crate::support::*;

#[test]
fn nothing_is_quoted_from_a_file_that_is_not_of_the_flow() {
    let daemon = Daemon::new();
    let snapshot_header = csv_of(&[Snapshot::at("10:00")])
        .lines()
        .next()
        .unwrap()
        .replace(',', ";");
    let under_our_header = format!("{snapshot_header}\nZzyzx;Mario;12/03/1950;Polmonite\n");
    let as_wide_as_ps = format!(
        "1;Zzyzx Mario Luigi;12/03/1950;Polmonite{}\n",
        ";1".repeat(58)
    );
    let notes = zip_of(&[
        ("Zzyzx cartella.txt", b"note"),
        ("SML GVV 45A02 Y328H.txt", b"note"),
    ]);
    for (flow, body) in [
        (
            "nedocs",
            &b"Nome;Diagnosi;Luogo\nZzyzx;Polmonite;Ospedale\nAltro;Frattura;Casa\n"[..],
        ),
        ("nedocs", b"Ospedale;Specialita;Zzyzx\nZzyzx;Polmonite;1\n"),
        ("nedocs", br#"[{"Ospedale": "Zzyzx", "Polmonite": 1}]"#),
        (
            "nedocs",
            b"<dati><rilevazione><Ospedale>Zzyzx</Ospedale><Polmonite/></rilevazione></dati>",
        ),
        ("nedocs", under_our_header.as_bytes()),
        ("bolzano-118", &notes),
    ] {
        let told = daemon.post(flow, "", body).expect(422).text;
        assert!(
            !["Zzyzx", "Polmonite", "GVV"]
                .iter()
                .any(|word| told.contains(word)),
            "{told}"
        );
    }
    let told = daemon
        .post("ps", "period=2024-03", as_wide_as_ps)
        .expect(422)
        .text;
    assert!(!told.contains("Zzyzx"), "{told}");
    assert!(!told.contains("Polmonite"), "{told}");
    for word in ["Zzyzx", "Polmonite", "GVV"] {
        assert_eq!(files_holding(daemon.scratch.path(""), word), [""; 0]);
    }
}

#[test]
fn an_admin_erases_a_receipt_from_the_disk_and_what_it_loaded_stays() {
    let daemon = Daemon::new();
    let hourly = daemon.send(&[Snapshot::at("11:00").with("Zzyzx", 1)])["id"]
        .as_str()
        .unwrap()
        .to_owned();
    let monthly = daemon.post("ps", "", month_of(&[Visit::new(1)])).json()["id"]
        .as_str()
        .unwrap()
        .to_owned();
    assert!(!files_holding(daemon.scratch.path("data"), "Zzyzx").is_empty());
    daemon
        .call(Method::DELETE, &format!("/api/v1/submissions/{hourly}"))
        .expect(204);
    daemon.cli(&["receipt", "delete", &monthly]).ok();
    daemon
        .cli(&["receipt", "delete", &monthly])
        .fails_with("no such submission");
    assert_eq!(files_holding(daemon.scratch.path("data"), "Zzyzx"), [""; 0]);
    assert_eq!(
        daemon.json("/api/v1/submissions")["submissions"],
        serde_json::json!([])
    );
    assert_eq!(daemon.stored("time"), ["2024-03-10 11:00"]);
    assert_eq!(
        daemon.json("/api/v1/reconcile")["hospitals"][0]["activity"]["visits"],
        1
    );
    assert_eq!(
        each(
            &daemon.json("/api/v1/audit?action=delete-receipt")["entries"],
            "subject"
        )
        .len(),
        2
    );
}

#[test]
fn a_receipt_keeps_250000_findings_and_says_how_many_more_there_were() {
    // Each row lacks 22 of the 23 required fields, and has a faulty hospital.
    let rows = format!(
        "Ospedale;Specialita;indicatoreA;indicatoreB\n{}",
        "x\n".repeat(11_000)
    );
    let daemon = Daemon::new();
    let report = daemon
        .post("nedocs", "", gzip_of(rows.as_bytes()))
        .expect(422)
        .json();
    assert_eq!(
        [&report["findings_total"], &report["findings_omitted"]],
        [253_000, 3000]
    );
    let page = daemon
        .get(&format!("/submissions/{}", report["id"].as_str().unwrap()))
        .text;
    assert!(page.contains("the list of findings was cut: the last 3000"));
}

#[test]
fn the_italian_csv_has_a_byte_order_mark_semicolons_and_decimal_commas_and_reads_back() {
    let daemon = Daemon::new();
    let id = daemon.send(&[Snapshot::at("11:00").with("E", "1.50")])["id"]
        .as_str()
        .unwrap()
        .to_owned();
    for path in [
        format!("{DEPARTMENT}/snapshots"),
        format!("/api/v1/submissions/{id}/accepted"),
    ] {
        let bytes = daemon
            .request(Method::GET, &format!("{path}?format=csv-it"))
            .send()
            .unwrap()
            .bytes()
            .unwrap();
        let text = std::str::from_utf8(&bytes).unwrap();
        assert!(text.starts_with("\u{feff}Ospedale;Specialita;"), "{text}");
        assert!(text.contains(";1,50;"), "{text}");
        assert!(!text.contains('.'), "{text}");
        assert_eq!(check(text, &["--now", NOON])["records"]["accepted"], 1);
        assert!(
            daemon
                .get(&format!("{path}?format=csv"))
                .text
                .starts_with("Ospedale,Specialita,")
        );
    }
}
