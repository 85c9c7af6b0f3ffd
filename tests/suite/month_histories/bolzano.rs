//! What must hold after every step of one of Bolzano's histories.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use reqwest::Method;
use serde_json::Value;

use super::bolzano_history::{Step, invent};
use super::bolzano_line::*;
use super::{explore, real_changes, records_with, require_agreement, stored_rows};
use crate::bolzano::files::{FLOW, cut};
use crate::support::{Daemon, codes};

const MONTHS: [u32; 3] = [3, 4, 5];

#[test]
fn bolzanos_records_stay_whole_through_any_history() {
    explore(8, invent, play);
}

/// Each month's rows, in the order of their keys.
type Rows = BTreeMap<u32, Vec<Sent>>;

struct Province {
    daemon: Daemon,
    rows: Rows,
    /// The last month whose last day has passed.
    expired: u32,
    reopened: BTreeSet<u32>,
    /// Each month's two files of Annex 4, as last exported.
    exported: BTreeMap<u32, [String; 2]>,
}

fn play(history: &[Step]) -> Result<()> {
    let mut province = Province {
        daemon: Daemon::new(),
        rows: Rows::new(),
        expired: 2,
        reopened: BTreeSet::new(),
        exported: BTreeMap::new(),
    };
    province.daemon.set_time("2024-05-20 12:00");
    for (index, step) in history.iter().enumerate() {
        match step {
            Step::Close(month) => province.close(*month),
            Step::Reopen(month) => province.reopen(*month),
            Step::Send(month, _) if province.is_closed(*month) => {}
            Step::Send(month, lines) => province
                .send(*month, lines)
                .with_context(|| format!("step {index}, leaving {:#?}", province.rows))?,
        }
    }
    province.check_sent_whole()?;
    province.check_annex_3()
}

fn period(month: u32) -> String {
    format!("2024-{month:02}")
}

/// What stands at the end of a month, if each row up to it finds its key as it needs it.
fn standing_through(rows: &Rows, last: u32) -> Result<Standing> {
    let mut standing = Standing::new();
    for (month, lines) in rows.range(..=last) {
        ensure!(apply(&mut standing, lines), "month {month} is out of order");
    }
    Ok(standing)
}

impl Province {
    fn is_closed(&self, month: u32) -> bool {
        month <= self.expired && !self.reopened.contains(&month)
    }

    fn close(&mut self, month: u32) {
        self.expired = self.expired.max(month);
        self.daemon
            .set_time(&format!("{}-01 12:00", period(self.expired + 3)));
        if self.reopened.remove(&month) {
            self.daemon
                .cli(&["period", "close", FLOW, &period(month)])
                .ok();
        }
    }

    fn reopen(&mut self, month: u32) {
        if self.is_closed(month) {
            let path = format!("/api/v1/flows/{FLOW}/periods/{}/reopen", period(month));
            self.daemon.call(Method::POST, &path).expect(204);
            self.reopened.insert(month);
        }
    }

    fn stored(&self) -> Rows {
        let sent = |row: &Value| {
            let letter = row["operation"].as_str().unwrap().parse().unwrap();
            Sent(letter, Line::stored(row))
        };
        let of_month = |month: u32| {
            let rows = stored_rows(&self.daemon, FLOW, &period(month));
            let mut lines: Vec<Sent> = rows.iter().map(sent).collect();
            lines.sort_by_key(|sent| sent.1.key());
            (month, lines)
        };
        MONTHS.map(of_month).into()
    }

    fn send(&mut self, month: u32, lines: &[Sent]) -> Result<()> {
        let files = files_of(lines);
        let post = |query: &str| {
            let query = format!("period={}&{query}", period(month));
            files.post(&self.daemon, &query).json()
        };
        let dry_run = post("dry_run=true");
        let report = post("");
        let rows = self.stored();
        let resend = post("");
        let rows_after_resend = self.stored();
        let before = std::mem::replace(&mut self.rows, rows);
        require_agreement(&dry_run, &report)?;
        self.check_load(&before, month, lines, &report)
            .with_context(|| format!("the findings are {:?}", codes(&report)))?;
        ensure!(rows_after_resend == self.rows, "a resend changed the rows");
        ensure!(
            resend["records"]["accepted"] == report["records"]["accepted"],
            "{resend}"
        );
        for change in ["added", "replaced", "removed"] {
            ensure!(resend["changes"][change] == 0, "the resend has {resend}");
        }
        self.export_from(month)?;
        self.check_replay()
    }

