//! A receipt's return files, whole and hospital by hospital.

use maud::{Markup, html};

use crate::checks::reference::{Reference, hospital_name};
use crate::checks::verdict::{HospitalPart, Report};
use crate::domain::lang::tr;
use crate::http::pages::Page;
use crate::http::pages::parts::{card, link, muted};
use crate::http::pages::table::{row, table};

const HOSPITALS_SHOWN: usize = 200;

pub struct ReturnFiles<'a> {
    pub page: &'a Page,
    pub report: &'a Report,
}

impl ReturnFiles<'_> {
    /// Records that are stored already need no attention, so the page's files leave them out.
    fn address(&self, file: &str, format: &str, hospital: Option<&str>) -> String {
        let id = &self.report.id;
        let lang = self.page.lang.tag();
        let hospital = hospital.map_or(String::new(), |code| format!("&hospital={code}"));
        format!(
            "/api/v1/submissions/{id}/{file}?format={format}&lang={lang}&skip_stored=true{hospital}"
        )
    }

    /// Of the `hospital` that the page was asked for, or of all.
    pub fn links(&self, hospital: Option<&str>) -> Markup {
        let page = self.page;
        let files = [
            ("errors", page.t("Errors", "Errori")),
            ("warnings", page.t("Warnings", "Segnalazioni")),
            ("accepted", page.t("Accepted records", "Record accettati")),
            ("rejected", page.t("Rejected records", "Record scartati")),
        ];
        let formats = [(page.csv(), "CSV"), ("xml", "XML"), ("txt", "TXT")];
        html! {
            ul #return-files.plain.downloads aria-label=(page.t("Return files", "File di ritorno")) {
                @for (file, name) in files {
                    li id=(file) {
                        b { (name) ":" }
                        @for (format, label) in formats { " " (link(&self.address(file, format, hospital), label)) }
                    }
                }
            }
        }
    }

    pub fn by_hospital(&self, parts: &[HospitalPart], reference: &Reference) -> Markup {
        let page = self.page;
        let title = page.t("Hospital by hospital", "Ospedale per ospedale");
        let columns = page.lang.pick(
            [
                "Hospital",
                "Accepted",
                "Of those, mended",
                "Stored already",
                "To mend",
                "Errors",
            ],
            [
                "Ospedale",
                "Accettati",
                "Di cui corretti",
                "Già presenti",
                "Da correggere",
                "Errori",
            ],
        );
        let line = |part: &HospitalPart| {
            let code = &part.hospital;
            let name = hospital_name(reference, code);
            let own_page = format!("/submissions/{}?hospital={code}", self.report.id);
            let errors = html! {
                @if part.to_mend() > 0 {
                    a href=(self.address("errors", page.csv(), Some(code))) aria-label={ "CSV, " (name) } { "CSV" }
                }
            };
            row![
                link(&own_page, name),
                part.records.accepted,
                part.mended,
                part.already_stored,
                part.to_mend(),
                errors
            ]
        };
        let mut parts: Vec<&HospitalPart> = parts.iter().collect();
        parts.sort_by_key(|part| part.to_mend() == 0);
        parts.truncate(HOSPITALS_SHOWN);
        let shown: u64 = parts.iter().map(|part| part.records.total).sum();
        let others = self.report.records.total.saturating_sub(shown);
        let rest = tr!(
            "Records that are in no row: {others}. The files above have them.",
            "Record che non sono in nessuna riga: {others}. Si trovano nei file qui sopra."
        );
        let body = html! {
            (table(title, &columns, 5, parts.into_iter().map(line)))
            @if others > 0 { (muted(rest.get(page.lang))) }
        };
        html! { #hospitals { (card(title, body)) } }
    }
}
