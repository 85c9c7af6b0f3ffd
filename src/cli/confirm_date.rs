use anyhow::Result;

use super::Out;
use super::arguments::{Folder, caller};
use crate::domain::time::{Day, parse_day};
use crate::service::admin::retention;

#[derive(clap::Args)]
pub struct ConfirmDateArguments {
    /// Today, from a calendar other than this machine's
    #[arg(value_name = "YYYY-MM-DD", value_parser = day)]
    today: Day,
    #[command(flatten)]
    folder: Folder,
}

fn day(text: &str) -> Result<Day, &'static str> {
    parse_day(text).ok_or("expected a date as YYYY-MM-DD")
}

impl ConfirmDateArguments {
    pub fn run(self, out: Out) -> Result<()> {
        retention::confirm_date(&*self.folder.open()?, &caller(), self.today)?;
        Ok(writeln!(
            out,
            "the date is confirmed, and old data is purged again"
        )?)
    }
}
