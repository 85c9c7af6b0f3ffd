//! Marche's histories of May and June 2025, against a model of sections 2.10 and 3.8 that foretells
//! every verdict.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use super::{explore, real_changes, records_with, require_agreement, stored_rows};
use crate::marche::cases::{CALLS, Flow, MISSIONS, PS, SERIAL};
use crate::support::Daemon;

#[test]
fn marches_records_follow_the_model_through_any_history() {
    explore(8, invent, play);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Visit,
    Call,
    Intervention,
}

/// An intervention's patients: `N` has a name and `A` is anonymous.
const CREWS: [&str; 5] = ["N", "N", "A", "AA", "NA"];

#[derive(Clone, Copy, Debug, PartialEq)]
struct Record {
    month: u32,
    /// The triage, the call's TipologiaIntervento or the people involved, from 1 to 3.
    value: u32,
    patients: &'static str,
}

#[derive(Clone, Copy, Debug)]
struct Sent {
    operation: char,
    /// An intervention has its call's number.
    number: u32,
    value: u32,
    patients: &'static str,
    /// Its date is outside the period.
    is_faulty: bool,
}

#[derive(Clone, Debug)]
enum Step {
    Send(Kind, u32, Vec<Sent>),
    CloseMay,
}

type Standing = BTreeMap<(Kind, u32), Record>;

fn invent(random: &mut ChaCha8Rng) -> Vec<Step> {
    let sent = |random: &mut ChaCha8Rng| Sent {
        operation: *['I', 'I', 'V', 'C'].choose(random).unwrap(),
        number: random.random_range(1..=3),
        value: random.random_range(1..=3),
        patients: CREWS.choose(random).unwrap(),
        is_faulty: random.random_bool(0.15),
    };
    let kinds = [
        Kind::Visit,
        Kind::Call,
        Kind::Intervention,
        Kind::Intervention,
    ];
    let mut history = Vec::new();
    for index in 0..12 {
        let kind = if index == 0 {
            Kind::Call
        } else {
            *kinds.choose(random).unwrap()
        };
        let month = random.random_range(5..=6);
        history.push(Step::Send(
            kind,
            month,
            (0..6).map(|_| sent(random)).collect(),
        ));
    }
    history.insert(random.random_range(5..=12), Step::CloseMay);
    history
}

impl Kind {
    fn flow(self) -> Flow {
        match self {
            Kind::Visit => PS,
            Kind::Call => CALLS,
            Kind::Intervention => MISSIONS,
        }
    }

    fn value_field(self) -> &'static str {
        match self {
            Kind::Visit => "Triage",
            Kind::Call => "TipologiaIntervento",
            Kind::Intervention => "NumPersoneCoinvolte",
        }
    }

    fn edits(self, month: u32, sent: &Sent) -> String {
        let month = if sent.is_faulty { 4 } else { month };
        let own = match (self, sent.patients) {
            (Kind::Intervention, "A") => "@anonymous",
            (Kind::Intervention, "AA") => "@anonymous +Assistito",
            (Kind::Intervention, "NA") => "+Assistito @anonymous",
            _ => "",
        };
        // The code of an intervention is part of its key, whatever its month.
        let code = match self {
            Kind::Intervention => "Intervento/Codice=110042025-04-14000000004711",
            _ => "",
        };
        format!(
            "{own} 2025-05-14>2025-{month:02}-14 {code} {SERIAL}>{:04} {}={} TipoTrasmissione={}",
            sent.number,
            self.value_field(),
            sent.value,
            sent.operation
        )
    }
}

/// What the model makes of a submission. Records count from 1.
#[derive(Default)]
struct Foretold {
    rejected: BTreeSet<usize>,
    noticed: BTreeSet<usize>,
    accepted_keys: BTreeSet<(Kind, u32)>,
}

struct Region {
    daemon: Daemon,
    standing: Standing,
    first_open_month: u32,
}

fn play(history: &[Step]) -> Result<()> {
    let mut region = Region {
        daemon: Daemon::new(),
        standing: Standing::new(),
        first_open_month: 5,
    };
    region.daemon.set_time("2025-07-01 12:00");
    for (index, step) in history.iter().enumerate() {
        match step {
            Step::CloseMay => {
                region.daemon.set_time("2025-07-16 12:00");
                region.first_open_month = 6;
            }
            Step::Send(kind, month, records) => region
                .send(*kind, region.first_open_month.max(*month), records)
                .with_context(|| format!("step {index}"))?,
        }
    }
    Ok(())
}

