//! Shortens the JSON of a small receipt by writing one byte for each usual phrase. General
//! compression gains less on so little text, and would halve the rate of posts.
//!
//! A phrase's byte is its place in the list, which is therefore part of storage format 3.

use std::sync::LazyLock;

use anyhow::{Context, Result};

/// How packed text starts, as neither JSON nor gzip can.
const MARK: u8 = 0;

#[rustfmt::skip]
const PHRASES: &[&str] = &[
    r#"{"id":"","flow":"nedocs","period":null,"region":null,"inferred":[],"dry_run":false,"late":false,"received":"1970-01-01 00:00","sender":null,"files":["#,
    r#""upload""#,
    r#"],"hospitals":[],"already_stored":0,"#,
    r#""mended":0,"#,
    r#""outcome":"accepted","records":{"total":1,"accepted":1,"rejected":0,"warned":"#,
    r#"0},"summary":[],"findings":[],"findings_total":0,"findings_omitted":0,"not_checked":["#,
    r#"{"code":"0103","reason":"","need":{"table":"hospitals"}},{"code":"0203","reason":"","need":{"table":"hospitals"}}"#,
    r#"{"code":"0104","reason":"","need":"sender"}"#,
    r#"],"scores":[{"hospital":""#,
    r#"","specialty":"106","time":"20"#,
    r#"","specialty":""#,
    r#"","time":"20"#,
    r#"","declared":"#,
    r#","score":"#,
    r#","level":""#,
    "not busy", "very busy", "busy", "severely ", "dangerously ", "overcrowded",
    r#"","terms":["#,
    r#"{"term":"occupancy","points":"#,
    r#"},{"term":"occupancy","points":"#,
    r#"},{"term":"boarding","points":"#,
    r#"},{"term":"critical","points":"#,
    r#"},{"term":"visit_wait","points":"#,
    r#"},{"term":"admission_wait","points":"#,
    r#","share":"#,
    r#"}],"suspect":[]}],"suspect_total":0,"bias":[],"changes":{"added":1,"replaced":0,"unchanged":0,"removed":0}}"#,
    r#"[true,[""#,
    r#"","106","20"#,
    r#"{"code":"0803","severity":"warning","count":1,"#,
    r#"{"code":"1003","severity":"warning","count":1,"#,
    "\",\"\",\"\"]]\n",
    ":00",
    ".0",
    r#"},"summary":["#,
    r#"],"findings":[],"findings_total":"#,
    r#","findings_omitted":0,"not_checked":["#,
];

struct Phrasebook {
    /// By byte; empty for a byte that stands for itself.
    phrases: Vec<String>,
    /// By first character, the bytes of the phrases that start with it, longest first.
    starting_with: Vec<Vec<u8>>,
}

static PHRASEBOOK: LazyLock<Phrasebook> = LazyLock::new(|| {
    let pairs = (0..100).map(|number| format!("{number:02}"));
    let next_values = (0..10).map(|digit| format!(r#"","{digit}"#));
    let all = pairs
        .chain(next_values)
        .chain(PHRASES.iter().map(|phrase| (*phrase).to_owned()));
    // The bytes that ASCII JSON never holds.
    let free = (0x80..=0xff).chain(0x01..0x0a).chain(0x0b..0x20);
    let mut book = Phrasebook {
        phrases: vec![String::new(); 256],
        starting_with: vec![Vec::new(); 128],
    };
    for (byte, phrase) in free.zip(all) {
        book.starting_with[usize::from(phrase.as_bytes()[0])].push(byte);
        book.phrases[usize::from(byte)] = phrase;
    }
    for bytes in &mut book.starting_with {
        bytes.sort_by_key(|byte| std::cmp::Reverse(book.phrases[usize::from(*byte)].len()));
    }
    book
});

/// `None` for text that is not printable ASCII and line ends.
pub fn pack(mut text: &[u8]) -> Option<Vec<u8>> {
    if !text.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\n')) {
        return None;
    }
    let book = &*PHRASEBOOK;
    let phrase = |byte: u8| book.phrases[usize::from(byte)].as_bytes();
    let mut packed = vec![MARK];
    while let Some(&first) = text.first() {
        let mut candidates = book.starting_with[usize::from(first)].iter().copied();
        let found = candidates.find(|byte| text.starts_with(phrase(*byte)));
        packed.push(found.unwrap_or(first));
        text = &text[found.map_or(1, |byte| phrase(byte).len())..];
    }
    Some(packed)
}

pub fn is_packed(data: &[u8]) -> bool {
    data.first() == Some(&MARK)
}

pub fn unpack(packed: &[u8]) -> Result<Vec<u8>> {
    let bytes = packed
        .strip_prefix(&[MARK])
        .context("a receipt is damaged")?;
    let mut text = Vec::new();
    for &byte in bytes {
        match PHRASEBOOK.phrases[usize::from(byte)].as_bytes() {
            [] => text.push(byte),
            phrase => text.extend_from_slice(phrase),
        }
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn any_mixture_of_phrases_and_text_comes_back_as_it_was() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..500 {
            let mut text = Vec::new();
            for _ in 0..20 {
                let phrase = PHRASES.choose(&mut random).unwrap().as_bytes();
                text.extend(&phrase[..phrase.len() - random.random_range(0..2)]);
                text.push(random.random_range(b' '..=b'~'));
            }
            assert_eq!(unpack(&pack(&text).unwrap()).unwrap(), text);
        }
        assert_eq!(pack("città".as_bytes()), None);
    }
}
