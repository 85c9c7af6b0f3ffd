use std::num::NonZeroUsize;

use anyhow::{Result, ensure};

use super::arguments::TextOrJson;
use super::history::History;
use super::{Out, write_json};
use crate::forecast::MIN_HOURS;
use crate::forecast::backtest::{run, summarise};
use crate::output::write_table;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    history: History,
    /// Forecast from every so many hours; one that does not divide 24 visits every hour of the day
    #[arg(long, default_value = "5")]
    step: NonZeroUsize,
    #[arg(long, default_value = "text")]
    format: TextOrJson,
}

impl Arguments {
    pub fn run(self, out: Out) -> Result<()> {
        let mut errors = Vec::new();
        self.history.each(|_, series| errors.push(run(&super::forecast::hourly_scores(series), self.step.get())))?;
        let summaries = summarise(&errors);
        ensure!(
            !summaries.is_empty(),
            "history is too short: a department needs more than {MIN_HOURS} hours with a snapshot"
        );
        if self.format == TextOrJson::Json {
            return write_json(out, &summaries);
        }
        let mut rows = vec![
            ["hours ahead", "cases", "forecast", "same as now", "same hour last week", "ratio", "coverage"]
                .map(String::from)
                .to_vec(),
        ];
        for x in summaries {
            let errors = [x.mae, x.mae_same_as_now, x.mae_same_hour_last_week].map(|error| format!("{error:.2}"));
            rows.push(
                [
                    &[x.horizon.to_string(), x.cases.to_string()][..],
                    &errors,
                    &[format!("{:.3}", x.ratio), format!("{:.1}%", 100.0 * x.coverage)],
                ]
                .concat(),
            );
        }
        write_table(out, &rows, 0)?;
        Ok(writeln!(
            out,
            "Mean absolute errors in points. Ratio: forecast over same as now. Coverage: outcomes inside the 80% interval."
        )?)
    }
}
