//! Hourly snapshots, and the files that carry them.

use serde_json::{Map, Value};

pub const HOSPITAL: &str = "08099101";
pub const NOON: &str = "2024-03-10 12:00";

/// Names and values, in the specification's order.
#[derive(Clone, Debug)]
pub struct Snapshot(pub Vec<(String, String)>);

impl Snapshot {
    /// 85.8·45/30 + 600·10/300 + 13.4·1 + 0.93·6 + 5.64·2 − 20 = 158.96. A time without a date is
    /// of 2024-03-10.
    pub fn at(time: &str) -> Snapshot {
        let time = if time.len() == 5 {
            format!("2024-03-10 {time}")
        } else {
            time.to_owned()
        };
        let mut fields: Vec<(String, &str)> = vec![
            ("Ospedale".into(), HOSPITAL),
            ("Specialita".into(), "106"),
            ("DataOraAggiornamento".into(), &time),
        ];
        fields.extend(
            "ABCDEFG"
                .chars()
                .map(|letter| format!("indicatore{letter}"))
                .zip(["30", "300", "45", "1", "6", "10", "2"]),
        );
        fields.extend([
            ("indiceNedocs".into(), "158.96"),
            ("numeroAccessiCovid".into(), "15"),
            ("numeroAccessiTotale".into(), "120"),
        ]);
        fields.extend(
            (1..)
                .map(|code| format!("numeroAccessiTotaleCod{code}"))
                .zip(["11", "12", "13", "14", "16"]),
        );
        fields.extend(
            (1..)
                .map(|code| format!("numeroAccessiCovidCod{code}"))
                .zip(["1", "2", "3", "4", "5"]),
        );
        Snapshot(
            fields
                .into_iter()
                .map(|(name, value)| (name, value.to_owned()))
                .collect(),
        )
    }

    /// A single letter names an indicator.
    pub fn with(mut self, name: &str, value: impl ToString) -> Snapshot {
        let name = if name.len() == 1 {
            format!("indicatore{name}")
        } else {
            name.to_owned()
        };
        match self.0.iter_mut().find(|(own, _)| *own == name) {
            Some((_, old)) => *old = value.to_string(),
            None => self.0.push((name, value.to_string())),
        }
        self
    }

    /// A whole score. With A = 858 each patient adds 0.1, and 600·10/300 cancels the constant. E
    /// and G are 0.
    pub fn scoring(time: &str, score: u32) -> Snapshot {
        Snapshot::at(time)
            .with("A", 858)
            .with("C", 10 * score)
            .with("D", 0)
            .with("E", 0)
            .with("G", 0)
            .with("indiceNedocs", score)
    }

    /// With `count` patients in 30 places, and the right declared score: 2.86·count + 30.26.
    pub fn with_patients(time: &str, count: u32) -> Snapshot {
        Snapshot::at(time).with("C", count).with(
            "indiceNedocs",
            format!("{:.2}", 2.86 * f64::from(count) + 30.26),
        )
    }

    pub fn of(self, hospital: &str) -> Snapshot {
        self.with("Ospedale", hospital)
    }
}

pub fn json_of(snapshots: &[Snapshot]) -> String {
    let object = |snapshot: &Snapshot| {
        snapshot
            .0
            .iter()
            .map(|(name, value)| (name.clone(), value.as_str().into()))
            .collect::<Map<_, _>>()
    };
    snapshots.iter().map(object).collect::<Value>().to_string()
}

/// A record on each line, from line 2.
pub fn xml_of(snapshots: &[Snapshot]) -> String {
    let element = |(name, value): &(String, String)| {
        format!("<{name}>{}</{name}>", quick_xml::escape::escape(value))
    };
    let record = |snapshot: &Snapshot| {
        format!(
            "<rilevazione>{}</rilevazione>\n",
            snapshot.0.iter().map(element).collect::<String>()
        )
    };
    format!(
        "<dati>\n{}</dati>\n",
        snapshots.iter().map(record).collect::<String>()
    )
}

/// Separated by `;`.
pub fn csv_of(snapshots: &[Snapshot]) -> String {
    let header = snapshots[0]
        .0
        .iter()
        .map(|(name, _)| name.as_str())
        .collect::<Vec<_>>()
        .join(";");
    let row = |snapshot: &Snapshot| {
        snapshot
            .0
            .iter()
            .map(|(_, value)| value.as_str())
            .collect::<Vec<_>>()
            .join(";")
            + "\n"
    };
    format!(
        "{header}\n{}",
        snapshots.iter().map(row).collect::<String>()
    )
}
