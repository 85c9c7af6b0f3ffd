//! The folders keep to the floors that docs/architecture.md shows, and no modules form a ring at
//! any depth.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use regex::Regex;

use crate::support::project;

/// A module's path from the crate's root, such as `["checks", "read", "table"]`.
type Module = Vec<String>;

/// Each module's code, without comments and unit tests.
type Sources = BTreeMap<Module, String>;

fn module_of(file: &str) -> Module {
    let parts = file.trim_end_matches(".rs").split('/');
    parts
        .filter(|part| *part != "mod")
        .map(String::from)
        .collect()
}

fn read_sources(folder: &Path, sources: &mut Sources) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let file = path.strip_prefix(project("src")).unwrap().to_str().unwrap();
        if path.is_dir() {
            read_sources(&path, sources);
        } else if file.ends_with(".rs")
            && !["lib.rs", "main.rs"].contains(&file)
            && !file.ends_with("/tests.rs")
        {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let lines = code
                .lines()
                .filter(|line| !line.trim_start().starts_with("//"));
            sources.insert(module_of(file), lines.collect::<Vec<_>>().join("\n"));
        }
    }
}

fn sources() -> Sources {
    let mut sources = Sources::new();
    read_sources(Path::new(&project("src")), &mut sources);
    sources
}

fn floors() -> BTreeMap<String, u32> {
    let page = std::fs::read_to_string(project("docs/architecture.md")).unwrap();
    let row = |line: &str| {
        let mut cells = line.split('|').skip(1).map(str::trim);
        let floor = cells.next()?.parse().ok()?;
        Some((cells.next()?.trim_matches('`').to_owned(), floor))
    };
    page.lines().filter_map(row).collect()
}

/// The paths that match `start` in a module's code, from the crate's root and with their braces
/// opened.
fn paths(module: &Module, code: &str, start: &Regex) -> Vec<Module> {
    let mut found = Vec::new();
    for captures in start.captures_iter(code) {
        let stem = &captures["stem"];
        for leaf in captures["leaves"].trim_matches(['{', '}']).split(',') {
            let Some(leaf) = leaf.split_whitespace().next() else {
                continue;
            };
            let mut path = module.clone();
            for part in format!("{stem}{leaf}").split("::") {
                match part {
                    "crate" => path.clear(),
                    "super" => drop(path.pop()),
                    "self" => {}
                    name => path.push(name.to_owned()),
                }
            }
            found.push(path);
        }
    }
    found
}

/// Which module names which, with a name that a `mod.rs` passes on traced to its own file.
fn uses(sources: &Sources) -> BTreeSet<(Module, Module)> {
    const LEAVES: &str = r"(?<leaves>\{[^}]*\}|\w+|\*)";
    let named = Regex::new(&format!(r"\b(?<stem>(?:crate|super)::(?:\w+::)*){LEAVES}")).unwrap();
    let passed_on = Regex::new(&format!(r"\buse (?<stem>(?:\w+::)+){LEAVES}")).unwrap();
    let mut homes: BTreeMap<Module, Module> = BTreeMap::new();
    for (module, code) in sources {
        for home in paths(module, code, &passed_on) {
            let is_of_a_child =
                home.len() > module.len() + 1 && sources.contains_key(&home[..=module.len()]);
            if home.starts_with(module) && is_of_a_child {
                homes.insert([module, &home[home.len() - 1..]].concat(), home);
            }
        }
    }
    let mut uses = BTreeSet::new();
    for (module, code) in sources {
        for path in paths(module, code, &named) {
            let home = (1..=path.len())
                .find_map(|length| homes.get(&path[..length]))
                .unwrap_or(&path);
            let used = (1..=home.len())
                .rev()
                .map(|length| &home[..length])
                .find(|start| sources.contains_key(*start));
            uses.extend(used.map(|used| (module.clone(), used.to_vec())));
        }
    }
    uses
}

