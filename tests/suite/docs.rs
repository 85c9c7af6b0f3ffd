//! The manual keeps up with the product.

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

#[test]
fn every_route_and_metric_is_documented() {
    let daemon = Daemon::with(&Hook::answering(200).config("hook"));
    daemon.send(&[Snapshot::scoring("11:00", 50)]);
    let (routes, metrics) = (daemon.json("/openapi.json")["paths"].clone(), daemon.get("/metrics").text);
    let last_words = routes.as_object().unwrap().keys().map(|path| &path[path.rfind('/').unwrap()..]);
    let names = metrics.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next());
    let manual = read("docs/api.md") + &read("docs/metrics.md");
    assert_eq!(last_words.chain(names).filter(|name| !manual.contains(name)).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn links_between_pages_lead_somewhere() {
    let pages = std::fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([project("README.md").into()]);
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
