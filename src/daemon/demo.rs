//! A simulated region, fed through the real intake.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};

use crate::checks::flows::{ems118, nedocs, ps};
use crate::checks::read::{Input, SourceWriter};
use crate::checks::simulation::{SimulatedMonth, Site};
use crate::config::SurgePlan;
use crate::domain::model::{Department, Snapshot};
use crate::domain::score::{Hundredths, Level};
use crate::domain::time::{DAY, HOUR, MINUTE, Period, Timestamp, Wall};
use crate::service::Service;
use crate::service::intake::{self, Origin, Submission};
use crate::service::output::{SafeCsv, Style};

const SEED: u64 = 118;
const HISTORY_DAYS: i64 = 56;
const NAMES: [&str; 18] = [
    "Monte Alto",
    "Riva Chiara",
    "Città Nuova",
    "Valle Verde",
    "Borgo Antico",
    "Porto Levante",
    "Colle Sereno",
    "Pian dei Prati",
    "Tre Ponti",
    "Lago Azzurro",
    "Campo Lungo",
    "Rocca Bianca",
    "Fonte Viva",
    "Sette Querce",
    "Marina Sud",
    "Poggio Sole",
    "Selva Grande",
    "Torre Vecchia",
];
const WITH_PAEDIATRICS: [usize; 2] = [0, 5];
const IN_CRISIS: usize = 2;
const SILENT: usize = 11;
const UNDER_REPORTING: usize = 7;
/// Its own calculator forgets the constant, so its declared score draws a warning.
const MISCALCULATING: usize = 4;

/// A simulated region that posts to the daemon.
#[derive(Clone)]
pub struct Demo {
    sites: Vec<Site>,
    started: Wall,
    /// Snapshots up to here have been sent.
    sent: Wall,
}

fn submit(
    service: &Arc<Service>,
    submission: Submission,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let mut writer = std::io::BufWriter::new(SourceWriter::default());
    write(&mut writer)?;
    let inputs = vec![Input {
        name: "demo".into(),
        source: writer
            .into_inner()
            .map_err(|error| error.into_error())?
            .finish()?,
    }];
    let report = intake::submit(
        service,
        Submission {
            inputs,
            actor: "demo".into(),
            ..submission
        },
    )?
    .report;
    ensure!(
        report.records.accepted > 0 || report.records.total == 0,
        "the simulated {} data was refused",
        report.flow
    );
    Ok(())
}

impl Demo {
    pub fn new(now: Timestamp) -> Demo {
        let started = Wall::at(now);
        let mut sites: Vec<Site> = (0..NAMES.len() as i64)
            .map(|number| Site::ordinary(SEED, number))
            .collect();
        sites[IN_CRISIS].crisis_from = Some(started.minus(HOUR * 20));
        sites[UNDER_REPORTING].under_reports = true;
        for index in WITH_PAEDIATRICS {
            let department = Department::new(&sites[index].department.hospital, "039");
            sites.push(Site {
                number: sites.len() as i64,
                department,
                visits_a_day: 45.0,
                places: 13,
                ..sites[index].clone()
            });
        }
        // History takes in the whole of last month, so that there is a month to reconcile.
        let first_day =
            (started.day().plus(-HISTORY_DAYS)).min(Period::of(started.day()).plus(-1).first_day());
        Demo {
            sites,
            started,
            sent: Wall::midnight(first_day).minus(MINUTE),
        }
    }

    pub fn write_registry(&self, folder: &Path) -> Result<()> {
        std::fs::create_dir_all(folder)?;
        let mut csv = SafeCsv::new(
            std::fs::File::create(folder.join("hospitals.csv"))?,
            Style::Plain,
        );
        csv.row(["code", "name", "authority", "specialties", "places", "beds"])?;
        for (index, (site, name)) in self.sites.iter().zip(NAMES).enumerate() {
            let authority = ["Demo Nord", "Demo Centro", "Demo Sud"][index % 3];
            let specialties = if WITH_PAEDIATRICS.contains(&index) {
                "039"
            } else {
                ""
            };
            csv.row([
                site.department.hospital.as_str(),
                &format!("{name} (demo)"),
                authority,
                specialties,
                &site.places.to_string(),
                &site.beds.to_string(),
            ])?;
        }
        csv.finish()
    }

