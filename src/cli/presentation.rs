//! Telling the user how a submission fared.

use anyhow::{Result, bail};

use super::arguments::one_of;
use super::{Exit, Out, is_closed_pipe, note};
use crate::checks::engine::{Finding, Flow, Outcome, json_lines};
use crate::checks::verdict::Report;
use crate::domain::lang::Lang;
use crate::service::intake::{Checked, Document};
use crate::service::output::{findings, return_file};

#[derive(Clone, Copy, clap::ValueEnum)]
enum VerdictFormat {
    Text,
    Json,
    Csv,
    Xml,
    Txt,
}

#[derive(clap::Args)]
pub struct Presentation {
    /// The report as text or json, or the findings as a return file
    #[arg(long, default_value = "text")]
    format: VerdictFormat,
    /// The language of the messages; German covers bolzano-118
    #[arg(long, default_value = "en", value_parser = one_of::<Lang>())]
    pub lang: Lang,
}

pub fn exit(report: &Report) -> Exit {
    if report.outcome == Outcome::Accepted {
        Exit::Clean
    } else {
        Exit::Rejected
    }
}

impl Presentation {
    pub fn text(lang: Lang) -> Presentation {
        Presentation {
            format: VerdictFormat::Text,
            lang,
        }
    }

    pub fn json(lang: Lang) -> Presentation {
        Presentation {
            format: VerdictFormat::Json,
            lang,
        }
    }

    /// For a report and findings that are already in words.
    pub fn print(
        &self,
        out: Out,
        flow: &Flow,
        report: &Report,
        findings: findings::Findings,
        file: &str,
    ) -> Result<Exit> {
        let mut return_file = |format: return_file::ReturnFormat| {
            return_file::findings(out, format, flow, "anomalie", findings)
        };
        let printed = match self.format {
            VerdictFormat::Csv => return_file(return_file::ReturnFormat::Csv),
            VerdictFormat::Xml => return_file(return_file::ReturnFormat::Xml),
            VerdictFormat::Txt => return_file(return_file::ReturnFormat::Txt),
            VerdictFormat::Text => findings::text(out, report, findings, file, self.lang),
            VerdictFormat::Json => findings::json(out, report, findings),
        };
        match printed {
            Err(error) if !is_closed_pipe(&error) => Err(error),
            _ => Ok(exit(report)),
        }
    }

    /// As text, the counts by code and the first errors; other formats have every finding.
    pub fn summarise(
        &self,
        out: Out,
        flow: &Flow,
        report: Report,
        findings: impl Iterator<Item = Result<Finding>>,
        file: &str,
    ) -> Result<Exit> {
        if !matches!(self.format, VerdictFormat::Text)
            || report.findings_total <= findings::SUMMARY_ABOVE
        {
            return self.word_and_print(out, flow, report, findings, file);
        }
        let error_count: u64 = report
            .summary
            .iter()
            .filter(|entry| entry.severity.is_error())
            .map(|entry| entry.count)
            .sum();
        let errors = findings.filter(|finding| {
            finding
                .as_ref()
                .map_or(true, |finding| finding.severity.is_error())
        });
        let id = report.id.clone();
        let shown = error_count.min(findings::SUMMARY_ABOVE);
        let exit = self.word_and_print(out, flow, report, errors.take(shown as usize), file)?;
        note(format_args!(
            "the findings are in the receipt {id}, and `nedocs check` lists them too"
        ));
        Ok(exit)
    }

    pub fn word_and_print(
        &self,
        out: Out,
        flow: &Flow,
        report: Report,
        findings: impl Iterator<Item = Result<Finding>>,
        file: &str,
    ) -> Result<Exit> {
        let mut findings = findings.map(|finding| Ok(finding?.localized(flow, self.lang)));
        self.print(
            out,
            flow,
            &report.localized(flow, self.lang),
            &mut findings,
            file,
        )
    }
}

/// For commands that only draw on a file: an unreadable one is an error, and rejected records are
/// pointed out.
pub fn require_readable(document: &Document, checked: &Checked) -> Result<()> {
    let name = if let [only] = &document.files[..] {
        only.name.as_str()
    } else {
        "the submission"
    };
    if checked.report.has_file_error()
        && let Some(first) = json_lines::<Finding>(checked.findings.bytes()?).next()
    {
        let Finding {
            file,
            line,
            message,
            ..
        } = first?.localized(document.flow, Lang::En);
        let name = file.as_deref().unwrap_or(name);
        bail!(
            "{name}{}: {message}",
            line.map(|line| format!(":{line}")).unwrap_or_default()
        );
    }
    if let rejected @ 1.. = checked.report.records.rejected {
        note(format_args!(
            "{name}: {rejected} of {} records are rejected and left out; `nedocs check` says why",
            checked.report.records.total
        ));
    }
    Ok(())
}