/// The uses that lie on a ring. A use counts between the two siblings that hold its ends.
fn rings(uses: &BTreeSet<(Module, Module)>) -> BTreeSet<(String, String)> {
    let between_siblings = |(user, used): &(Module, Module)| {
        let fork = user
            .iter()
            .zip(used)
            .position(|(one, other)| one != other)?;
        Some((user[..=fork].join("/"), used[..=fork].join("/")))
    };
    let mut left: BTreeSet<(String, String)> = uses.iter().filter_map(between_siblings).collect();
    // Dropping every use of a module that uses nothing, or by one that nothing uses, leaves only
    // the rings.
    loop {
        let users: BTreeSet<String> = left.iter().map(|(user, _)| user.clone()).collect();
        let used: BTreeSet<String> = left.iter().map(|(_, used)| used.clone()).collect();
        let before = left.len();
        left.retain(|(from, to)| used.contains(from) && users.contains(to));
        if left.len() == before {
            return left;
        }
    }
}

fn breaches(sources: &Sources) -> Vec<String> {
    let floors = floors();
    let uses = uses(sources);
    let mut found = Vec::new();
    for module in sources
        .keys()
        .filter(|module| !floors.contains_key(&module[0]))
    {
        found.push(format!("{} has no floor", module[0]));
    }
    for (user, used) in &uses {
        let user_path = user.join("/");
        let used_path = used.join("/");
        let enters = |folder: &str| used_path.starts_with(folder) && !user_path.starts_with(folder);
        let is_upward = floors.get(&used[0]) > floors.get(&user[0]);
        let crosses_http =
            (enters("http/api") || enters("http/pages")) && user[0] == "http" && user.len() > 1;
        let knows_a_flow = enters("checks/flows")
            && ["checks/engine", "checks/read"]
                .iter()
                .any(|folder| user_path.starts_with(folder));
        if is_upward || crosses_http || knows_a_flow {
            found.push(format!("{user_path} uses {used_path}"));
        }
    }
    let rings = rings(&uses);
    if !rings.is_empty() {
        found.push(format!("a ring: {rings:?}"));
    }
    found
}

#[test]
fn no_folder_uses_one_above_it_and_no_modules_form_a_ring() {
    let sources = sources();
    assert_eq!(breaches(&sources), [""; 0]);
    let folders: BTreeSet<&String> = sources.keys().map(|module| &module[0]).collect();
    assert_eq!(folders, floors().keys().collect());
}

#[test]
fn each_kind_of_breach_is_noticed() {
    for (file, added, expected) in [
        (
            "checks/engine/new.rs",
            "use crate::checks::flows::ps::PS;",
            "checks/engine/new uses checks/flows/ps",
        ),
        (
            "domain/new.rs",
            "use crate::{\n    domain,\n    store,\n};",
            "domain/new uses store",
        ),
        (
            "domain/time/new.rs",
            "fn f() { super::super::super::cli::run() }",
            "domain/time/new uses cli",
        ),
        (
            "http/pages/new.rs",
            "use crate::http::api::routes;",
            "http/pages/new uses http/api",
        ),
        (
            "http/new.rs",
            "use super::{App, pages};",
            "http/new uses http/pages",
        ),
        (
            "checks/reference/new.rs",
            "use crate::checks::read::Source;",
            "a ring",
        ),
        (
            "checks/read/workbook.rs",
            "use super::table::read;",
            "a ring",
        ),
        ("crowding/visits/stay.rs", "use super::Census;", "a ring"),
        ("attic.rs", "", "attic has no floor"),
    ] {
        let mut sources = sources();
        *sources.entry(module_of(file)).or_default() += &format!("\n{added}");
        let found = breaches(&sources).concat();
        assert!(found.starts_with(expected), "{file}: {found}");
    }
}

#[test]
fn a_public_types_name_has_one_meaning() {
    let mut sources = Sources::new();
    read_sources(Path::new(&project("src")), &mut sources);
    let declaration = Regex::new(r"(?m)^pub(?:\(\w+\))? (?:struct|enum|trait|type) (\w+)").unwrap();
    let mut homes: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for (module, code) in &sources {
        for (_, [name]) in declaration.captures_iter(code).map(|found| found.extract()) {
            homes.entry(name).or_default().push(module.join("::"));
        }
    }
    assert!(homes.contains_key("Snapshot"));
    homes.retain(|_, modules| modules.len() > 1);
    assert_eq!(homes, BTreeMap::new());
}
