//! A snapshot as Prometheus gauges, for /metrics and for the OpenMetrics export.
//!
//! The text is written directly: a thousand departments are some 50,000 samples, all read from the
//! database for each scrape, and building them as objects first would cost more than the reading.

use std::fmt::Write;

use crate::checks::reference::{Reference, department_name, hospital_name};
use crate::domain::lang::Lang;
use crate::domain::model::{Department, Snapshot, Triage};
use crate::domain::score::{Hundredths, Levels};

pub enum Value {
    One(fn(&Snapshot, &Levels) -> Hundredths),
    Visits(fn(&Snapshot) -> Triage),
    ByTriage(fn(&Snapshot) -> Triage),
}

pub struct Gauge {
    pub name: &'static str,
    pub help: &'static str,
    value: Value,
}

const fn gauge(
    name: &'static str,
    help: &'static str,
    value: fn(&Snapshot, &Levels) -> Hundredths,
) -> Gauge {
    Gauge {
        name,
        help,
        value: Value::One(value),
    }
}

const fn whole(number: i64) -> Hundredths {
    Hundredths::whole(number)
}

/// The one that stays when a department falls silent.
pub const TIMESTAMP: Gauge = gauge(
    "nedocs_snapshot_timestamp_seconds",
    "Time of the latest snapshot.",
    |x, _| whole(x.time.timestamp().unix()),
);

pub const VALUES: &[Gauge] = &[
    gauge(
        "nedocs_score",
        "NEDOCS score recomputed from the latest snapshot.",
        |x, _| x.score,
    ),
    gauge(
        "nedocs_declared_score",
        "NEDOCS score as the hospital declared it.",
        |x, _| x.declared,
    ),
    gauge(
        "nedocs_level",
        "Level of the score, from 1 (not busy) to 6 (dangerously overcrowded).",
        |x, levels| whole(levels.of(x.score).rank() as i64),
    ),
    gauge(
        "nedocs_snapshot_suspect",
        "1 if a number in the latest snapshot is in doubt, else 0.",
        |x, _| whole((!x.suspect.is_empty()).into()),
    ),
    gauge(
        "nedocs_places",
        "Indicator A: staffed places in the department.",
        |x, _| whole(x.indicators.a),
    ),
    gauge(
        "nedocs_hospital_beds",
        "Indicator B: hospital beds.",
        |x, _| whole(x.indicators.b),
    ),
    gauge(
        "nedocs_patients",
        "Indicator C: patients present.",
        |x, _| whole(x.indicators.c),
    ),
    gauge(
        "nedocs_critical_patients",
        "Indicator D: critical patients.",
        |x, _| whole(x.indicators.d),
    ),
    gauge(
        "nedocs_longest_admission_wait_seconds",
        "Indicator E: longest wait for admission.",
        |x, _| whole(x.indicators.e.0 * 36),
    ),
    gauge(
        "nedocs_boarding_patients",
        "Indicator F: patients waiting for admission.",
        |x, _| whole(x.indicators.f),
    ),
    gauge(
        "nedocs_longest_visit_wait_seconds",
        "Indicator G: longest wait for the first visit.",
        |x, _| whole(x.indicators.g.0 * 36),
    ),
    Gauge {
        name: "nedocs_visits",
        help: "Visits, as declared in the latest snapshot.",
        value: Value::Visits(|x| x.total),
    },
    Gauge {
        name: "nedocs_covid_visits",
        help: "Visits of confirmed or suspected COVID patients.",
        value: Value::Visits(|x| x.covid),
    },
    Gauge {
        name: "nedocs_discharged_patients",
        help: "Patients discharged, by triage colour.",
        value: Value::ByTriage(|x| x.total),
    },
    Gauge {
        name: "nedocs_covid_discharged_patients",
        help: "COVID patients discharged, by triage colour.",
        value: Value::ByTriage(|x| x.covid),
    },
];

pub const INFO: &str = "nedocs_department_info";
pub const INFO_HELP: &str = "Each department's names and health authority.";

pub fn write_info(out: &mut String, reference: &Reference, department: &Department) {
    let authority = reference
        .latest_entry(&department.hospital)
        .map_or("", |entry| &entry.authority);
    let all = [
        labels(department),
        label("name", &department_name(reference, department, Lang::En)),
        label(
            "hospital_name",
            hospital_name(reference, &department.hospital),
        ),
        label("authority", authority),
    ];
    sample(out, INFO, &[&all.join(",")], whole(1));
}

pub fn header(out: &mut String, name: &str, help: &str) {
    out.extend(["# HELP ", name, " ", help, "\n# TYPE ", name, " gauge\n"]);
}

/// `name="value"`, whatever the value holds.
pub fn label(name: &str, value: &str) -> String {
    format!(
        "{name}=\"{}\"",
        value
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('\n', "\\n")
    )
}

pub fn labels(department: &Department) -> String {
    format!(
        "{},{}",
        label("hospital", &department.hospital),
        label("specialty", &department.specialty)
    )
}

/// `labels` are written one after the other.
pub fn sample(out: &mut String, name: &str, labels: &[&str], value: Hundredths) {
    out.extend([name, "{"]);
    out.extend(labels.iter().copied());
    _ = match value.0 % 100 {
        0 => write!(out, "}} {}", value.0 / 100),
        _ => write!(out, "}} {value}"),
    };
    out.push('\n');
}

impl Gauge {
    /// How many series it has for a department.
    pub fn series(&self) -> std::ops::Range<usize> {
        0..if matches!(self.value, Value::ByTriage(_)) {
            Triage::COLOURS.len()
        } else {
            1
        }
    }

    /// An unknown count has no sample.
    pub fn write(
        &self,
        out: &mut String,
        series: usize,
        labels: &str,
        snapshot: &Snapshot,
        levels: &Levels,
    ) {
        let (value, triage) = match self.value {
            Value::One(value) => (Some(value(snapshot, levels)), [""; 3]),
            Value::Visits(counts) => (counts(snapshot).visits.map(whole), [""; 3]),
            Value::ByTriage(counts) => (
                counts(snapshot).counts()[series + 1].map(whole),
                [",triage=\"", Triage::COLOURS[series], "\""],
            ),
        };
        let Some(value) = value else { return };
        sample(
            out,
            self.name,
            &[labels, triage[0], triage[1], triage[2]],
            value,
        );
    }
}
