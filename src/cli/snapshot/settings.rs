//! What `snapshot` is told about the hospital and its list, by flags or by a file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use strum::IntoEnumIterator;

use crate::checks::read::table::folded;
use crate::checks::read::{self, Source};
use crate::cli::arguments::one_of;
use crate::crowding::visits::StayLimits;
use crate::crowding::visits::columns::{Mapping, VisitField};
use crate::crowding::visits::conventions::{Conventions, DateOrder, OwnValues};
use crate::crowding::visits::times::time_zone;
use crate::crowding::visits::words::TriageScale;
use crate::domain::model::{HospitalCode, SPECIALTIES};
use crate::domain::score::Formula;
use crate::domain::time::{TimeDelta, span_of};

#[derive(clap::Args)]
pub struct Flags {
    /// A TOML file with these settings, the columns and the address; flags override it
    #[arg(long, alias = "config", value_name = "FILE")]
    settings: Option<PathBuf>,
    /// The hospital's 8 digits
    #[arg(long, value_name = "CODE")]
    hospital: Option<String>,
    /// The department; with a specialty column, only its visits [default: 106, or each one in that
    /// column]
    #[arg(long, value_name = "CODE")]
    specialty: Option<String>,
    /// Staffed places in the department
    #[arg(short, long = "places")]
    a: Option<i64>,
    /// Hospital beds
    #[arg(short, long = "beds")]
    b: Option<i64>,
    /// A column whose name is not a usual one, such as seen=T_MEDICO or arrival=GIORNO+ORA; may be
    /// repeated
    #[arg(long, value_name = "FIELD=HEADER", value_parser = parse_column)]
    column: Vec<(VisitField, String)>,
    /// Do without these columns. Their terms count as 0, so the score is a lower bound
    #[arg(long, value_name = "FIELD,...", value_delimiter = ',', value_parser = one_of::<VisitField>())]
    without: Vec<VisitField>,
    /// Keep only the rows that have one of these texts in a column, such as reparto=PS,OBI; may be
    /// repeated
    #[arg(long = "where", value_name = "HEADER=TEXT,...", value_parser = parse_where)]
    wanted_rows: Vec<(String, Vec<String>)>,
    /// What a value of yours means, such as triage:Shock=1 or outcome:Fuga=left; may be repeated
    ///
    /// A triage value means 1 to 5, an outcome admitted, left, other or open, and a hospital or a
    /// specialty its code.
    #[arg(long, value_name = "FIELD:TEXT=MEANING", value_parser = parse_value)]
    value: Vec<(VisitField, String, String)>,
    /// How dates such as 10/03/2024 read [default: day-first]
    #[arg(long, value_parser = one_of::<DateOrder>())]
    dates: Option<DateOrder>,
    /// The zone of the times that carry no offset, such as UTC [default: Europe/Rome]
    #[arg(long, value_name = "ZONE")]
    time_zone: Option<String>,
    /// What the colours mean [default: national]
    #[arg(long, value_parser = one_of::<TriageScale>())]
    triage_scale: Option<TriageScale>,
    /// Leave out a visit that has been open for longer [default: 7d]
    #[arg(long, value_name = "SPAN", value_parser = humantime_serde::re::humantime::parse_duration)]
    max_stay: Option<Duration>,
    /// Leave out a patient who is still unseen after longer [default: 24h]
    #[arg(long, value_name = "SPAN", value_parser = humantime_serde::re::humantime::parse_duration)]
    max_unseen: Option<Duration>,
}

fn field_named(name: &str) -> Option<VisitField> {
    VisitField::iter().find(|field| field.name() == name)
}

fn parse_column(text: &str) -> Result<(VisitField, String), String> {
    let found = text
        .split_once('=')
        .and_then(|(name, header)| Some((field_named(name)?, header.into())));
    let names = || {
        VisitField::iter()
            .map(VisitField::name)
            .collect::<Vec<_>>()
            .join(", ")
    };
    found.ok_or_else(|| format!("expected FIELD=HEADER, where FIELD is one of {}", names()))
}

fn parse_where(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (header, texts) = text
        .split_once('=')
        .ok_or("expected HEADER=TEXT, such as reparto=PS")?;
    Ok((header.into(), texts.split(',').map(String::from).collect()))
}

fn parse_value(text: &str) -> Result<(VisitField, String, String), &'static str> {
    const EXPECTED: &str =
        "expected FIELD:TEXT=MEANING, where FIELD is triage, outcome, specialty or hospital";
    let (name, rest) = text.split_once(':').ok_or(EXPECTED)?;
    let (value, meaning) = rest.rsplit_once('=').ok_or(EXPECTED)?;
    Ok((
        field_named(name).ok_or(EXPECTED)?,
        value.into(),
        meaning.into(),
    ))
}

/// In TOML, a code may be written with or without quotes, and a list of one without its brackets.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a text, a number, or a list of them")]
enum Written {
    Text(String),
    Number(i64),
    List(Vec<Written>),
}

