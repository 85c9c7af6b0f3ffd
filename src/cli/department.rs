use anyhow::Result;

use super::Out;
use super::arguments::{Folder, caller};
use crate::checks::reference::department_name;
use crate::domain::lang::Lang;
use crate::domain::model::Department;
use crate::domain::time::Wall;
use crate::service::Service;
use crate::service::intake::corrections;
use crate::service::output::{or_dash, write_table};

#[derive(clap::Args)]
pub struct DepartmentArguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: Folder,
}

#[derive(clap::Args)]
struct Which {
    /// Such as 08099101/039; a hospital's code alone is its general department
    #[arg(value_name = "HOSPITAL/SPECIALTY")]
    department: Department,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the departments, retired ones too
    List,
    /// Take a department off the board and the metrics; its history stays
    Retire(Which),
    /// Undo `retire`
    Reinstate(Which),
    /// Withdraw one snapshot; it stays among the corrections
    Withdraw {
        #[command(flatten)]
        which: Which,
        #[arg(value_name = "YYYY-MM-DD HH:MM")]
        time: Wall,
    },
}

impl DepartmentArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let service = self.folder.open()?;
        let done = match self.action {
            Action::List => return list(out, &service),
            Action::Retire(Which { department }) => {
                corrections::retire(&service, &caller(), department.clone())?;
                format!("{department} is retired, until it is reinstated or posts a new snapshot")
            }
            Action::Reinstate(Which { department }) => {
                corrections::reinstate(&service, &caller(), department.clone())?;
                format!("{department} is in service")
            }
            Action::Withdraw {
                which: Which { department },
                time,
            } => {
                corrections::withdraw(&service, &caller(), department.clone(), time)?;
                format!("withdrew {department} {time}")
            }
        };
        Ok(writeln!(out, "{done}")?)
    }
}

fn list(out: Out, service: &Service) -> Result<()> {
    let reference = service.reference.current();
    let mut rows = vec![
        ["department", "name", "latest", "retired"]
            .map(String::from)
            .to_vec(),
    ];
    let now = service.clock.now();
    for state in service
        .store
        .hourly
        .read(|tables| tables.department_states(now))?
    {
        let name = department_name(&reference, &state.department, Lang::En);
        let latest = state.latest.map(|x| x.time);
        rows.push(vec![
            state.department.to_string(),
            name,
            or_dash(latest),
            or_dash(state.retired),
        ]);
    }
    write_table(out, &rows, 4)
}
