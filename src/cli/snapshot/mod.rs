mod remarks;
mod settings;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use remarks::Explanation;
use settings::{Flags, Settings};

use super::arguments::{self, one_of};
use super::sending::{Parcel, Sending, Terms};
use super::verdict::Presentation;
use super::{Exit, Out, note};
use crate::config::web_address;
use crate::flows::NEDOCS;
use crate::lang::{Lang, tr};
use crate::model::{Department, GENERAL_SPECIALTY, Snapshot, Triage};
use crate::output::snapshots::{self, Format};
use crate::read::{self, Input, Source};
use crate::score::Hundredths;
use crate::time::{Bound, HOUR, Wall};
use crate::visits::columns::Field;
use crate::visits::list::{self, List, Visit};
use crate::visits::{self, Census, Minute, Stay, minute_of};

/// The most that the fields E and G hold.
const LONGEST_WAIT: Hundredths = Hundredths(9999);

#[derive(clap::Args)]
pub struct Arguments {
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
    /// Show which rows make each indicator, and send nothing
    #[arg(long, conflicts_with = "from")]
    explain: bool,
    /// Of the snapshots; when sending, json also gives the report as JSON
    #[arg(long, default_value = "csv", value_parser = one_of::<Format>())]
    format: Format,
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

impl Arguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let (now, lang) = (arguments::clock().now(), self.lang);
        let mut times = self.times(now)?;
        let settings = Settings::of(self.flags)?;
        let mut list = read_list(&arguments::input(&self.file)?, &settings)?;
        keep_chosen_specialty(&mut list, &settings)?;
        if self.from.is_some() {
            start_with_the_list(&mut times, &list, lang)?;
        }
        let arrivals = times.last().and_then(|last| remarks::on_arrivals(&list, *last, now.div_euclid(60)));
        arrivals.iter().for_each(|remark| note(remark.get(lang)));
        remarks::on_list(&list, &times, settings.limits(), &settings.without)
            .iter()
            .for_each(|remark| note(remark.get(lang)));
        let departments = by_department(&list, &settings);
        if self.explain {
            return explain(out, &list, &departments, times[0], &settings, lang);
        }
        let mut all = Vec::new();
        for (department, visits) in &departments {
            all.extend(
                snapshots_of(department, visits, &times, &settings)?.into_iter().map(|one| (department.clone(), one)),
            );
        }
        // History is for `import`, so the address in the settings does not make it go anywhere.
        let is_for_import = self.from.is_some() && self.sending.url.is_none() && !self.amend;
        let sending = with_settings(self.sending, settings)?;
        if sending.url.is_none() || self.print || is_for_import {
            return snapshots::write(out, self.format, &all).map(|()| Exit::Clean);
        }
        if times.iter().any(|time| minute_of(Wall::at(time * 60)) != *time) {
            let reason = tr!(
                "nothing was sent: the clocks went back, and this hour has had its snapshot",
                "nulla è stato inviato: è tornata l'ora solare, e quest'ora ha già la sua rilevazione"
            );
            note(reason.get(lang));
            return Ok(Exit::Clean);
        }
        let mut body = Vec::new();
        snapshots::write(&mut body, Format::Csv, &all)?;
        let input = Input { name: "snapshot.csv".into(), source: Source::from_bytes(body) };
        let parcel = Parcel { terms: Terms::new(&NEDOCS, self.amend), inputs: vec![input] };
        sending.send(out, Some(parcel), self.dry_run, &Presentation::text_or_json(self.format == Format::Json, lang))
    }

    fn times(&self, now: i64) -> Result<Vec<Minute>> {
        let Some(from) = self.from else { return Ok(vec![self.at.map_or(now.div_euclid(60), minute_of)]) };
        let to = self.to.map_or(Wall::END, Bound::last).min(Wall::at(now));
        ensure!(from <= to, "--from is after --to, or in the future");
        let hours = (from.0..=to.0).step_by(HOUR as usize).map(Wall);
        let times: Vec<Minute> = hours.filter(|time| !time.is_skipped()).map(minute_of).collect();
        ensure!(!times.is_empty(), "the clocks skipped that hour");
        Ok(times)
    }
}

