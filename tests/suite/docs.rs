//! The manual keeps up with the product.

use std::collections::BTreeSet;

use crate::support::*;

fn read(path: &str) -> String {
    std::fs::read_to_string(project(path)).unwrap()
}

#[test]
fn the_rule_pages_are_current() {
    for flow in ["nedocs", "ps", "118-calls", "118-missions", "bolzano-118"] {
        let page = format!("docs/rules/{flow}.md");
        assert!(
            read(&page) == nedocs(&["rules", flow, "--format", "markdown"]).ok(),
            "run: nedocs rules {flow} --format markdown > {page}"
        );
    }
}

/// Each route as the manual must write it: its method unless that is GET, then its path under `/api/v1`.
fn routes(daemon: &Daemon) -> BTreeSet<String> {
    let mut routes = BTreeSet::new();
    for (path, item) in daemon.json("/openapi.json")["paths"].as_object().unwrap() {
        let path = path.trim_start_matches("/api/v1");
        let written = |method: &String| format!("{} {path}", method.to_uppercase()).replace("GET ", "");
        routes.extend(item.as_object().unwrap().keys().map(written));
    }
    routes
}

/// What stands between backticks in the first column of a page's tables, from a heading to the next.
fn listed(page: &str, heading: &str) -> BTreeSet<String> {
    let text = read(page);
    let section = text.split_once(heading).unwrap().1.split("\n## ").next().unwrap();
    let cells = section
        .lines()
        .skip_while(|line| !line.starts_with("|-"))
        .filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());
    cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(String::from).collect()
}

#[test]
fn the_manual_lists_exactly_the_routes_and_metrics_that_exist() {
    let daemon = Daemon::with(&Hook::answering(200).config("hook"));
    daemon.send(&[Snapshot::scoring("11:00", 50)]);
    assert_eq!(listed("docs/api.md", "## Routes"), routes(&daemon));
    let metrics = daemon.get("/metrics").text;
    let served = metrics.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next());
    let documented = ["## Departments", "## The daemon"].map(|heading| listed("docs/metrics.md", heading));
    let documented = documented.iter().flatten().map(|series| series.split('{').next().unwrap());
    assert_eq!(documented.collect::<BTreeSet<_>>(), served.collect());
}

#[test]
fn links_between_pages_lead_somewhere() {
    let pages = ["docs", "docs/guides"]
        .into_iter()
        .flat_map(|folder| std::fs::read_dir(project(folder)).unwrap())
        .map(|entry| entry.unwrap().path())
        .chain(["README.md", "README.it.md"].map(|name| project(name).into()));
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let text = std::fs::read_to_string(&page).unwrap();
        for target in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.starts_with("http"))
        {
            // The published package leaves the screenshot out.
            assert!(
                page.with_file_name(target).exists() || target.ends_with(".png"),
                "{} links to {target}",
                page.display()
            );
        }
    }
}