    pub fn surge_plans() -> Vec<SurgePlan> {
        let plan = |level: Level, text: &str, italian: &str| SurgePlan {
            text_it: Some(format!("{italian} (piano simulato)")),
            hospital: None,
            specialty: None,
            level,
            text: format!("{text} (simulated plan)"),
        };
        vec![
            plan(
                Level::Overcrowded,
                "Tell the bed manager and bring forward today's discharges.",
                "Avvisare il bed manager e anticipare le dimissioni di oggi.",
            ),
            plan(
                Level::Severe,
                "Open the overflow area and call in the on-call physician.",
                "Aprire l'area aggiuntiva e chiamare il medico reperibile.",
            ),
            plan(
                Level::Dangerous,
                "Convene the crisis unit, pause elective admissions and ask 118 to divert.",
                "Convocare l'unità di crisi, sospendere i ricoveri programmati e chiedere al 118 di deviare.",
            ),
        ]
    }

    /// Sends the snapshots that have fallen due, each day's as of its own end, so that past alerts
    /// are recorded too.
    pub fn catch_up(&mut self, service: &Arc<Service>) -> Result<()> {
        let now = service.clock.now();
        let until = Wall::at(now);
        if until.hour() <= self.sent.hour() {
            return Ok(());
        }
        let mut due: Vec<(Department, Snapshot)> = Vec::new();
        for (index, site) in self.sites.iter().enumerate() {
            let last = if index == SILENT {
                self.started.minus(HOUR * 7)
            } else {
                until
            };
            // Every so often an old hour never arrived.
            let lost = |time: Wall| {
                time < self.started.minus(DAY) && (time.hour() * 7 + index as i64 * 31) % 211 < 2
            };
            for mut snapshot in site
                .snapshots(self.sent.day()..=until.day())
                .filter(|x| x.time > self.sent && x.time <= last && !lost(x.time))
            {
                snapshot.declared =
                    Hundredths(snapshot.score.0 + if index == MISCALCULATING { 2000 } else { 0 });
                due.push((site.department.clone(), snapshot));
            }
        }
        due.sort_by_key(|(_, snapshot)| snapshot.time);
        for day in due.chunk_by(|a, b| a.1.time.day() == b.1.time.day()) {
            let now = Wall::last_minute(day[0].1.time.day()).timestamp().min(now);
            submit(
                service,
                Submission {
                    now,
                    ..Submission::default()
                },
                |out| nedocs::sample::write_rows(day.iter().cloned(), out),
            )?;
        }
        self.sent = until;
        Ok(())
    }

    /// Loads last month's visits, calls and missions, and the first stays that ended in this one.
    pub fn load_months(
        &self,
        service: &Arc<Service>,
        abandoned: &Arc<std::sync::atomic::AtomicBool>,
    ) -> Result<()> {
        let this_month = Period::of(self.started.day());
        let until = this_month.start().plus(DAY * 3 - MINUTE).min(self.started);
        let load = |period: Period, write: fn(&SimulatedMonth, &mut dyn Write) -> Result<()>| {
            let month = SimulatedMonth {
                sites: &self.sites,
                period,
                until,
                months: 1,
                limit: usize::MAX,
                faulty: 0,
            };
            let submission = Submission {
                period: Some(period),
                origin: Origin::Imported,
                now: service.clock.now(),
                abandoned: abandoned.clone(),
                ..Submission::default()
            };
            submit(service, submission, |out| write(&month, out))
        };
        load(this_month.plus(-1), ems118::sample::write_calls)?;
        load(this_month.plus(-1), ems118::sample::write_missions)?;
        // Until those stays are over, a partial month would pass for a complete one.
        if self.started >= this_month.start().plus(DAY * 2) {
            load(this_month, ps::sample::write)?;
        }
        load(this_month.plus(-1), ps::sample::write)
    }
}