impl Written {
    fn texts(&self) -> Vec<String> {
        match self {
            Written::Text(text) => vec![text.clone()],
            Written::Number(number) => vec![number.to_string()],
            Written::List(items) => items.iter().flat_map(Written::texts).collect(),
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SnapshotSettings {
    pub hospital: String,
    pub specialty: Option<String>,
    a: Option<i64>,
    b: Option<i64>,
    /// Indicator A of each department, where they differ.
    pub places: BTreeMap<String, i64>,
    columns: BTreeMap<VisitField, String>,
    pub without: Vec<VisitField>,
    #[serde(rename = "where")]
    wanted_rows: BTreeMap<String, Written>,
    values: BTreeMap<VisitField, BTreeMap<String, Written>>,
    /// Those of `--value`, which override the file's.
    #[serde(skip)]
    flagged_values: Vec<(VisitField, String, String)>,
    dates: Option<DateOrder>,
    time_zone: Option<String>,
    triage_scale: Option<TriageScale>,
    #[serde(with = "humantime_serde")]
    max_stay: Option<Duration>,
    #[serde(with = "humantime_serde")]
    max_unseen: Option<Duration>,
    cap_d: bool,
    cap_score: bool,
    pub url: Option<String>,
    pub token_file: Option<PathBuf>,
    pub ca_cert: Option<PathBuf>,
    pub spool: Option<PathBuf>,
}

impl SnapshotSettings {
    fn load(path: &Path) -> Result<SnapshotSettings> {
        let mut settings: SnapshotSettings = toml::from_str(&read::text(&Source::open(path)?)?)?;
        for relative in [
            &mut settings.token_file,
            &mut settings.ca_cert,
            &mut settings.spool,
        ]
        .into_iter()
        .flatten()
        {
            *relative = path.parent().unwrap_or(Path::new("")).join(&relative);
        }
        Ok(settings)
    }

    pub fn of(flags: Flags) -> Result<SnapshotSettings> {
        let load = |path: &PathBuf| {
            SnapshotSettings::load(path).with_context(|| format!("settings {}", path.display()))
        };
        let mut file = flags
            .settings
            .as_ref()
            .map(load)
            .transpose()?
            .unwrap_or_default();
        file.columns.extend(flags.column);
        file.without.extend(flags.without);
        for (header, _) in &flags.wanted_rows {
            file.wanted_rows
                .retain(|name, _| folded(name) != folded(header));
        }
        for (header, texts) in flags.wanted_rows {
            let earlier = file.wanted_rows.remove(&header);
            let texts = texts.into_iter().map(Written::Text).chain(earlier);
            file.wanted_rows
                .insert(header, Written::List(texts.collect()));
        }
        let settings = SnapshotSettings {
            flagged_values: flags.value,
            dates: flags.dates.or(file.dates),
            time_zone: flags.time_zone.or(file.time_zone),
            triage_scale: flags.triage_scale.or(file.triage_scale),
            hospital: flags.hospital.unwrap_or(file.hospital),
            specialty: flags
                .specialty
                .or(file.specialty)
                .map(|code| format!("{code:0>3}")),
            a: flags.a.or(file.a),
            b: flags.b.or(file.b),
            max_stay: flags.max_stay.or(file.max_stay),
            max_unseen: flags.max_unseen.or(file.max_unseen),
            ..file
        };
        ensure!(
            !settings.hospital.is_empty(),
            "name the hospital with --hospital, or in the settings"
        );
        settings.hospital.parse::<HospitalCode>()?;
        for code in settings.specialty.iter().chain(settings.places.keys()) {
            ensure!(
                SPECIALTIES.contains(&code.as_str()),
                "expected a specialty among {}, found {code:?}",
                SPECIALTIES.join(", ")
            );
        }
        Ok(settings)
    }

    /// Indicators A and B.
    pub fn capacity(&self, specialty: &str) -> Result<(i64, i64)> {
        let a = self
            .places
            .get(specialty)
            .copied()
            .or(self.a)
            .with_context(|| {
                format!("give the places of department {specialty} with -a, or in the settings")
            })?;
        let b = self
            .b
            .context("give the hospital's beds with -b, or in the settings")?;
        ensure!(
            [a, b].iter().all(|count| (1..=9999).contains(count)),
            "A and B must be from 1 to 9999"
        );
        Ok((a, b))
    }

    pub fn conventions(&self) -> Result<Conventions> {
        let zone_name = self.time_zone.as_deref().unwrap_or("Europe/Rome");
        let zone = time_zone(zone_name).with_context(|| {
            format!("expected a time zone such as UTC or Europe/Rome, found {zone_name:?}")
        })?;
        Ok(Conventions {
            hospital: self.hospital.parse()?,
            mapping: Mapping {
                named: self.columns.clone(),
                without: self.without.clone(),
            },
            wanted_rows: self
                .wanted_rows
                .iter()
                .map(|(header, texts)| (header.clone(), texts.texts()))
                .collect(),
            own_values: self.own_values()?,
            date_order: self.dates,
            zone,
            triage_scale: self.triage_scale.unwrap_or_default(),
        })
    }

    fn own_values(&self) -> Result<OwnValues> {
        let mut own_values = OwnValues::default();
        let mut add = |field: VisitField, text: &str, meaning: &str| {
            own_values
                .add(field, text, meaning)
                .with_context(|| format!("value {}:{text}={meaning}", field.name()))
        };
        for (field, meanings) in &self.values {
            for (text, meaning) in meanings {
                add(*field, text, &meaning.texts().join(","))?;
            }
        }
        for (field, text, meaning) in &self.flagged_values {
            add(*field, text, meaning)?;
        }
        Ok(own_values)
    }

    /// The departments that get a snapshot even when they are empty.
    pub fn departments(&self) -> Vec<&str> {
        match &self.specialty {
            Some(chosen) => vec![chosen],
            None => self.places.keys().map(String::as_str).collect(),
        }
    }

    pub fn limits(&self) -> StayLimits {
        let minutes = |span: Duration| TimeDelta::minutes(span_of(span).num_minutes());
        let usual = StayLimits::default();
        StayLimits {
            stay: self.max_stay.map_or(usual.stay, minutes),
            unseen: self.max_unseen.map_or(usual.unseen, minutes),
        }
    }

    pub fn formula(&self) -> Formula {
        Formula {
            cap_d: self.cap_d,
            cap_score: self.cap_score,
        }
    }
}
