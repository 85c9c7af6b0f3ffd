use anyhow::Result;
use serde::Serialize;

use super::arguments::TextOrJson;
use super::history::History;
use super::{Out, note, write_json};
use crate::forecast::{Point, forecast};
use crate::lang::Lang;
use crate::model::{Department, Reading};
use crate::output::write_table;
use crate::score::Hundredths;
use crate::time::{Wall, latest_each_hour};

pub fn hourly_scores(series: Vec<Reading>) -> Vec<(Wall, Hundredths)> {
    latest_each_hour(series.iter().map(|x| (x.time, x.score)).collect(), |(time, _)| *time)
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    history: History,
    #[arg(long, default_value = "text")]
    format: TextOrJson,
}

#[derive(Serialize)]
struct Line {
    #[serde(flatten)]
    department: Department,
    #[serde(flatten)]
    point: Point,
}

impl Arguments {
    pub fn run(self, out: Out) -> Result<()> {
        let mut lines = Vec::new();
        self.history.each(|department, series| {
            let forecast = forecast(&hourly_scores(series));
            if let Some(reason) = forecast.reason() {
                note(format_args!("{}/{}: no forecast: {}", department.hospital, department.specialty, reason.en));
            }
            lines.extend(forecast.points.into_iter().map(|point| Line { department: department.clone(), point }));
        })?;
        if self.format == TextOrJson::Json {
            return write_json(out, &lines);
        }
        let levels = self.history.folder.config()?.score.levels;
        let mut rows = vec![["department", "time", "level", "score", "80% from", "to"].map(String::from).to_vec()];
        for Line { department: Department { hospital, specialty }, point: Point { time, score, low, high, .. } } in
            lines
        {
            let words = [format!("{hospital}/{specialty}"), time.to_string(), levels.of(score).name(Lang::En).into()];
            rows.push(words.into_iter().chain([score, low, high].map(|value| value.to_string())).collect());
        }
        write_table(out, &rows, 3)
    }
}