    fn check_load(&self, before: &Rows, month: u32, lines: &[Sent], report: &Value) -> Result<()> {
        for last in MONTHS {
            let misfit = first_misfit(&standing_through(&self.rows, last)?);
            ensure!(misfit.is_none(), "{misfit:?} does not fit in month {last}");
        }
        let rejected = records_with(report, "reject");
        let accepted: Vec<Sent> = (1..=lines.len())
            .filter(|number| !rejected.contains(number))
            .map(|number| lines[number - 1])
            .collect();
        let keys: BTreeSet<Key> = accepted.iter().map(|sent| sent.1.key()).collect();
        let stood = standing_through(before, 12)?;
        let stands = standing_through(&self.rows, 12)?;
        let changes = real_changes(&stood, &stands, &keys);
        ensure!(
            report["changes"] == changes,
            "{} is really {changes}",
            report["changes"]
        );
        for closed in MONTHS.into_iter().filter(|month| self.is_closed(*month)) {
            let was = records_of(before, closed)?;
            ensure!(
                was == records_of(&self.rows, closed)?,
                "closed month {closed} changed"
            );
        }
        let mut expected = standing_through(before, month - 1)?;
        apply(&mut expected, &accepted);
        let at_its_end = standing_through(&self.rows, month)?;
        let took_effect = |key: &Key| expected.get(key) == at_its_end.get(key);
        ensure!(
            keys.iter().all(took_effect),
            "an accepted line is not stored"
        );
        let is_overridden = keys.iter().any(|key| expected.get(key) != stands.get(key));
        let has_leftovers = !accepted.is_empty() && expected != at_its_end;
        let is_told = codes(report).contains(&"0005".into());
        ensure!(
            is_told || !(is_overridden || has_leftovers),
            "0005 is missing"
        );
        ensure!(
            rejected.is_empty() || !self.is_sound(before, month, lines)?,
            "a sound submission is not accepted"
        );
        Ok(())
    }

    /// Whether nothing at all speaks against a submission.
    fn is_sound(&self, before: &Rows, month: u32, lines: &[Sent]) -> Result<bool> {
        let mut standing = standing_through(before, month - 1)?;
        let is_new_call = |sent: &&Sent| sent.0 == 'I' && sent.1.kind == Kind::Call;
        let new_calls = || lines.iter().filter(is_new_call);
        let late_calls = new_calls().filter(|sent| sent.1.month != month).count();
        let mut is_sound = !MONTHS.into_iter().any(|month| self.is_closed(month))
            && late_calls * 2 <= new_calls().count()
            && lines
                .iter()
                .all(|sent| sent.1.detail != MALFORMED && sent.1.month <= month);
        let later = before.range(month + 1..).map(|(_, lines)| &lines[..]);
        for lines in [lines].into_iter().chain(later) {
            is_sound &= apply(&mut standing, lines) && first_misfit(&standing).is_none();
        }
        Ok(is_sound)
    }

    fn export(&self, format: &str, month: u32) -> Result<String> {
        if self.rows.get(&month).is_none_or(Vec::is_empty) {
            return Ok(String::new());
        }
        let run = self
            .daemon
            .cli(&["export", "--format", format, "--period", &period(month)]);
        ensure!(run.code == 0, "{format} of month {month}: {}", run.stderr);
        Ok(run.stdout)
    }

    /// The files of the months before stay as they were passed on.
    fn export_from(&mut self, first: u32) -> Result<()> {
        for month in first..=5 {
            let calls = self.export("annex4-calls", month)?;
            let missions = self.export("annex4-missions", month)?;
            self.exported.insert(month, [calls, missions]);
        }
        Ok(())
    }

