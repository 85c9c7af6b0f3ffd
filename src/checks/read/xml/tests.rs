//! The fast path, held to quick-xml and to xmllint on seeded mutations.

use quick_xml::events::Event;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use super::*;

const DOCUMENT: &str = "<?xml version=\"1.0\"?>\n<!-- note --><a x=\"1\" y='&amp;'>\n  <b>one</b><n.1>città &lt; 2</n.1>\
                        <c><d/><b>2</b></c>\n<?go on?><e z=\"3\"><![CDATA[<f>]]></e><b></b></a>\n";
const PIECES: [&str; 28] = [
    "<",
    ">",
    "/",
    "&",
    "\"",
    "'",
    " ",
    "\n",
    "\u{c}",
    "\u{1}",
    "\u{ffff}",
    "]]>",
    "--",
    "=",
    "?",
    "!",
    "è",
    "1",
    "b",
    "<b>",
    "</b>",
    "<b/>",
    "&#65;",
    "&#1;",
    "<!--x-->",
    "<![CDATA[y]]>",
    "<?xml version=\"1.0\"?>",
    " k=\"v\"",
];

fn mutations(count: usize) -> Vec<String> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(12);
    let mutation = |_| {
        let mut text = DOCUMENT.to_owned();
        for _ in 0..random.random_range(1..=2) {
            let start = text.floor_char_boundary(random.random_range(0..text.len()));
            let end = text.floor_char_boundary(start + random.random_range(0..3));
            let piece = if random.random_bool(0.8) {
                PIECES.choose(&mut random).unwrap()
            } else {
                ""
            };
            text.replace_range(start..end, piece);
        }
        text
    };
    (0..count).map(mutation).collect()
}

/// The events, written out.
#[derive(Default)]
struct Transcript(String);

impl Handler for Transcript {
    fn start(&mut self, name: &str, attributes: &Attributes, _: u32) -> Result<(), Halt> {
        self.0 += &format!("⟨{name}{attributes:?}");
        Ok(())
    }

    fn text(&mut self, text: &str, _: u32) -> Result<(), Halt> {
        self.0 += text;
        Ok(())
    }

    fn end(&mut self) -> Result<(), Halt> {
        self.0 += "⟩";
        Ok(())
    }
}

fn ours(text: &str) -> Option<String> {
    let mut transcript = Transcript::default();
    parse(&Source::from_bytes(text.into()), &mut transcript)
        .ok()
        .map(|()| transcript.0)
}

fn quick_xmls(text: &str) -> Option<String> {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut transcript = Transcript::default();
    reader.config_mut().expand_empty_elements = true;
    let unescape = |text: &str| quick_xml::escape::unescape(text).ok().map(String::from);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) => {
                let pairs = tag.attributes().map(|found| {
                    found
                        .ok()
                        .and_then(|x| Some((x.key.0.into(), unescape(&x.value)?)))
                });
                transcript
                    .start(tag.name().0, &pairs.collect::<Option<Vec<_>>>()?, 0)
                    .ok()?;
            }
            Event::End(_) => transcript.0 += "⟩",
            Event::Text(text) => transcript.0 += &text,
            Event::CData(text) => transcript.0 += &text,
            Event::GeneralRef(name) => transcript.0 += &unescape(&format!("&{};", &*name))?,
            Event::Eof => return Some(transcript.0.trim().to_owned()),
            _ => {}
        }
    }
}

#[test]
fn whatever_the_fast_path_accepts_quick_xml_reads_the_same() {
    let accepted: Vec<(String, String)> = mutations(5000)
        .into_iter()
        .filter_map(|text| Some((ours(&text)?, text)))
        .collect();
    assert!((500..4500).contains(&accepted.len()), "{}", accepted.len());
    for (read, text) in accepted {
        assert_eq!(Some(read), quick_xmls(&text), "{text:?}");
    }
}

#[test]
fn the_end_of_a_chunk_may_fall_anywhere() {
    let body = DOCUMENT.split_once('\n').unwrap().1;
    for cut in 0..body.len() {
        assert_eq!(
            ours(&(" ".repeat((1 << 16) - cut) + body)),
            quick_xmls(body),
            "{cut}"
        );
    }
}

#[test]
fn what_xml_forbids_is_refused() {
    for text in [
        "<a b=\"<\"/>",
        "<a b=\"\u{1}\"/>",
        "<a b=\"1\"c=\"2\"/>",
        "<a><![CDATA[\u{1}]]></a>",
        "<a><!--\u{1}--></a>",
        "\n<?xml version=\"1.0\"?><a/>",
        "<?xml version=\"1.0\"?><?xml version=\"1.0\"?><a/>",
        "<a><b/>\u{c}<b/></a>",
    ] {
        assert_eq!(ours(text), None, "{text:?}");
    }
}

#[test]
#[ignore = "needs xmllint"]
fn with_xmllint_the_same_documents_are_well_formed() {
    let folder = tempfile::tempdir().unwrap();
    let texts = mutations(3000);
    let names: Vec<String> = (0..texts.len())
        .map(|index| format!("{index}.xml"))
        .collect();
    names
        .iter()
        .zip(&texts)
        .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let output = std::process::Command::new("xmllint")
        .arg("--noout")
        .args(&names)
        .current_dir(&folder)
        .output()
        .unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    let refused: Vec<&str> = complaints
        .lines()
        .filter(|line| line.contains(": parser error"))
        .filter_map(|line| line.split(':').next())
        .collect();
    let differing = names
        .iter()
        .zip(&texts)
        .filter(|(name, text)| ours(text).is_none() != refused.contains(&name.as_str()));
    assert_eq!(differing.map(|(_, text)| text).collect::<Vec<_>>(), [""; 0]);
}
