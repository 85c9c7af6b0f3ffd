//! Random histories of one department, played against a real store. After each step, what a
//! receiver has been told must be true. `MORE_SEEDS=1000` plays more of them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::{Result, ensure};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tempfile::TempDir;

use super::Sweep;
use super::acknowledge::{AlertAnswer, answer};
use super::compose::Composer;
use crate::checks::flows::nedocs::Resend;
use crate::checks::read::{Input, Source};
use crate::config::Config;
use crate::crowding::alerts::{Notification, NotificationState, NotificationStatus};
use crate::domain::lang::Lang;
use crate::domain::model::{Alert, AlertKind, Department, EndReason, IncidentAction, Reading};
use crate::domain::score::Hundredths;
use crate::domain::time::{DAY, HOUR, Wall};
use crate::service::access::Caller;
use crate::service::analysis::overview::Overview;
use crate::service::intake::{Origin, Submission, corrections, submit};
use crate::service::{Clock, Purpose, Service};

const HOSPITAL: &str = "08099101";
const RECEIVER: &str = "on-call";
/// In 30 places they score 2.86 each, plus 30.26: from 39 on above 140, and from 53 on above 180.
const PATIENTS: [i64; 10] = [0, 8, 30, 34, 36, 40, 45, 50, 53, 60];

#[derive(Clone, Copy, Debug)]
enum Step {
    /// An hour passes first.
    Post {
        patients: i64,
    },
    PostLate {
        hours_ago: i64,
        patients: i64,
    },
    Amend {
        hours_ago: i64,
        patients: i64,
    },
    Import {
        hours_ago: i64,
        patients: i64,
        resend: Resend,
    },
    Withdraw {
        hours_ago: i64,
    },
    ConfirmLatest,
    /// The clock leaps a year ahead for one post, and comes back.
    PostAYearAhead {
        patients: i64,
    },
    Wait {
        hours: i64,
    },
    LeaveRegistry,
    ReturnToRegistry,
    Answer {
        by: &'static str,
        action: IncidentAction,
    },
    Restart,
    ReceiverDown,
    ReceiverUp,
}

fn random_step(random: &mut ChaCha8Rng) -> Step {
    let patients = *PATIENTS.choose(random).unwrap();
    let crowd = *PATIENTS[4..].choose(random).unwrap();
    let hours_ago = random.random_range(0..5);
    let by = *["day shift", "night shift"].choose(random).unwrap();
    match random.random_range(0..30) {
        0..8 => Step::Post { patients: crowd },
        8..12 => Step::Post { patients },
        12 => Step::PostLate {
            hours_ago,
            patients,
        },
        13..15 => Step::Amend {
            hours_ago,
            patients,
        },
        15 => Step::Import {
            hours_ago,
            patients,
            resend: Resend::Refuse,
        },
        16 => Step::Import {
            hours_ago,
            patients,
            resend: Resend::Amend,
        },
        17 => Step::Withdraw { hours_ago },
        18 => Step::ConfirmLatest,
        19 => Step::PostAYearAhead { patients },
        20 => Step::Wait { hours: hours_ago },
        21 => Step::LeaveRegistry,
        22..24 => Step::ReturnToRegistry,
        24 => Step::Answer {
            by,
            action: IncidentAction::Taken,
        },
        25 => Step::Answer {
            by,
            action: IncidentAction::Released,
        },
        26 => Step::Restart,
        27 => Step::ReceiverDown,
        _ => Step::ReceiverUp,
    }
}

/// The daemon's parts, and beside them what the test knows by itself.
struct World {
    folder: TempDir,
    service: Arc<Service>,
    sweep: Sweep,
    department: Department,
    now: Wall,
    /// The time of each snapshot, and whether it was posted.
    sent: BTreeMap<Wall, bool>,
    is_listed: bool,
    is_receiver_up: bool,
    believed: BTreeSet<&'static str>,
}

fn open(folder: &TempDir) -> Result<Arc<Service>> {
    let config = Config::load(&folder.path().join("nedocs.toml"))?;
    Service::open(
        config,
        Clock::File(folder.path().join("clock")),
        Purpose::Daemon,
    )
}

impl World {
    fn new() -> Result<World> {
        let folder = TempDir::new()?;
        let settings = format!(
            "data = 'data'\n[[alerts.receivers]]\nkind = 'webhook'\nname = '{RECEIVER}'\n\
             url = 'http://127.0.0.1:9/unused'\ntell_taken = true"
        );
        std::fs::write(folder.path().join("nedocs.toml"), settings)?;
        let mut world = World {
            service: open(&folder)?,
            folder,
            sweep: Sweep::default(),
            department: Department::new(HOSPITAL, "106"),
            now: Wall::default(),
            sent: BTreeMap::new(),
            is_listed: true,
            is_receiver_up: true,
            believed: BTreeSet::new(),
        };
        world.set_clock("2024-03-10 00:00".parse().unwrap())?;
        world.play(Step::ReturnToRegistry)?;
        Ok(world)
    }

