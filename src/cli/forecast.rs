use anyhow::Result;
use serde::Serialize;

use super::arguments::TextOrJson;
use super::history::History;
use super::{Out, note, write_json};
use crate::crowding::forecast::{Point, forecast};
use crate::domain::lang::Lang;
use crate::domain::model::Department;
use crate::domain::time::latest_each_hour;
use crate::service::output::write_table;

#[derive(clap::Args)]
pub struct ForecastArguments {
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

impl ForecastArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let mut lines = Vec::new();
        let config = self.history.folder.config()?;
        self.history.each(|department, series| {
            let forecast = forecast(
                &latest_each_hour(series, |x| x.time),
                config.forecast_settings(&department),
            );
            if let Some(reason) = forecast.reason() {
                note(format_args!(
                    "{}/{}: no forecast: {}",
                    department.hospital, department.specialty, reason.en
                ));
            }
            if let Some(caveat) = forecast.caveat() {
                note(format_args!(
                    "{department}: this is the forecast {}",
                    caveat.en
                ));
            }
            lines.extend(forecast.points.into_iter().map(|point| Line {
                department: department.clone(),
                point,
            }));
        })?;
        if self.format == TextOrJson::Json {
            return write_json(out, &lines);
        }
        let header = [
            "department",
            "time",
            "level",
            "score",
            "80% from",
            "to",
            "chance",
            "by then",
            "present",
            "for a bed",
        ];
        let mut rows = vec![header.map(String::from).to_vec()];
        for Line { department, point } in lines {
            let Point {
                time,
                score,
                low,
                high,
                chance,
                chance_by,
                patients_present,
                waiting_for_bed,
                ..
            } = point;
            let level = config.score.levels.of(score).name(Lang::En);
            let cells: [&dyn ToString; 10] = [
                &department,
                &time,
                &level,
                &score,
                &low,
                &high,
                &chance,
                &chance_by,
                &patients_present,
                &waiting_for_bed,
            ];
            rows.push(cells.map(|cell| cell.to_string()).into());
        }
        write_table(out, &rows, 3)
    }
}
