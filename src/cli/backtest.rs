use std::num::NonZeroUsize;

use anyhow::{Result, ensure};

use super::arguments::TextOrJson;
use super::history::History;
use super::{Out, write_json};
use crate::crowding::forecast::MIN_HOURS;
use crate::crowding::forecast::backtest::{Calibration, Summary, calibration, run, summarise};
use crate::domain::time::latest_each_hour;
use crate::service::output::{or_dash, write_table};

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
        let config = self.history.folder.config()?;
        self.history.each(|department, series| {
            errors.push(run(
                &latest_each_hour(series, |x| x.time),
                self.step.get(),
                config.question(&department),
            ));
        })?;
        let summaries = summarise(&errors);
        ensure!(
            !summaries.is_empty(),
            "history is too short: a department needs more than {MIN_HOURS} hours with a snapshot"
        );
        if self.format == TextOrJson::Json {
            return write_json(out, &summaries);
        }
        write_errors(out, &summaries)?;
        writeln!(out)?;
        write_calibration(out, &calibration(errors.iter().flatten().copied()))
    }
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn write_errors(out: Out, summaries: &[Summary]) -> Result<()> {
    let header = [
        "hours ahead",
        "cases",
        "forecast",
        "same as now",
        "same hour last week",
        "ratio",
        "coverage",
        "Brier skill",
    ];
    let row = |x: &Summary| {
        let errors = [x.mae, x.mae_same_as_now, x.mae_same_hour_last_week]
            .map(|error| format!("{error:.2}"));
        let skill = or_dash(x.brier_skill.map(|skill| format!("{skill:.2}")));
        [
            &[x.horizon.to_string(), x.cases.to_string()][..],
            &errors,
            &[format!("{:.3}", x.ratio), percent(x.coverage), skill],
        ]
        .concat()
    };
    write_table(
        out,
        &[header.map(String::from).to_vec()]
            .into_iter()
            .chain(summaries.iter().map(row))
            .collect::<Vec<_>>(),
        0,
    )?;
    writeln!(
        out,
        "Mean absolute errors in points. Ratio: forecast over same as now. Coverage: outcomes inside the 80% interval."
    )?;
    Ok(writeln!(
        out,
        "Brier skill of the chance to pass sustained_above: 1 is perfect, 0 is the usual rate at that hour."
    )?)
}

fn write_calibration(out: Out, tenths: &[Calibration]) -> Result<()> {
    let mut rows = vec![
        ["chance, all horizons", "cases", "mean chance", "came true"]
            .map(String::from)
            .to_vec(),
    ];
    for Calibration {
        from,
        to,
        cases,
        mean_chance,
        observed,
    } in tenths
    {
        rows.push(vec![
            format!("{from:.1} to {to:.1}"),
            cases.to_string(),
            percent(*mean_chance),
            percent(*observed),
        ]);
    }
    write_table(out, &rows, 1)
}
