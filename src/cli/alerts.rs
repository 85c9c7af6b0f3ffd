use anyhow::{Result, ensure};

use super::arguments::TextOrJson;
use super::history::History;
use super::{Out, write_json};
use crate::crowding::alerts::AlertSettings;
use crate::domain::score::Hundredths;
use crate::service::analysis::replay::{self, Replay};
use crate::service::output::{or_dash, write_table};

#[derive(clap::Subcommand)]
pub enum Action {
    /// The alerts that the settings would have raised on past snapshots
    Replay(ReplayArguments),
}

#[derive(clap::Args)]
pub struct ReplayArguments {
    #[command(flatten)]
    history: History,
    /// Only this hospital
    #[arg(long, value_name = "CODE")]
    hospital: Option<String>,
    /// Only this specialty, such as 106
    #[arg(long, value_name = "CODE")]
    specialty: Option<String>,
    /// Try this in place of the configured value; it moves the clearing score along
    #[arg(long, value_name = "SCORE")]
    sustained_above: Option<Hundredths>,
    /// Try this in place of the configured value
    #[arg(long, value_name = "SCORE")]
    sustained_clear: Option<Hundredths>,
    /// Likewise
    #[arg(long, value_name = "HOURS")]
    sustained_hours: Option<usize>,
    /// Likewise
    #[arg(long, value_name = "SCORE")]
    critical_above: Option<Hundredths>,
    /// List each episode too, as JSON always does
    #[arg(long)]
    episodes: bool,
    #[arg(long, default_value = "text")]
    format: TextOrJson,
}

impl Action {
    pub fn run(self, out: Out) -> Result<()> {
        let Action::Replay(arguments) = self;
        arguments.run(out)
    }
}

impl ReplayArguments {
    fn tried(&self, configured: AlertSettings) -> AlertSettings {
        let sustained_above = self.sustained_above.unwrap_or(configured.sustained_above);
        let moved_along = Hundredths(
            configured.sustained_clear.0 + sustained_above.0 - configured.sustained_above.0,
        );
        AlertSettings {
            sustained_above,
            sustained_clear: self.sustained_clear.unwrap_or(moved_along),
            sustained_hours: self.sustained_hours.unwrap_or(configured.sustained_hours),
            critical_above: self.critical_above.unwrap_or(configured.critical_above),
            ..configured
        }
    }

    fn run(self, out: Out) -> Result<()> {
        let config = self.history.folder.config()?;
        let mut replays = Vec::new();
        let mut validity = Ok(());
        self.history.each(|department, series| {
            let settings = self.tried(config.alerts.of(&department));
            if let Err(error) = settings.validate() {
                validity = Err(error);
            } else if department.matches(self.hospital.as_deref(), self.specialty.as_deref()) {
                replays.extend(
                    replay::of(department, &settings, &series).map(|replay| (replay, settings)),
                );
            }
        })?;
        validity?;
        ensure!(!replays.is_empty(), "no snapshot is of such a department");
        if self.format == TextOrJson::Json {
            let departments: Vec<&Replay> = replays.iter().map(|(replay, _)| replay).collect();
            return write_json(out, &serde_json::json!({"departments": departments}));
        }
        replays
            .iter()
            .try_for_each(|(replay, settings)| self.write(out, replay, settings))
    }

    fn write(&self, out: Out, replay: &Replay, settings: &AlertSettings) -> Result<()> {
        let Replay {
            department,
            from,
            to,
            hours,
            ..
        } = replay;
        let AlertSettings {
            sustained_above,
            sustained_hours,
            sustained_clear,
            critical_above,
            ..
        } = settings;
        let [hours, sustained_hours] = [hours, sustained_hours]
            .map(|count| format!("{count} {}", if *count == 1 { "hour" } else { "hours" }));
        writeln!(out, "{department}: {hours} from {from} to {to}")?;
        let percentiles: Vec<String> = replay
            .percentiles
            .iter()
            .map(|(percent, score)| format!("{percent}th {score}"))
            .collect();
        writeln!(out, "score percentiles: {}", percentiles.join(", "))?;
        writeln!(
            out,
            "sustained above {sustained_above} for {sustained_hours}, until {sustained_clear}; critical above {critical_above}"
        )?;
        let header = [
            "alert",
            "episodes",
            "a month",
            "median hours",
            "longest",
            "on a suspect snapshot",
        ];
        let mut rows = vec![header.map(String::from).to_vec()];
        for x in &replay.kinds {
            let lengths = [x.median_hours, x.longest_hours].map(or_dash);
            let counts = [
                x.kind.name().into(),
                x.episodes.to_string(),
                x.per_month.to_string(),
            ];
            rows.push([&counts[..], &lengths, &[x.suspect.to_string()]].concat());
        }
        write_table(out, &rows, 1)?;
        if self.episodes {
            let mut rows = vec![
                ["alert", "since", "suspect", "hours", "peak"]
                    .map(String::from)
                    .to_vec(),
            ];
            for x in &replay.episodes {
                rows.push(vec![
                    x.kind.name().into(),
                    x.since.to_string(),
                    x.suspect.join(" "),
                    x.hours.to_string(),
                    or_dash(x.peak),
                ]);
            }
            writeln!(out)?;
            write_table(out, &rows, 3)?;
        }
        Ok(writeln!(out)?)
    }
}
