//! A file is refused exactly when xmllint finds it invalid against the schema that `nedocs schema`
//! prints.
//!
//! `MUTATIONS=2000` sets how many files each test tries.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::cases::{CALLS, Flow, MISSIONS, PS};
use super::element::Element;
use super::forms::with_prefix;
use crate::support::{Run, Scratch, check, command, each, nedocs};

/// Separated by `|`.
const ODD_VALUES: &str = "| |0|1|6|8|9|01|+1|-1|-0|1.0|1e1|11|12|15|16|99|100|999|1000|4294967297|١|i|N|R|X|IT|it|È|ÈÈ|\
    040|C16|0.00|0.01|.5|5.|.|1.005|1.500|1,50|999999.99|1000000|00:00|23:59|24:00|9:30|09:60|09:30:00|2024-02-29|\
    2025-02-29|1900-02-29|0000-01-01|12025-05-14|02025-05-14|-2025-05-14|2025-05-14Z|2025-05-14+14:00|\
    2025-05-14-14:01|2025-05-14+2:00|2025-5-14|2025-05-14T10:00:00|&amp;|&lt;&gt;|&#49;|&#32;1|&nbsp;|<b/>";

fn mutate(record: &mut Element, random: &mut ChaCha8Rng) {
    let Some((_, route)) = record.descendants().choose(random).cloned() else {
        return;
    };
    let (position, parent) = route.split_last().unwrap();
    let other_name = record
        .at(&record.descendants().choose(random).unwrap().1.clone())
        .name
        .clone();
    let element = record.at(&route).clone();
    let old = record.at(&route).text.clone();
    let whole = (old.as_str(), "");
    let (head, tail) = if old.contains(['<', '&']) {
        whole
    } else {
        old.split_at_checked(1).unwrap_or(whole)
    };
    let text = match random.random_range(0..16) {
        0 | 1 => return drop(record.at(parent).children.remove(*position)),
        2 => return record.repeat(&route),
        3 => {
            return record
                .at(parent)
                .children
                .swap(*position, position.saturating_sub(1));
        }
        4 => {
            return record.at(&route).name = [other_name, element.name.to_lowercase()]
                .choose(random)
                .unwrap()
                .clone();
        }
        5 => {
            let attributes = [
                " id=\"1\"",
                " xmlns=\"\"",
                " xmlns:x=\"urn:x\"",
                " xml:lang=\"it\"",
                " ",
            ];
            return record.at(&route).attributes = attributes.choose(random).unwrap().to_string();
        }
        6 => [format!(" {old}"), format!("{old}\n"), format!("\t{old} ")]
            .choose(random)
            .unwrap()
            .clone(),
        7 => format!(
            "{head}{}{tail}",
            ["<!-- nota -->", "<?nota?>"].choose(random).unwrap()
        ),
        // libxml2 takes even an empty CDATA section between elements for text.
        8 if !old.is_empty() => format!("<![CDATA[{head}]]>{tail}"),
        9 => tail.to_owned(),
        10 => format!("{old}{}", ["0", "A", "è"].choose(random).unwrap()),
        11 => "7".repeat(random.random_range(1..30)),
        _ => ODD_VALUES
            .split('|')
            .collect::<Vec<_>>()
            .choose(random)
            .unwrap()
            .to_string(),
    };
    record.at(&route).text = text;
}

fn mutated_file(flow: &Flow, edits: &str, seed: u64) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut record = flow.record(edits);
    record.each(&mut |element| element.children.retain(|child| child.present));
    (0..[1, 1, 1, 2][seed as usize % 4]).for_each(|_| mutate(&mut record, &mut random));
    let file = flow.file(&[record]);
    if random.random_ratio(1, 5) {
        with_prefix(&file)
    } else {
        file
    }
}

/// Valid, but libxml2 sees that only if the schema spells it out.
fn with_padded_numbers_and_dates(flow: &Flow, edits: &str) -> String {
    let mut record = flow.record(edits);
    record.each(&mut |element| {
        let is_number = ["MissioniAttivate", "Tipologia", "EsitoTrattamento", "Lordo"]
            .contains(&&*element.name);
        if is_number || element.name.starts_with("Data") {
            element.text = format!(" {}\n", element.text);
        }
    });
    flow.file(&[record])
}

fn agrees_with_xmllint(flow: &Flow, dialect: &str, edits: &str) {
    let scratch = Scratch::new();
    let count = std::env::var("MUTATIONS").map_or(70, |count| count.parse().unwrap());
    let schema = scratch.write(
        "flow.xsd",
        nedocs(&["schema", flow.name, "--dialect", dialect]).ok(),
    );
    let mut files: Vec<String> = (0..count)
        .map(|seed| mutated_file(flow, edits, seed))
        .collect();
    files.push(with_padded_numbers_and_dates(flow, edits));
    let paths: Vec<String> = files
        .iter()
        .enumerate()
        .map(|(seed, file)| scratch.write(&format!("{seed}.xml"), file))
        .collect();
    let verdicts = Run::of(
        command("xmllint")
            .args(["--noout", "--nonet", "--schema", &schema])
            .args(&paths),
        b"",
    )
    .stderr;
    let mut valid_files = 0;
    let mut disagreements = Vec::new();
    for (file, path) in files.iter().zip(&paths) {
        let valid = verdicts.contains(&format!("{path} validates"));
        let report = check(file, &["--flow", flow.name]);
        valid_files += u64::from(valid);
        if valid == each(&report["findings"], "severity").contains(&"file".into()) {
            let theirs: Vec<&str> = verdicts
                .lines()
                .filter(|line| line.starts_with(path))
                .collect();
            disagreements.push(format!(
                "xmllint: {theirs:?}\nnedocs: {}\n{file}",
                report["findings"]
            ));
        }
    }
    assert!(disagreements.is_empty(), "{}", disagreements.join("\n"));
    assert!(
        (count / 10..count * 9 / 10).contains(&valid_files),
        "{valid_files} of {count} valid proves little"
    );
}

#[test]
#[ignore = "needs xmllint"]
fn with_xmllint_calls_get_the_same_verdict() {
    agrees_with_xmllint(&CALLS, "regional", "@full");
}

#[test]
#[ignore = "needs xmllint"]
fn with_xmllint_missions_get_the_same_verdict() {
    agrees_with_xmllint(&MISSIONS, "regional", "@full");
}

#[test]
#[ignore = "needs xmllint"]
fn with_xmllint_visits_get_the_same_verdict() {
    agrees_with_xmllint(&PS, "regional", "@full");
}

#[test]
#[ignore = "needs xmllint"]
fn with_xmllint_national_visits_get_the_same_verdict() {
    agrees_with_xmllint(&PS, "national", "@full @national");
}
