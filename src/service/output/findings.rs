//! A report with all of its findings, for a terminal or as JSON.

use std::io::Write;

use anyhow::Result;
use serde::Serialize;

use super::write_table;
use crate::checks::engine::{Finding, Severity};
use crate::checks::verdict::{Changes, Report};
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::score::Bias;

/// A short report is clear without a summary by code.
pub const SUMMARY_ABOVE: u64 = 10;
const SCORES_SHOWN: usize = 48;
const BIASES_SHOWN: usize = 48;

pub type Findings<'a> = &'a mut dyn Iterator<Item = Result<Finding>>;

/// Writes one item at a time, so the array may be larger than memory.
pub fn json_array(
    out: &mut dyn Write,
    items: impl Iterator<Item = Result<impl Serialize>>,
) -> Result<()> {
    let mut line = Vec::new();
    out.write_all(b"[")?;
    for (index, item) in items.enumerate() {
        line.clear();
        line.extend(if index == 0 { &b"\n"[..] } else { b",\n" });
        serde_json::to_writer(&mut line, &item?)?;
        out.write_all(&line)?;
    }
    Ok(out.write_all(b"]")?)
}

pub fn json(out: &mut dyn Write, report: &Report, findings: Findings) -> Result<()> {
    let head = serde_json::to_string(&Report {
        findings: Vec::new(),
        ..report.clone()
    })?;
    // Inside a string the quotes would be escaped, so this is the member itself.
    let (before, after) = head.split_once(r#""findings":[]"#).unwrap_or((&head, ""));
    write!(out, r#"{before}"findings":"#)?;
    json_array(out, findings)?;
    Ok(writeln!(out, "{after}")?)
}

pub fn severity_name(severity: Severity, lang: Lang) -> &'static str {
    let [en, it, de] = match severity {
        Severity::File => ["file error", "errore del file", "Dateifehler"],
        Severity::Reject => ["error", "errore", "Fehler"],
        Severity::Warning => ["warning", "segnalazione", "Warnung"],
        Severity::Notice => ["notice", "nota", "Hinweis"],
    };
    if lang == Lang::De {
        de
    } else {
        lang.pick(en, it)
    }
}

/// What the user should know about how the submission was taken.
pub fn remarks(report: &Report) -> Vec<Text> {
    let inferred = |what: &str| report.inferred.iter().any(|name| name == what);
    let period = if inferred("period") {
        report.period
    } else {
        None
    };
    let period = period.map(|period| {
        tr!(
            "no period given: took {period}, the commonest month in the first 1,000 records",
            "periodo non indicato: assunto {period}, il mese più frequente nei primi 1.000 record",
            "kein Zeitraum angegeben: angenommen wird {period}, der häufigste Monat der ersten 1.000 Datensätze"
        )
    });
    let region = if inferred("region") {
        report.region.as_ref()
    } else {
        None
    };
    let region = region.map(|region| {
        tr!(
            "no region given: took {region}, the commonest in the first 1,000 records",
            "regione non indicata: assunta {region}, la più frequente nei primi 1.000 record"
        )
    });
    let dry_run = report.dry_run.then(|| {
        tr!(
            "dry run: no record was stored",
            "simulazione: nessun record è stato caricato",
            "Probelauf: es wurde kein Datensatz gespeichert"
        )
    });
    let late = report.late.then(|| {
        tr!(
            "sent after the period's deadline",
            "inviato dopo la scadenza del periodo",
            "nach Ablauf der Frist gesendet"
        )
    });
    let suspect = Some(report.suspect_total).filter(|count| *count > 0).map(|count| {
        tr!(
            "suspect snapshots: {count}. They count all the same; correct a wrong one with amend",
            "rilevazioni sospette: {count}. Valgono comunque; quelle errate si correggono con una rettifica"
        )
    });
    let bias = report.bias.iter().take(BIASES_SHOWN).map(|line| {
        Text::each(|lang| format!("{} {}", line.department, Bias(line.mean).describe(lang)))
    });
    let cut = Some(report.findings_omitted).filter(|count| *count > 0).map(|count| {
        tr!(
            "the list of findings was cut: the last {count} are only counted. `nedocs check` lists them all",
            "l'elenco delle anomalie è stato troncato: le ultime {count} sono solo contate. `nedocs check` le elenca tutte",
            "die Liste der Befunde wurde gekürzt: die letzten {count} sind nur gezählt. `nedocs check` nennt alle"
        )
    });
    let repeats = Some(report.already_stored).filter(|count| *count > 0).map(|count| {
        tr!(
            "records stored already with the same values: {count}. They were not loaded again, and need no mending",
            "record già presenti con gli stessi valori: {count}. Non sono stati caricati di nuovo, e non vanno corretti",
            "mit denselben Werten bereits gespeichert: {count}. Sie wurden nicht erneut geladen und sind nicht zu korrigieren"
        )
    });
    let changes = report.changes.and_then(describe_changes);
    let removal = report.mass_removal().map(|_| {
        tr!(
            "a submission replaces its whole month. If these were only corrections, send the whole month again with them in it",
            "un invio sostituisce tutto il suo mese. Se erano solo correzioni, invia di nuovo tutto il mese, correzioni comprese",
            "eine Sendung ersetzt ihren ganzen Monat. Waren es nur Korrekturen, den ganzen Monat samt Korrekturen erneut senden"
        )
    });
    [removal, period, region, suspect, cut, repeats]
        .into_iter()
        .flatten()
        .chain(bias)
        .chain([changes, dry_run, late].into_iter().flatten())
        .collect()
}

/// Nothing, where records were only added.
fn describe_changes(
    Changes {
        added,
        replaced,
        unchanged,
        removed,
    }: Changes,
) -> Option<Text> {
    (replaced + unchanged + removed > 0).then(|| {
        tr!(
            "stored records: {added} added, {replaced} replaced, {unchanged} unchanged, {removed} removed",
            "record in banca dati: aggiunti {added}, sostituiti {replaced}, invariati {unchanged}, rimossi {removed}",
            "gespeicherte Datensätze: {added} hinzugefügt, {replaced} ersetzt, {unchanged} unverändert, {removed} entfernt"
        )
    })
}

/// The codes that could not be checked, under each reason.
pub fn not_checked(report: &Report) -> Vec<(&str, Vec<&str>)> {
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for entry in &report.not_checked {
        match groups
            .iter_mut()
            .find(|(reason, _)| *reason == entry.reason)
        {
            Some((_, codes)) => codes.push(&entry.code),
            None => groups.push((&entry.reason, vec![&entry.code])),
        }
    }
    groups
}

pub fn text(
    out: &mut dyn Write,
    report: &Report,
    findings: Findings,
    file: &str,
    lang: Lang,
) -> Result<()> {
    let period = report
        .period
        .map(|period| format!(" {period}"))
        .unwrap_or_default();
    let verdict = format!("{}{period} {}", report.flow, report.headline().get(lang));
    if report.findings_total > SUMMARY_ABOVE
        || (report.period.is_some() && report.findings_total > 0)
    {
        writeln!(out, "{verdict}")?;
        for entry in &report.summary {
            writeln!(
                out,
                "{:>8} × {}[{}]: {}",
                entry.count,
                severity_name(entry.severity, lang),
                entry.code,
                entry.message
            )?;
        }
        writeln!(out)?;
    }
    for finding in findings {
        write_finding(out, &finding?, file, lang)?;
    }
    if report.findings_total > 0 {
        writeln!(out)?;
    }
    let scores = report.scores.iter().take(SCORES_SHOWN).map(|line| {
        let department = format!("{}/{}", line.hospital, line.specialty);
        vec![
            department,
            line.time.to_string(),
            format!("{:>6}", line.score.to_string()),
            line.level.name(lang).to_owned(),
            if line.suspect.is_empty() {
                String::new()
            } else {
                format!(
                    "{} ({})",
                    lang.pick("suspect", "sospetta"),
                    line.suspect.join(", ")
                )
            },
        ]
    });
    write_table(out, &scores.collect::<Vec<_>>(), 5)?;
    if let more @ 1.. = report.scores.len().saturating_sub(SCORES_SHOWN) {
        writeln!(
            out,
            "{}",
            tr!(
                "… and {more} more scores; --format json has them all",
                "… e altri {more} punteggi; --format json li riporta tutti"
            )
            .get(lang)
        )?;
    }
    // After a `file` error no rule ran at all, and a list of some would only bury it.
    if !report.has_file_error() {
        for (reason, codes) in not_checked(report) {
            writeln!(
                out,
                "{} {}: {reason}",
                Text::fixed("not checked", "non verificati", "nicht geprüft").get(lang),
                codes.join(", ")
            )?;
        }
    }
    remarks(report)
        .iter()
        .try_for_each(|remark| writeln!(out, "{}", remark.get(lang)))?;
    Ok(writeln!(out, "{verdict}")?)
}

fn write_finding(out: &mut dyn Write, finding: &Finding, file: &str, lang: Lang) -> Result<()> {
    write!(out, "{}", finding.file.as_deref().unwrap_or(file))?;
    finding
        .line
        .iter()
        .try_for_each(|line| write!(out, ":{line}"))?;
    finding
        .columns
        .iter()
        .try_for_each(|(first, last)| write!(out, ":{first}-{last}"))?;
    write!(
        out,
        ": {}[{}]: {}",
        severity_name(finding.severity, lang),
        finding.code,
        finding.message
    )?;
    if let Some(record) = finding.record {
        let key = finding
            .key_values()
            .filter(|value| !value.is_empty())
            .fold(String::new(), |key, value| key + ", " + value);
        write!(
            out,
            " ({} {record}{key})",
            Text::fixed("record", "record", "Datensatz").get(lang)
        )?;
    }
    Ok(writeln!(out)?)
}
