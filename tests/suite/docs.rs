//! The manual keeps up with the product.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use crate::support::*;

fn read(path: &str) -> String {
    std::fs::read_to_string(project(path)).unwrap()
}

#[test]
fn the_rule_pages_are_current() {
    for flow in ["nedocs", "ps", "118-calls", "118-missions", "bolzano-118"] {
        let page = format!("docs/rules/{flow}.md");
        similar_asserts::assert_eq!(
            committed: read(&page),
            generated: nedocs(&["rules", flow, "--format", "markdown"]).ok(),
            "run: nedocs rules {flow} --format markdown > {page}"
        );
    }
}

/// Each route as the manual must write it: its method unless that is GET, then its path under
/// `/api/v1`.
fn routes(daemon: &Daemon) -> BTreeSet<String> {
    let mut routes = BTreeSet::new();
    for (path, item) in daemon.json("/openapi.json")["paths"].as_object().unwrap() {
        let path = path.trim_start_matches("/api/v1");
        let written =
            |method: &String| format!("{} {path}", method.to_uppercase()).replace("GET ", "");
        routes.extend(item.as_object().unwrap().keys().map(written));
    }
    routes
}

/// What stands between backticks in the first column of a page's tables, from a heading to the
/// next.
fn listed(page: &str, heading: &str) -> BTreeSet<String> {
    let text = read(page);
    let section = text
        .split_once(heading)
        .unwrap()
        .1
        .split("\n## ")
        .next()
        .unwrap();
    let cells = section
        .lines()
        .skip_while(|line| !line.starts_with("|-"))
        .filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());
    cells
        .flat_map(|cell| cell.split('`').skip(1).step_by(2))
        .map(String::from)
        .collect()
}

#[test]
fn the_manual_lists_exactly_the_routes_and_metrics_that_exist() {
    let daemon = Daemon::with(&Hook::answering(200).config("hook"));
    daemon.send(&[Snapshot::scoring("11:00", 50)]);
    similar_asserts::assert_eq!(listed("docs/api.md", "## Routes"), routes(&daemon));
    let metrics = daemon.get("/metrics").text;
    let served = metrics
        .lines()
        .filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next());
    let documented =
        ["## Departments", "## The daemon"].map(|heading| listed("docs/metrics.md", heading));
    let documented = documented
        .iter()
        .flatten()
        .map(|series| series.split('{').next().unwrap());
    similar_asserts::assert_eq!(
        documented.collect::<BTreeSet<_>>(),
        served.collect::<BTreeSet<_>>()
    );
}

fn markdown(text: &str) -> Parser<'_> {
    Parser::new_ext(text, Options::ENABLE_TABLES)
}

/// GitHub's anchor for a heading: in lower case, without punctuation, and with a hyphen for each
/// space.
fn slug(heading: &str) -> String {
    let is_kept =
        |character: char| character.is_alphanumeric() || matches!(character, ' ' | '-' | '_');
    heading
        .to_lowercase()
        .replace(|character| !is_kept(character), "")
        .replace(' ', "-")
}

/// The anchors of a page's headings. GitHub numbers those that repeat, from `-1`.
fn anchors(page: &Path) -> BTreeSet<String> {
    let text = std::fs::read_to_string(page).unwrap();
    let mut anchors = BTreeSet::new();
    let mut heading = String::new();
    for event in markdown(&text) {
        match event {
            Event::Start(Tag::Heading { .. }) => heading.clear(),
            Event::Text(words) | Event::Code(words) => heading.push_str(&words),
            Event::End(TagEnd::Heading(_)) => {
                let slug = slug(&heading);
                let mut anchor = slug.clone();
                let mut repeats = 0;
                while !anchors.insert(anchor) {
                    repeats += 1;
                    anchor = format!("{slug}-{repeats}");
                }
            }
            _ => {}
        }
    }
    anchors
}

fn is_markdown(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "md")
}

fn leads_somewhere(page: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() {
        page.to_owned()
    } else {
        page.with_file_name(file)
    };
    if !target.exists() {
        return false;
    }
    anchor.is_empty() || (is_markdown(&target) && anchors(&target).contains(anchor))
}

/// A page's links and images that name a missing file or heading. Other sites are not asked.
fn broken_links(page: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(page).unwrap();
    let links = markdown(&text).filter_map(|event| match event {
        Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
            Some(dest_url.into_string())
        }
        _ => None,
    });
    links
        .filter(|link| !link.contains("://") && !leads_somewhere(page, link))
        .collect()
}

fn pages_under(folder: &Path) -> Vec<PathBuf> {
    let mut pages = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            pages.extend(pages_under(&path));
        } else if is_markdown(&path) {
            pages.push(path);
        }
    }
    pages
}

#[test]
fn links_between_pages_lead_somewhere() {
    let mut pages = pages_under(Path::new(&project("docs")));
    pages.extend(
        [
            "README.md",
            "README.it.md",
            "CHANGELOG.md",
            "CONTRIBUTING.md",
            "SECURITY.md",
        ]
        .map(|name| project(name).into()),
    );
    let mut broken = Vec::new();
    for page in pages {
        broken.extend(
            broken_links(&page)
                .iter()
                .map(|link| format!("{} links to {link}", page.display())),
        );
    }
    // The published package, which alone has this file, leaves the screenshot out.
    if Path::new(&project("Cargo.toml.orig")).exists() {
        broken.retain(|link| !link.ends_with("docs/board.png"));
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn a_link_to_a_missing_file_image_or_heading_is_found() {
    let scratch = Scratch::new();
    scratch.write("board.png", "");
    scratch.write(
        "other.md",
        "# Perché `dry_run`? A & B-C\n## Twice\n## Twice\n```sh\n# comment\n```\n",
    );
    let sound = [
        "board.png",
        "other.md",
        "#here",
        "other.md#perché-dry_run-a--b-c",
        "other.md#twice",
        "other.md#twice-1",
        "https://example.org/#anything",
    ];
    let broken = [
        "gone.png",
        "gone.md",
        "gone.md#here",
        "#twice",
        "other.md#here",
        "other.md#Twice",
        "other.md#twice-2",
        "other.md#comment",
        "board.png#here",
    ];
    for opening in ["[", "!["] {
        let links: Vec<String> = sound
            .iter()
            .chain(&broken)
            .map(|link| format!("{opening}text]({link})"))
            .collect();
        let page = scratch.write("page.md", format!("# Here\n{}", links.join("\n")));
        assert_eq!(broken_links(Path::new(&page)), broken);
    }
}
