use anyhow::{Result, ensure};

use super::arguments::{Folder, actor, one_of};
use super::{Out, note};
use crate::engine::Scope;
use crate::output::{or_dash, write_table};
use crate::reference::Reference;
use crate::store::{Deed, Role, TOKEN_CACHE_LIFETIME, Token};
use crate::time::{Wall, digits};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: Folder,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print a new token; it cannot be shown again
    Add {
        /// Who holds it, as receipts and the audit trail will say
        #[arg(value_parser = parse_name)]
        name: String,
        #[arg(long, value_parser = one_of::<Role>())]
        role: Role,
        /// A hospital (8 digits, or 6 for all its sites) or 118 dispatch centre that a sender may send for
        #[arg(long = "hospital", value_name = "CODE", value_delimiter = ',', value_parser = parse_code)]
        hospitals: Vec<String>,
        /// A health authority, as the registry spells it, for whose hospitals a sender may send
        #[arg(long = "authority", value_name = "CODE")]
        authorities: Vec<String>,
    },
    /// List the tokens, without their secrets
    List,
    /// End a token and its browser sessions at once
    Revoke { name: String },
}

fn parse_name(text: &str) -> Result<String, &'static str> {
    let fits = (1..=64).contains(&text.chars().count()) && text.trim() == text && !text.contains(char::is_control);
    // These stand for other actors in the audit trail.
    let reserved = text == "open" || text.starts_with("local:");
    (fits && !reserved)
        .then(|| text.to_owned())
        .ok_or("expected 1 to 64 characters, other than `open` and not starting with `local:`")
}

fn parse_code(text: &str) -> Result<String, &'static str> {
    let fits = digits(text).is_some() && matches!(text.len(), 5 | 6 | 8);
    fits.then(|| text.to_owned()).ok_or("expected a hospital's 8 or 6 digits, or a dispatch centre's 5")
}

/// The registry lists no dispatch centre.
fn note_unregistered(scope: &Scope, reference: &Reference) {
    for hospital in scope.hospitals.iter().filter(|code| code.len() > 5 && reference.lacks_hospital(code)) {
        note(format_args!("the hospital {hospital} is not in the registry; if it is mistyped, revoke this token"));
    }
    for authority in scope.authorities.iter().filter(|code| reference.lacks_authority(code)) {
        note(format_args!(
            "no hospital in the registry has the authority {authority}; if it is mistyped, revoke this token"
        ));
    }
}

fn row(Token { name, role, scope, created, revoked, .. }: Token) -> Vec<String> {
    let scope =
        if scope.is_unlimited() { "all".to_owned() } else { [scope.hospitals, scope.authorities].concat().join(",") };
    vec![name, role.name().into(), scope, Wall::at(created).to_string(), or_dash(revoked.map(Wall::at))]
}

impl Arguments {
    pub fn run(self, out: Out) -> Result<()> {
        match self.action {
            Action::Add { name, role, hospitals, authorities } => {
                let scope = Scope { hospitals, authorities };
                ensure!(
                    role == Role::Sender || scope.is_unlimited(),
                    "--hospital and --authority limit a sender; a {} sees all",
                    role.name()
                );
                if role == Role::Sender && scope.is_unlimited() {
                    note("without --hospital or --authority, this token may send for every hospital");
                }
                let service = self.folder.open_or_create()?;
                note_unregistered(&scope, &service.reference.current());
                let now = service.clock.now();
                let secret = service.store.write_hourly(move |tables| {
                    tables.audit(now, &actor(), Deed::AddToken, &format!("{name} {}", role.name()))?;
                    tables.add_token(&name, role, &scope, now)
                })?;
                std::thread::sleep(TOKEN_CACHE_LIFETIME);
                Ok(writeln!(out, "{secret}")?)
            }
            Action::List => {
                let tokens = self.folder.open()?.store.hourly.read(|tables| tables.tokens())?;
                let header = ["name", "role", "scope", "created", "revoked"].map(String::from).to_vec();
                write_table(out, &[header].into_iter().chain(tokens.into_iter().map(row)).collect::<Vec<_>>(), 5)
            }
            Action::Revoke { name } => {
                let service = self.folder.open()?;
                let now = service.clock.now();
                service.store.write_hourly(move |tables| {
                    tables.audit(now, &actor(), Deed::Revoke, &name)?;
                    tables.revoke_token(&name, now)
                })?;
                std::thread::sleep(TOKEN_CACHE_LIFETIME);
                Ok(())
            }
        }
    }
}
