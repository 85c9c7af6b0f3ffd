//! The registry: its codes, its Italian form, and its way out and back in.

use reqwest::Method;
use reqwest::blocking::multipart::{Form, Part};
use serde_json::json;

use crate::support::*;

const ITALIAN: &str = "Codice;Denominazione;Nome breve;Azienda;Specialità;Valido dal;Valido al;Posti;Posti letto;Telefono;Latitudine;Longitudine\n\
    08099101;\"=Uno; Città\";Uno;080191;039;01/01/2020;;30;300;+39 051 555 0100;44,4912;11,35\n\
    08099201;Due;;080192;;01/01/2020;31/12/2023;14;120;0515550200;;\n";

fn with_registry(registry: &str) -> Daemon {
    let mut daemon = Daemon::prepare("");
    let file = daemon.scratch.write("anagrafe.csv", registry);
    daemon.cli(&["reference", "load", &file]).ok();
    daemon.start();
    daemon
}

fn upload_in_italian(daemon: &Daemon, table: &'static str, content: &str) -> Reply {
    let file = Part::text(content.to_owned()).file_name("elenco.csv");
    let form = Form::new().part("file", file).text("table", table);
    Reply::to(
        daemon
            .request(Method::POST, "/admin/tables?lang=it")
            .multipart(form),
    )
}

#[test]
fn the_route_gives_what_is_valid_on_a_day_as_far_as_the_token_sees() {
    let mut daemon = with_registry(ITALIAN);
    assert_eq!(
        daemon.json("/api/v1/registry")["hospitals"],
        json!([{
            "code": "08099101", "name": "=Uno; Città", "short_name": "Uno", "authority": "080191",
            "departments": ["106", "039"], "valid_from": "2020-01-01", "valid_to": null,
            "places": 30, "beds": 300, "phone": "+39 051 555 0100", "latitude": 44.4912, "longitude": 11.35,
        }])
    );
    let on_its_last_day = "/api/v1/registry?date=2023-12-31";
    let listed = |daemon: &Daemon| each(&daemon.json(on_its_last_day)["hospitals"], "code");
    assert_eq!(listed(&daemon), ["08099101", "08099201"]);
    daemon.get("/api/v1/registry?date=soon").expect(400);
    daemon.token = Some(daemon.add_token("due", "sender", &["--hospital", "08099201"]));
    assert_eq!(listed(&daemon), ["08099201"]);
}

#[test]
fn the_downloaded_registry_loads_again_unchanged() {
    let daemon = with_registry(ITALIAN);
    let whole = "/api/v1/registry?all_dates=true";
    assert_eq!(each(&daemon.json(whole)["hospitals"], "name").len(), 2);
    for format in ["csv", "csv-it"] {
        let file = daemon.get(&format!("{whole}&format={format}")).text;
        assert_eq!(with_registry(&file).json(whole), daemon.json(whole));
    }
}

#[test]
fn the_template_loads_once_it_has_a_row_and_its_example_does_not() {
    let daemon = Daemon::new();
    assert_eq!(daemon.json("/api/v1/registry")["loaded"], false);
    let template = daemon.get("/admin/tables/template?lang=it").text;
    upload_in_italian(&daemon, "hospitals", &template).expect(400);
    upload_in_italian(&daemon, "hospitals", &format!("{template}11090101;Uno\n")).expect(200);
    let hospitals = &daemon.json("/api/v1/registry")["hospitals"];
    assert_eq!(each(hospitals, "code"), ["11090101"]);
}

#[test]
fn the_page_refuses_in_italian() {
    let daemon = with_registry("code\n11090101\n11090201\n11090301\n11090401\n");
    for (table, content, reason) in [
        (
            "",
            "Codice\n11090101\n",
            "non si capisce quale tabella sia elenco.csv",
        ),
        (
            "hospitals",
            "Ospedale\nUno\n",
            "nessuna riga di intestazione",
        ),
        (
            "hospitals",
            "Codice\nuno\n",
            "riga 2: atteso un codice di 6 o 8 cifre",
        ),
        (
            "hospitals",
            "Codice;Valido al\n11090101;mai\n",
            "riga 2: attesa una data",
        ),
        (
            "hospitals",
            "Codice;Validi al\n11090101;\n",
            "(forse <code>Valido al</code>)",
        ),
        (
            "hospitals",
            "Codice;Letti\n11090101;0\n",
            "i letti devono essere da 1 a 9999",
        ),
        (
            "hospitals",
            "Codice;Nome\n11090101;\"Uno\n1;2\n",
            "virgolette",
        ),
        (
            "hospitals",
            "Codice\n11090101\n",
            "passerebbe da 4 codici a 1",
        ),
        ("diagnoses", "Codice\n1.1\n", "il file è danneggiato"),
    ] {
        let page = upload_in_italian(&daemon, table, content).expect(400).text;
        assert!(page.contains(reason), "{reason} in {page}");
        assert!(!page.contains("--"), "{page}");
    }
}

#[test]
fn six_digits_in_the_registry_stand_for_the_sites_unless_it_names_some() {
    let daemon =
        with_registry("code,name,specialties\n080991,Uno,039\n080992,Due,\n08099201,Due centro,\n");
    let judge = |hospital: &str| {
        let snapshot = Snapshot::at("11:00").of(hospital);
        codes(&daemon.post("nedocs", "", json_of(&[snapshot])).json()).concat()
    };
    assert_eq!(
        ["08099101", "08099102", "08099201", "08099202", "08099301"].map(judge),
        ["", "", "", "0103", "0103"]
    );
    daemon.send(&[Snapshot::at("11:00").with("Specialita", "039")]);
    let names = each(&daemon.json("/api/v1/departments")["departments"], "name");
    assert!(names.contains(&"Uno, Paediatrics".into()), "{names:?}");
    let page = daemon.get("/admin/tables").text;
    assert!(page.contains(">080991<"), "{page}");
}