    fn set_clock(&mut self, now: Wall) -> Result<()> {
        self.now = now;
        Ok(std::fs::write(
            self.folder.path().join("clock"),
            now.to_string(),
        )?)
    }

    fn send(
        &mut self,
        hours_ago: i64,
        patients: i64,
        origin: Origin,
        resend: Resend,
    ) -> Result<()> {
        let time = self.now.minus(HOUR * hours_ago as i32);
        let counts = ["Covid", "Totale"].map(|name| {
            let by_code = (1..=5).map(|code| format!(r#","numeroAccessi{name}Cod{code}":0"#));
            format!(r#","numeroAccessi{name}":0{}"#, by_code.collect::<String>())
        });
        let json = format!(
            r#"{{"Ospedale":"{HOSPITAL}","Specialita":"106","DataOraAggiornamento":"{time}",
                "indicatoreA":30,"indicatoreB":300,"indicatoreC":{patients},"indicatoreD":1,
                "indicatoreE":6,"indicatoreF":10,"indicatoreG":2,"indiceNedocs":0{}}}"#,
            counts.concat()
        );
        let submission = Submission {
            inputs: vec![Input {
                name: "snapshot.json".into(),
                source: Source::from_bytes(json.into_bytes()),
            }],
            origin,
            resend,
            now: self.now.timestamp(),
            ..Submission::default()
        };
        let changes = submit(&self.service, submission)?.report.changes;
        if changes.is_some_and(|changes| changes.added + changes.replaced > 0) {
            self.sent.insert(time, origin == Origin::Posted);
        }
        Ok(())
    }

    fn list(&mut self, code: &str) -> Result<()> {
        let folder = self.service.config.reference_folder();
        std::fs::create_dir_all(&folder)?;
        // The two registries differ in length, so that each is noticed at once.
        std::fs::write(
            folder.join("hospitals.csv"),
            format!("code\n08099901\n{code}"),
        )?;
        self.is_listed = code == HOSPITAL;
        self.service.reference.refresh().map(drop)
    }

    fn play(&mut self, step: Step) -> Result<()> {
        let admin = Caller::Open;
        let department = self.department.clone();
        match step {
            Step::Post { patients } => {
                self.set_clock(self.now.plus(HOUR))?;
                self.send(0, patients, Origin::Posted, Resend::Refuse)?;
            }
            Step::PostLate {
                hours_ago,
                patients,
            } => self.send(hours_ago, patients, Origin::Posted, Resend::Refuse)?,
            Step::Amend {
                hours_ago,
                patients,
            } => self.send(hours_ago, patients, Origin::Posted, Resend::Amend)?,
            Step::Import {
                hours_ago,
                patients,
                resend,
            } => self.send(hours_ago, patients, Origin::Imported, resend)?,
            Step::Withdraw { hours_ago } => {
                let time = self.now.minus(HOUR * hours_ago as i32);
                if self.sent.remove(&time).is_some() {
                    corrections::withdraw(&self.service, &admin, department, time)?;
                }
            }
            Step::ConfirmLatest => {
                if let Some(time) = self.latest() {
                    corrections::confirm(&self.service, &admin, department, time)?;
                }
            }
            Step::PostAYearAhead { patients } => {
                let now = self.now;
                self.set_clock(now.plus(DAY * 365))?;
                self.send(0, patients, Origin::Posted, Resend::Refuse)?;
                self.settle()?;
                self.set_clock(now)?;
            }
            Step::Wait { hours } => self.set_clock(self.now.plus(HOUR * hours as i32))?,
            Step::LeaveRegistry => self.list("")?,
            Step::ReturnToRegistry => self.list(HOSPITAL)?,
            Step::Answer { by, action } => {
                if let Some(alert) = self.active()?.pop() {
                    let given = AlertAnswer {
                        alert: alert.id,
                        action,
                        note: None,
                        seen_holder: None,
                    };
                    answer(&self.service, &Caller::Local(by.into()), given)?;
                }
            }
            Step::Restart => {
                self.service = open(&self.folder)?;
                self.sweep = Sweep::default();
            }
            Step::ReceiverDown => self.is_receiver_up = false,
            Step::ReceiverUp => self.is_receiver_up = true,
        }
        self.settle()
    }

    /// What the daemon does unasked.
    fn settle(&mut self) -> Result<()> {
        self.sweep.run(&self.service)?;
        let service = self.service.clone();
        let now = self.now.timestamp();
        if !self.is_receiver_up {
            return Ok(());
        }
        for queued in service.store.hourly.read(|tables| tables.outbox())? {
            let told = service.store.hourly.read(|tables| {
                Composer {
                    service: &service,
                    tables,
                    now,
                }
                .as_of_now(&queued)
            })?;
            if let Some(told) = told.filter(|told| told.department == self.department) {
                self.hear(&told)?;
            }
            service
                .store
                .write_hourly(move |tables| tables.dequeue(&queued, now))?;
        }
        Ok(())
    }

    fn latest(&self) -> Option<Wall> {
        self.sent
            .range(..=self.now)
            .next_back()
            .map(|(time, _)| *time)
    }

    fn active(&self) -> Result<Vec<Alert>> {
        self.service
            .store
            .hourly
            .read(|tables| tables.active_episodes(&self.department))
    }

    fn crowding(&self) -> Result<Vec<Alert>> {
        let mut active = self.active()?;
        active.retain(|alert| alert.kind.is_crowding());
        Ok(active)
    }

    /// The latest snapshot that is sound or confirmed, unless the doubts have lasted so long since
    /// that they are the new normal.
    fn latest_sound(&self) -> Result<Option<Reading>> {
        let Some(latest) = self.latest() else {
            return Ok(None);
        };
        let from = latest.minus(HOUR * 5);
        let recent = self
            .service
            .store
            .hourly
            .read(|tables| tables.readings(&self.department, from, latest))?;
        Ok(recent
            .into_iter()
            .rfind(|reading| reading.suspect.is_empty() || reading.is_confirmed))
    }

    fn hear(&mut self, told: &Notification) -> Result<()> {
        match told.status {
            NotificationStatus::Firing => _ = self.believed.insert(told.kind.name()),
            NotificationStatus::Resolved => _ = self.believed.remove(told.kind.name()),
            NotificationStatus::Taken => {}
        }
        let text = &told.text;
        let sound = self.latest_sound()?.map(|reading| reading.score);
        ensure!(
            told.score >= sound,
            "better than the sound score of {sound:?}: {text}"
        );
        if told.state == NotificationState::Over && told.end_reason != Some(EndReason::Unwatched) {
            ensure!(
                self.crowding()?.is_empty(),
                "over, beside an active alert: {text}"
            );
            ensure!(
                sound <= Some(Hundredths::whole(140)),
                "over at {sound:?}: {text}"
            );
        }
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let active = self.active()?;
        let announced = active.iter().filter(|alert| alert.notified);
        let announced: BTreeSet<&str> = announced.map(|alert| alert.kind.name()).collect();
        let believed = &self.believed;
        ensure!(
            !self.is_receiver_up || *believed == announced,
            "{believed:?} is believed, and {announced:?} active"
        );

        let status =
            self.service.store.hourly.read(|tables| {
                Overview::new(&self.service, tables, Lang::En).one(&self.department)
            })?;
        let shown = status.and_then(|status| status.time);
        ensure!(
            shown == self.latest(),
            "the board shows the snapshot of {shown:?}"
        );

        let crowding = self.crowding()?;
        if let [one, other] = &crowding[..] {
            ensure!(one.incident == other.incident, "two incidents at once");
            ensure!(
                one.acknowledged == other.acknowledged,
                "two holders at once"
            );
        }
        let Some(sound) = self.latest_sound()? else {
            return Ok(());
        };
        let is_latest = Some(sound.time) == self.latest();
        let is_calm = sound.score <= Hundredths::whole(130);
        ensure!(
            !(is_latest && is_calm) || crowding.is_empty(),
            "an alert outlasts a calm snapshot"
        );
        let all_posted = self
            .sent
            .range(sound.time..=self.now)
            .all(|(_, is_posted)| *is_posted);
        let is_critical = sound.score > Hundredths::whole(180) && all_posted && self.is_listed;
        let has_critical = crowding
            .iter()
            .any(|alert| alert.kind == AlertKind::Critical);
        ensure!(!is_critical || has_critical, "no alert at {}", sound.score);
        Ok(())
    }

    fn step(&mut self, step: Step) -> Result<()> {
        let before = self.crowding()?;
        self.play(step)?;
        if matches!(step, Step::Import { .. } | Step::Restart) {
            for alert in self.crowding()?.iter().filter(|alert| alert.notified) {
                let is_old = before.iter().any(|old| old.id == alert.id && old.notified);
                ensure!(is_old, "it started {}", alert.kind.name());
            }
        }
        self.check()
    }
}

fn play(history: &[Step]) -> Result<()> {
    let mut world = World::new()?;
    history.iter().try_for_each(|step| world.step(*step))
}

/// Drops every step that the failure does not need.
fn shortest(mut history: Vec<Step>) -> Vec<Step> {
    for index in (0..history.len()).rev() {
        let mut shorter = history.clone();
        shorter.remove(index);
        if play(&shorter).is_err() {
            history = shorter;
        }
    }
    history
}

#[test]
fn a_receiver_believes_the_active_alerts_and_never_hears_of_false_calm() {
    let seeds = std::env::var("MORE_SEEDS").map_or(40, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let history: Vec<Step> = (0..40).map(|_| random_step(&mut random)).collect();
        if play(&history).is_err() {
            let history = shortest(history);
            panic!(
                "seed {seed}: {:#}\n{history:?}",
                play(&history).unwrap_err()
            );
        }
    }
}
