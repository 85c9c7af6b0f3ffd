use std::io::{IsTerminal, Read};

use anyhow::{Context, Result};

use super::arguments::{Folder, caller};
use super::{Out, note};
use crate::service::admin::patients::{self, FoundRecord, PatientId};
use crate::service::output::write_table;

/// Far longer than any identifier.
const MOST_READ: u64 = 1024;

#[derive(clap::Args)]
pub struct PatientArguments {
    #[command(subcommand)]
    action: Action,
    #[arg(long, default_value = "text", global = true)]
    format: PatientFormat,
    #[command(flatten)]
    folder: Folder,
}

#[derive(Clone, Copy, PartialEq, clap::Subcommand)]
enum Action {
    /// List the stored records of the person whose identifier is on standard input
    Find,
    /// Erase them, in closed months too, and from the receipts. It cannot be undone
    Erase,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PatientFormat {
    /// The flow, the month and the key
    Text,
    /// The whole records
    Json,
}

impl PatientArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let service = self.folder.open()?;
        let patient = read_identifier()?;
        if patient.looks_mistyped() {
            note("this tax code's length or check character is wrong; is it mistyped?");
        }
        let records = match self.action {
            Action::Find => patients::find(&service, &caller(), &patient)?,
            Action::Erase => patients::erase(&service, &caller(), &patient)?,
        };
        match self.format {
            PatientFormat::Json => writeln!(out, "{}", serde_json::to_string_pretty(&records)?)?,
            PatientFormat::Text if records.is_empty() => {}
            PatientFormat::Text => list(out, &records)?,
        }
        if records.is_empty() {
            note("no stored record has this identifier");
        } else if self.action == Action::Erase {
            note(format_args!(
                "records erased: {}. Backups, a replica and earlier exports still hold them, and a month that is sent again brings them back",
                records.len()
            ));
        }
        Ok(())
    }
}

fn read_identifier() -> Result<PatientId> {
    let input = std::io::stdin();
    let mut text = String::new();
    if input.is_terminal() {
        note("type the identifier, and press Enter");
        input.read_line(&mut text)
    } else {
        input.take(MOST_READ).read_to_string(&mut text)
    }
    .context("cannot read the identifier from standard input")?;
    PatientId::parse(&text).map_err(anyhow::Error::msg)
}

fn list(out: Out, records: &[FoundRecord]) -> Result<()> {
    let mut rows = vec![["flow", "period", "key"].map(String::from).to_vec()];
    for found in records {
        rows.push(vec![
            found.flow.to_owned(),
            found.period.to_string(),
            found.key.clone(),
        ]);
    }
    write_table(out, &rows, 3)
}