/// The days before the first arrival are unknown. As history, they would read as an empty department.
fn start_with_the_list(times: &mut Vec<Minute>, list: &List, lang: Lang) -> Result<()> {
    let first = list.visits.iter().map(|visit| visit.stay.arrival).min().context("the list has no visit")?;
    let (first, asked) = (Wall::at(first * 60), times.len());
    times.retain(|time| Wall::at(time * 60).day() >= first.day());
    ensure!(!times.is_empty(), "the first arrival is at {first}, after the hours that were asked for");
    if times.len() < asked {
        let remark = tr!(
            "the days before the first arrival, {first}, are left out",
            "i giorni precedenti al primo arrivo, {first}, sono esclusi"
        );
        note(remark.get(lang));
    }
    Ok(())
}

fn read_list(input: &Input, settings: &Settings) -> Result<List> {
    let read = || {
        let files = read::unpack(vec![input.clone()], u64::MAX)?;
        ensure!(files.len() == 1, "the archive must hold one list");
        list::read(&files[0].source, &settings.mapping())
    };
    read().with_context(|| input.name.clone())
}

fn keep_chosen_specialty(list: &mut List, settings: &Settings) -> Result<()> {
    if let Some(chosen) = settings.specialty.as_ref().filter(|_| list.columns.contains_key(&Field::Specialty)) {
        let has_none = !list.visits.is_empty() && list.visits.iter().all(|visit| visit.specialty != chosen);
        if has_none {
            note(format_args!("no visit is of the specialty {chosen}"));
        }
        list.visits.retain(|visit| visit.specialty == chosen);
    }
    Ok(())
}

/// A department that the settings name gets its snapshot even when it is empty.
fn by_department<'a>(list: &'a List, settings: &Settings) -> BTreeMap<Department, Vec<&'a Visit>> {
    let department =
        |specialty: &str| Department::new(&settings.hospital, settings.specialty.as_deref().unwrap_or(specialty));
    let mut departments: BTreeMap<&str, Vec<&Visit>> = BTreeMap::new();
    list.visits.iter().for_each(|visit| departments.entry(visit.specialty).or_default().push(visit));
    if settings.specialty.is_none() && (list.columns.contains_key(&Field::Specialty) || list.visits.is_empty()) {
        settings.places.keys().for_each(|specialty| _ = departments.entry(specialty).or_default());
    }
    if departments.is_empty() {
        departments.insert(GENERAL_SPECIALTY, Vec::new());
    }
    if departments.keys().filter(|specialty| !settings.places.contains_key(**specialty)).count() > 1 {
        note("several departments get the same A; give each its own under [places] in the settings");
    }
    departments.into_iter().map(|(specialty, visits)| (department(specialty), visits)).collect()
}

fn snapshots_of(
    department: &Department,
    visits: &[&Visit],
    times: &[Minute],
    settings: &Settings,
) -> Result<Vec<Snapshot>> {
    let (a, b) = settings.capacity(&department.specialty)?;
    let stays: Vec<Stay> = visits.iter().map(|visit| visit.stay).collect();
    let counts = visits::tally(stays.iter(), times)
        .into_iter()
        .zip(visits::tally(stays.iter().filter(|stay| stay.is_covid), times));
    let snapshot = |((time, census), (total, covid)): ((&Minute, Census), (Triage, Triage))| {
        let indicators =
            Census { e: census.e.min(LONGEST_WAIT), g: census.g.min(LONGEST_WAIT), ..census }.with_capacity(a, b);
        let score = settings.formula().score(&indicators);
        Snapshot { time: Wall::at(time * 60), score, declared: score, indicators, total, covid, ..Snapshot::default() }
    };
    Ok(times.iter().zip(visits::count(&stays, times, settings.limits())).zip(counts).map(snapshot).collect())
}

fn explain(
    out: Out,
    list: &List,
    departments: &BTreeMap<Department, Vec<&Visit>>,
    time: Minute,
    settings: &Settings,
    lang: Lang,
) -> Result<Exit> {
    remarks::explain_columns(out, list, lang)?;
    for (department, visits) in departments {
        let snapshot = &snapshots_of(department, visits, &[time], settings)?[0];
        Explanation { department, snapshot, visits, time, limits: settings.limits() }.write(out, lang)?;
    }
    Ok(Exit::Clean)
}

fn with_settings(mut sending: Sending, settings: Settings) -> Result<Sending> {
    sending.url = sending.url.or(settings.url.as_deref().map(web_address).transpose().context("settings: url")?);
    sending.token_file = sending.token_file.or(settings.token_file);
    sending.ca_cert = sending.ca_cert.or(settings.ca_cert);
    sending.spool = sending.spool.or(settings.spool);
    Ok(sending)
}
