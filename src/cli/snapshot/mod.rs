//! `nedocs snapshot`: its settings, and from a list of visits to what is printed or sent.

mod departments;
mod explain;
mod history;
mod remarks;
mod settings;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use departments::{by_department, keep_chosen_specialty, snapshots_of};
use explain::Explanation;
use settings::{Flags, SnapshotSettings};

use super::arguments::{self, one_of};
use super::presentation::Presentation;
use super::sending::{Outgoing, PostOptions, Sending};
use super::{Exit, Out, note};
use crate::checks::flows::NEDOCS;
use crate::checks::flows::nedocs::Resend;
use crate::checks::read::{self, Input, Source};
use crate::config::web_address;
use crate::crowding::visits::conventions::Conventions;
use crate::crowding::visits::list::{ListedVisit, VisitList};
use crate::crowding::visits::reader;
use crate::crowding::visits::soundness::{Asked, Review};
use crate::domain::lang::{Lang, tr};
use crate::domain::model::Department;

use crate::domain::time::{Bound, HOUR, MINUTES_PER_HOUR, Timestamp, Wall};
use crate::service::intake::Effect;
use crate::service::output::snapshots::{self, SnapshotFormat};

#[derive(clap::Args)]
pub struct SnapshotArguments {
    /// The visits, as CSV, xlsx or JSON; - is standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,
    #[command(flatten)]
    flags: Flags,
    /// The minute to describe, in Italian time [default: now]
    #[arg(long, value_name = "TIME", conflicts_with_all = ["from", "to"])]
    at: Option<Wall>,
    /// A snapshot for each hour from this day or minute, ready for `import`
    #[arg(long, value_name = "TIME")]
    from: Option<Wall>,
    /// The last day or minute [default: now]
    #[arg(long, value_name = "TIME", requires = "from")]
    to: Option<Bound>,
    /// Show how each value was read and which rows make each indicator, and send nothing
    #[arg(long, conflicts_with = "from")]
    explain: bool,
    /// Of the snapshots; when sending, json also gives the report as JSON
    #[arg(long, default_value = "csv", value_parser = one_of::<SnapshotFormat>())]
    format: SnapshotFormat,
    #[arg(long, default_value = "en", value_parser = one_of::<Lang>())]
    lang: Lang,
    /// Print the snapshots, although there is an address to send them to
    #[arg(long, help_heading = "Sending")]
    print: bool,
    /// Get the daemon's report, and store nothing
    #[arg(long, help_heading = "Sending")]
    dry_run: bool,
    /// Replace the snapshots that are stored for these times, and send older ones too
    #[arg(long, help_heading = "Sending")]
    amend: bool,
    #[command(flatten)]
    sending: Sending,
}

