//! The list of commands in `--help`, grouped by job. clap has one heading for them all.

use std::fmt::Write;

use clap::Command;

const JOBS: &[(&str, &[&str])] = &[
    (
        "Send a hospital's data",
        &["snapshot", "check", "submit", "score"],
    ),
    (
        "Run the daemon",
        &[
            "serve",
            "demo",
            "config",
            "token",
            "backup",
            "restore",
            "confirm-date",
            "audit",
        ],
    ),
    (
        "Look after the alerts",
        &["alerts", "notify-test", "outbox"],
    ),
    (
        "Keep the data",
        &[
            "import",
            "export",
            "department",
            "reference",
            "period",
            "receipt",
            "patient",
        ],
    ),
    ("Analyse", &["report", "reconcile", "forecast", "backtest"]),
    (
        "Look things up",
        &["rules", "schema", "generate", "completions"],
    ),
];

pub fn grouped_by_job(nedocs: Command) -> Command {
    let heading = *nedocs.get_styles().get_header();
    let literal = *nedocs.get_styles().get_literal();
    let mut list = String::new();
    for (job, names) in JOBS {
        _ = writeln!(list, "{heading}{job}:{heading:#}");
        for name in *names {
            let about = nedocs.find_subcommand(name).and_then(Command::get_about);
            let about = about.map(ToString::to_string).unwrap_or_default();
            _ = writeln!(list, "  {literal}{name:<12}{literal:#}  {about}");
        }
        list.push('\n');
    }
    nedocs.help_template(format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n\
         {list}{heading}Options:{heading:#}\n{{options}}{{after-help}}"
    ))
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::JOBS;
    use crate::cli::Cli;

    #[test]
    fn each_command_is_under_one_job() {
        let nedocs = Cli::command();
        let mut commands: Vec<&str> = nedocs
            .get_subcommands()
            .filter(|command| !command.is_hide_set())
            .map(|command| command.get_name())
            .collect();
        let mut listed: Vec<&str> = JOBS.iter().flat_map(|job| job.1).copied().collect();
        commands.sort_unstable();
        listed.sort_unstable();
        assert_eq!(listed, commands);
    }
}
