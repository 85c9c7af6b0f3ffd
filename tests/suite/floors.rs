//! The modules keep to the floors that docs/architecture.md shows.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::project;

/// Each file's path under `src`, and its text.
type Sources = Vec<(String, String)>;

fn sources(folder: &Path) -> Sources {
    let of_entry = |path: std::path::PathBuf| match std::fs::read_to_string(&path) {
        _ if path.is_dir() => sources(&path),
        Ok(text) if path.extension().is_some_and(|extension| extension == "rs") => {
            vec![(path.strip_prefix(project("src")).unwrap().display().to_string(), text)]
        }
        _ => Vec::new(),
    };
    std::fs::read_dir(folder).unwrap().flat_map(|entry| of_entry(entry.unwrap().path())).collect()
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

/// The paths from the crate's root that a file names, with `super` resolved and one level of braces opened.
fn paths_named(file: &str, text: &str) -> Vec<String> {
    let own: Vec<&str> = file.trim_end_matches(".rs").split('/').filter(|part| *part != "mod").collect();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().replace(", ", ",").replace("\n    ", "");
    let mut paths = Vec::new();
    for word in code
        .split(|c: char| !c.is_alphanumeric() && !"_:{,".contains(c))
        .map(|word| word.trim_start_matches(['{', ',']))
    {
        let ups = word.matches("super::").count();
        let path = match word.strip_prefix("crate::") {
            Some(path) => path.to_owned(),
            None if ups > 0 => [&own[..own.len() - ups], &[word.trim_start_matches("super::")]].concat().join("::"),
            None => continue,
        };
        let (stem, list) = path.split_once('{').unwrap_or(("", &path));
        paths.extend(list.split(',').map(|last| format!("{stem}{last}")));
    }
    paths
}

fn breaches(sources: &Sources) -> Vec<String> {
    let (floors, mut found) = (floors(), Vec::new());
    let mut uses: BTreeSet<(String, String)> = BTreeSet::new();
    for (file, text) in sources.iter().filter(|(file, _)| !["lib.rs", "main.rs"].contains(&file.as_str())) {
        let user = file.split(['/', '.']).next().unwrap();
        let Some(floor) = floors.get(user) else {
            found.push(format!("{user} has no floor"));
            continue;
        };
        for path in paths_named(file, text) {
            let used = path.split("::").next().unwrap();
            let is_beside = |side: &str| {
                path.starts_with(&format!("http::{side}"))
                    && !file.starts_with(&format!("http/{side}/"))
                    && file != "http/mod.rs"
            };
            if floors.get(used).is_some_and(|other| other > floor) || is_beside("api") || is_beside("pages") {
                found.push(format!("{file} uses {path}"));
            } else if used != user && floors.contains_key(used) {
                uses.insert((user.to_owned(), used.to_owned()));
            }
        }
    }
    // Dropping every use of a module that uses nothing, or by one that nothing uses, leaves only the rings.
    loop {
        let before = uses.clone();
        uses.retain(|(user, used)| {
            before.iter().any(|other| other.0 == *used) && before.iter().any(|other| other.1 == *user)
        });
        if uses == before {
            break;
        }
    }
    found.extend((!uses.is_empty()).then(|| format!("a ring: {uses:?}")));
    found
}

#[test]
fn no_module_uses_one_above_it_and_none_form_a_ring() {
    let sources = sources(Path::new(&project("src")));
    assert_eq!(breaches(&sources), [""; 0]);
    let modules: BTreeSet<&str> = sources.iter().map(|(file, _)| file.split(['/', '.']).next().unwrap()).collect();
    assert!(floors().keys().all(|module| modules.contains(module.as_str())));
}

#[test]
fn each_kind_of_breach_is_noticed() {
    for (file, text, expected) in [
        ("engine/new.rs", "use crate::flows::PS;", "engine/new.rs uses flows::PS"),
        ("score/mod.rs", "use crate::{lang, store};", "score/mod.rs uses store"),
        ("time/new.rs", "fn f() { super::super::cli::run() }", "time/new.rs uses cli::run"),
        ("http/pages/new.rs", "use crate::http::api::routes;", "http/pages/new.rs uses http::api::routes"),
        ("http/new.rs", "use super::{App, pages};", "http/new.rs uses http::pages"),
        ("reference/new.rs", "use crate::read::Source;", "a ring"),
        ("attic.rs", "", "attic has no floor"),
    ] {
        let mut sources = sources(Path::new(&project("src")));
        sources.push((file.into(), text.into()));
        assert!(breaches(&sources).concat().starts_with(expected), "{:?}", breaches(&sources));
    }
}