impl SnapshotArguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let now = arguments::clock().now().whole_minute();
        let lang = self.lang;
        let mut times = self.times(now)?;
        let settings = SnapshotSettings::of(self.flags)?;
        // History is for `import`, so the address in the settings does not make it go anywhere.
        let is_for_import = self.from.is_some() && self.sending.url.is_none() && !self.amend;
        let has_address = self.sending.url.is_some() || settings.url.is_some();
        let is_sent = has_address && !self.print && !self.explain && !is_for_import;
        let last = times[times.len() - 1];
        let asked = match (self.at, self.from) {
            (_, Some(_)) => Asked::Hours(times[0], last),
            // What is sent for the last hour stands on the board as the present.
            (Some(_), _) if !is_sent || now - last >= HOUR => Asked::At(last),
            _ => Asked::Present(last),
        };
        let conventions = settings.conventions()?;
        let input = arguments::input(&self.file)?;
        let refused = || format!("{}: the list is refused", input.name);

        let mut list = read_list(&input, &conventions, now).with_context(refused)?;
        if self.explain {
            // It comes first, since it shows the values that a refused list needs explained.
            explain::write_reading(out, &list, lang)?;
        }
        let limits = settings.limits();
        let departments = &settings.departments();
        let review = Review {
            list: &list,
            conventions: &conventions,
            asked,
            now,
            limits,
            departments,
        };
        review.require_sound().with_context(refused)?;

        let mut remarks = Vec::new();
        if self.from.is_some() {
            let end = if self.to.is_some() {
                history::End::Given
            } else {
                history::End::Now
            };
            remarks = history::keep_covered(&mut times, &list, end).with_context(refused)?;
        }
        let last = times[times.len() - 1];
        remarks.extend(remarks::on_arrivals(&list, last, now));
        remarks.extend(remarks::on_rows(&list));
        remarks.extend(remarks::on_forgotten(&list, &times, limits));
        remarks.extend(remarks::on_silence(&list, last));
        remarks.extend(remarks::on_repeated_columns(&list));
        remarks.extend(remarks::on_missing_columns(&list, &settings.without));
        for remark in remarks {
            note(remark.get(lang));
        }

        keep_chosen_specialty(&mut list, &settings);
        let departments = by_department(&list, &settings);
        if self.explain {
            return explain(out, &departments, last, &settings, lang);
        }
        let mut all = Vec::new();
        for (department, visits) in &departments {
            all.extend(
                snapshots_of(department, visits, &times, &settings)?
                    .into_iter()
                    .map(|one| (department.clone(), one)),
            );
        }
        let sending = with_settings(self.sending, settings)?;
        if !is_sent {
            return snapshots::write(out, self.format, &all).map(|()| Exit::Clean);
        }
        if times
            .iter()
            .any(|time| Wall::at(*time).timestamp() != *time)
        {
            let reason = tr!(
                "nothing was sent: the clocks went back, and this hour has had its snapshot",
                "nulla è stato inviato: è tornata l'ora solare, e quest'ora ha già la sua rilevazione"
            );
            note(reason.get(lang));
            return Ok(Exit::Clean);
        }
        let mut body = Vec::new();
        snapshots::write(&mut body, SnapshotFormat::Csv, &all)?;
        let input = Input {
            name: "snapshot.csv".into(),
            source: Source::from_bytes(body),
        };
        let outgoing = Outgoing {
            options: PostOptions::new(
                &NEDOCS,
                if self.amend {
                    Resend::Amend
                } else {
                    Resend::Refuse
                },
            ),
            inputs: vec![input],
        };
        let presentation = if self.format == SnapshotFormat::Json {
            Presentation::json(lang)
        } else {
            Presentation::text(lang)
        };
        let effect = Effect::from_dry_run(self.dry_run);
        sending.send(out, Some(outgoing), effect, &presentation)
    }

    fn times(&self, now: Timestamp) -> Result<Vec<Timestamp>> {
        let Some(from) = self.from else {
            return Ok(vec![self.at.map_or(now, Wall::timestamp)]);
        };
        let to = self.to.map_or(Wall::END, Bound::last).min(Wall::at(now));
        ensure!(from <= to, "--from is after --to, or in the future");
        let hours = (from.0..=to.0).step_by(MINUTES_PER_HOUR as usize).map(Wall);
        let times: Vec<Timestamp> = hours
            .filter(|time| !time.is_skipped())
            .map(Wall::timestamp)
            .collect();
        ensure!(!times.is_empty(), "the clocks skipped that hour");
        Ok(times)
    }
}

fn read_list(input: &Input, conventions: &Conventions, now: Timestamp) -> Result<VisitList> {
    let files = read::unpack(vec![input.clone()], u64::MAX)?;
    ensure!(files.len() == 1, "the archive must hold one list");
    reader::read(&files[0].source, conventions, now)
}

fn explain(
    out: Out,
    departments: &BTreeMap<Department, Vec<&ListedVisit>>,
    time: Timestamp,
    settings: &SnapshotSettings,
    lang: Lang,
) -> Result<Exit> {
    for (department, visits) in departments {
        let snapshot = &snapshots_of(department, visits, &[time], settings)?[0];
        Explanation {
            department,
            snapshot,
            visits,
            time,
            limits: settings.limits(),
        }
        .write(out, lang)?;
    }
    Ok(Exit::Clean)
}

fn with_settings(mut sending: Sending, settings: SnapshotSettings) -> Result<Sending> {
    sending.url = sending.url.or(settings
        .url
        .as_deref()
        .map(web_address)
        .transpose()
        .context("settings: url")?);
    sending.token_file = sending.token_file.or(settings.token_file);
    sending.ca_cert = sending.ca_cert.or(settings.ca_cert);
    sending.spool = sending.spool.or(settings.spool);
    Ok(sending)
}