    /// Applies the records of one file of each month as the Ministry does, and returns the numbers in
    /// some columns of those that it is left with.
    fn replay(
        &self,
        file: usize,
        key: (usize, usize),
        columns: &[(usize, usize)],
    ) -> Result<Vec<Vec<u32>>> {
        let mut held = BTreeMap::new();
        for record in self.exported.values().flat_map(|files| files[file].lines()) {
            let key = cut(record, key.0, key.1);
            let earlier = match &record[5..6] {
                "C" => held.remove(&key),
                _ => held.insert(key, numbers_in(record, columns)),
            };
            ensure!(
                earlier.is_none() == (&record[5..6] == "I"),
                "the Ministry refuses {record}"
            );
        }
        Ok(sorted(held.into_values()))
    }

    fn check_replay(&self) -> Result<()> {
        let standing = standing_through(&self.rows, 12)?;
        let of_kind = |kind: Kind| standing.values().filter(move |line| line.kind == kind);
        let calls = self.replay(0, (7, 22), &[(19, 22), (39, 39), (55, 55)])?;
        let expected = of_kind(Kind::Call).map(|call| vec![call.call, call.detail, call.fact]);
        ensure!(
            calls == sorted(expected),
            "the Ministry has the calls {calls:?}"
        );
        let columns = [
            (72, 75),
            (19, 22),
            (46, 49),
            (53, 55),
            (132, 132),
            (267, 269),
            (283, 283),
        ];
        let rides = self.replay(1, (149, 236), &columns)?;
        let ride = |line: &Line| {
            let patients = of_kind(Kind::Patient).filter(|patient| patient.case == line.case);
            let patient = patients.max_by_key(|patient| {
                (
                    patient.mission == line.mission,
                    patient.intervention == line.intervention,
                )
            });
            let person = patient.map_or([0, 0], |patient| [patient.fact, patient.detail]);
            [
                &[
                    line.mission,
                    line.call,
                    line.intervention,
                    line.detail,
                    line.fact,
                ],
                &person[..],
            ]
            .concat()
        };
        let expected = sorted(of_kind(Kind::Mission).map(ride));
        ensure!(
            rides == expected,
            "the Ministry has the rides {rides:?}, not {expected:?}"
        );
        Ok(())
    }

    /// The program's own rules agree with the model's.
    fn check_sent_whole(&self) -> Result<()> {
        let standing = standing_through(&self.rows, 12)?;
        let in_march = |line: &Line| Sent('I', Line { month: 3, ..*line });
        let lines: Vec<Sent> = standing.values().map(in_march).collect();
        if !lines.is_empty() {
            let report = files_of(&lines).check(&[]);
            ensure!(report["outcome"] == "accepted", "sent whole: {report}");
        }
        Ok(())
    }

    /// Together the months have each mission and patient once, and each call without a mission.
    fn check_annex_3(&self) -> Result<()> {
        let mut records = Vec::new();
        for month in MONTHS {
            let numbers = |record: &str| numbers_in(record, &[(18, 21), (98, 101), (337, 340)]);
            records.extend(self.export("annex3", month)?.lines().map(numbers));
        }
        let standing = standing_through(&self.rows, 12)?;
        let has_record = |line: &&Line| match line.kind {
            Kind::Call => {
                standing
                    .values()
                    .filter(|other| other.call == line.call)
                    .count()
                    == 1
            }
            Kind::Mission => true,
            Kind::Patient => false,
        };
        let expected = standing.values().filter(has_record);
        let expected = sorted(expected.map(|line| vec![line.call, line.mission, line.case]));
        let records = sorted(records);
        ensure!(
            records == expected,
            "Annex 3 has {records:?}, not {expected:?}"
        );
        Ok(())
    }
}

/// The records that a month inserted, as they stand now.
fn records_of(rows: &Rows, month: u32) -> Result<Standing> {
    let last_insertion = |key: &Key| {
        let inserts = |sent: &Sent| sent.0 == 'I' && sent.1.key() == *key;
        let found = rows.iter().rfind(|(_, lines)| lines.iter().any(inserts));
        found.map(|(month, _)| *month)
    };
    let mut standing = standing_through(rows, 12)?;
    standing.retain(|key, _| last_insertion(key) == Some(month));
    Ok(standing)
}

/// A blank is 0.
fn numbers_in(record: &str, columns: &[(usize, usize)]) -> Vec<u32> {
    let number = |&(first, last): &(usize, usize)| cut(record, first, last).parse().unwrap_or(0);
    columns.iter().map(number).collect()
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items
}