impl Region {
    fn accepts(&self, kind: Kind, sent: &Sent, record: &Record) -> bool {
        let has_call = self.standing.contains_key(&(Kind::Call, sent.number));
        let is_in_order = match (sent.operation, self.standing.get(&(kind, sent.number))) {
            ('I', None) => kind != Kind::Intervention || has_call,
            ('V' | 'C', Some(stored)) => {
                stored.patients == record.patients && stored.month >= self.first_open_month
            }
            _ => false,
        };
        is_in_order && !sent.is_faulty
    }

    fn foretell(&mut self, kind: Kind, month: u32, records: &[Sent]) -> Foretold {
        let mut foretold = Foretold::default();
        let mut last_accepted = BTreeMap::new();
        let mut changed = BTreeSet::new();
        let mut lost_insertions = BTreeSet::new();
        for (place, sent) in (1..).zip(records) {
            let key = (kind, sent.number);
            let record = Record {
                month,
                value: sent.value,
                patients: if kind == Kind::Intervention {
                    sent.patients
                } else {
                    ""
                },
            };
            if !self.accepts(kind, sent, &record) {
                foretold.rejected.insert(place);
                lost_insertions.extend((sent.operation == 'I').then_some(key));
                continue;
            }
            match sent.operation {
                'C' => self.standing.remove(&key),
                _ => self.standing.insert(key, record),
            };
            changed.extend((sent.operation != 'I').then_some(key));
            last_accepted.insert(key, place);
        }
        for (key, place) in last_accepted {
            let stands = self.standing.get(&key);
            let strands_intervention = kind == Kind::Call
                && changed.contains(&key)
                && stands.is_none_or(|call| call.value != 3)
                && self.standing.contains_key(&(Kind::Intervention, key.1));
            if strands_intervention || (stands.is_none() && lost_insertions.contains(&key)) {
                foretold.noticed.insert(place);
            }
            foretold.accepted_keys.insert(key);
        }
        foretold
    }

    fn send(&mut self, kind: Kind, month: u32, records: &[Sent]) -> Result<()> {
        let flow = kind.flow();
        let elements = records
            .iter()
            .map(|sent| flow.record(&kind.edits(month, sent)));
        let file = flow.file(&elements.collect::<Vec<_>>());
        // The second time it is a resend, which the model foretells like any other submission.
        for _ in 0..2 {
            let post = |query: &str| {
                let query = format!("period=2025-{month:02}&{query}");
                self.daemon.post(flow.name, &query, file.clone()).json()
            };
            let dry_run = post("dry_run=true");
            let report = post("");
            require_agreement(&dry_run, &report)?;
            let before = self.standing.clone();
            let foretold = self.foretell(kind, month, records);
            let rejected = &foretold.rejected;
            ensure!(
                records_with(&report, "reject") == *rejected,
                "expected {rejected:?} rejected: {report}"
            );
            let noticed = &foretold.noticed;
            ensure!(
                records_with(&report, "notice") == *noticed,
                "expected notices on {noticed:?}: {report}"
            );
            let changes = real_changes(&before, &self.standing, &foretold.accepted_keys);
            ensure!(
                report["changes"] == changes,
                "{} is really {changes}",
                report["changes"]
            );
            self.check_stored(kind)?;
        }
        Ok(())
    }

    fn check_stored(&self, kind: Kind) -> Result<()> {
        let mut stored = BTreeSet::new();
        for month in [5, 6] {
            for row in stored_rows(&self.daemon, kind.flow().name, &format!("2025-{month:02}")) {
                let number = |text: &Value| {
                    let text = text.as_str().unwrap();
                    text[text.len() - 1..].parse::<u32>().unwrap()
                };
                let patients = row["record"]["Missione"][0]["Assistito"].as_array();
                let value = number(&row["record"][kind.value_field()]);
                stored.insert((
                    number(&row["key"]),
                    month,
                    value,
                    patients.map_or(0, Vec::len),
                ));
            }
        }
        let own = self.standing.iter().filter(|(key, _)| key.0 == kind);
        let expected: BTreeSet<_> = own
            .map(|(key, record)| (key.1, record.month, record.value, record.patients.len()))
            .collect();
        ensure!(stored == expected, "stored {stored:?}, not {expected:?}");
        Ok(())
    }
}
