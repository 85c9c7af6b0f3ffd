//! Names that fit a tile, and still tell it from every other.
//!
//! Official names run to a hundred letters, and differ in a word or two anywhere among them.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use crate::checks::read::table::folded;

/// A tile has two lines of so many small letters, in a wide font.
const LINE: f64 = 22.0;
const LINES: usize = 2;
const CAPITAL_WIDTH: f64 = 1.15;
const CUT: &str = "…";
/// Words that say nothing of which hospital it is, however few names have them.
const GENERIC: &str = "a ao aou asl asst ast aulss ausl azienda carattere cura d de degli dei del dell della delle di e \
    integrata irccs istituto locale ospedale ospedali ospedaliera ospedaliero ospedalierouniversitaria po presidio pronto \
    ricovero sanitaria scientifico soccorso stabilimento territoriale unico universitaria universitario";

/// What there is to call a department.
pub struct FullName<'a> {
    pub code: &'a str,
    pub hospital: &'a str,
    /// `None` for the general department.
    pub specialty: Option<&'a str>,
}

fn width(word: &str) -> f64 {
    let of_letter = |letter: char| {
        if letter.is_uppercase() {
            CAPITAL_WIDTH
        } else {
            1.0
        }
    };
    word.chars().map(of_letter).sum()
}

fn fits(text: &str) -> bool {
    let mut lines = 1;
    let mut used = 0.0;
    for word in text.split(' ').map(width) {
        if used > 0.0 && used + word > LINE {
            lines += 1;
            used = 0.0;
        }
        used += word + 0.5;
    }
    lines <= LINES
}

/// How many hospitals have each word in their name.
struct WordCounts(HashMap<String, usize>);

impl WordCounts {
    fn among(names: &[FullName]) -> WordCounts {
        let hospitals: BTreeSet<&str> = names.iter().map(|name| name.hospital).collect();
        let mut counts = HashMap::new();
        for hospital in hospitals {
            let words: BTreeSet<String> = hospital.split_whitespace().map(folded).collect();
            for word in words {
                *counts.entry(word).or_default() += 1;
            }
        }
        WordCounts(counts)
    }

    /// The lower, the more the word tells.
    fn of(&self, word: &str) -> usize {
        let word = folded(word);
        if word.is_empty() || GENERIC.split(' ').any(|generic| generic == word) {
            return usize::MAX;
        }
        self.0[&word]
    }
}

/// A run of a name's words that fits after `lead`, and has its rarest word. Of several it is the one
/// that ends last, as a name ends with its site or town.
fn shortened(hospital: &str, lead: &str, counts: &WordCounts) -> String {
    let words: Vec<&str> = hospital.split_whitespace().collect();
    let commonness: Vec<usize> = words.iter().map(|word| counts.of(word)).collect();
    let text = |from: usize, to: usize| {
        let before = if from > 0 { CUT } else { "" };
        let after = if to < words.len() { CUT } else { "" };
        let run = words[from..to].join(" ");
        format!("{before}{}{after}", run.trim_matches(['-', '–', ',', ' ']))
    };
    let has_room = |text: &str| fits(format!("{lead} {text}").trim_start());
    if has_room(hospital) {
        return hospital.to_owned();
    }
    let longest_from = |from: usize| {
        let ends = (from + 2..=words.len()).take_while(|to| has_room(&text(from, *to)));
        from..ends.last().unwrap_or(from + 1)
    };
    let rank = |run: &Range<usize>| (commonness[run.clone()].iter().min(), Reverse(run.end));
    (0..words.len())
        .map(longest_from)
        .min_by_key(rank)
        .map_or_else(String::new, |run| text(run.start, run.end))
}

/// For each of `names`, the part of the hospital's name to show after the specialty. Hospitals
/// that would still read the same are led by their code.
pub fn labels(names: &[FullName]) -> Vec<String> {
    let counts = WordCounts::among(names);
    // The specialty stands in a box, which is as wide as one more letter.
    let lead = |name: &FullName| {
        name.specialty
            .map(|own| format!("{own}_"))
            .unwrap_or_default()
    };
    let plain: Vec<String> = names
        .iter()
        .map(|name| shortened(name.hospital, &lead(name), &counts))
        .collect();
    let mut uses: HashMap<(String, Option<&str>), usize> = HashMap::new();
    for (name, label) in names.iter().zip(&plain) {
        *uses.entry((folded(label), name.specialty)).or_default() += 1;
    }
    let distinct = |(name, label): (&FullName, String)| {
        if uses[&(folded(&label), name.specialty)] == 1 {
            return label;
        }
        let lead = format!("{} {}", lead(name), name.code);
        format!("{} {}", name.code, shortened(name.hospital, &lead, &counts))
    };
    names.iter().zip(plain).map(distinct).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn general(hospitals: &[(&str, &str)]) -> Vec<String> {
        let names = hospitals.iter().map(|(code, hospital)| FullName {
            code,
            hospital,
            specialty: None,
        });
        labels(&names.collect::<Vec<_>>())
    }

    #[test]
    fn the_words_that_differ_are_kept_wherever_they_stand() {
        let group = "AZIENDA OSPEDALIERO UNIVERSITARIA OSPEDALI RIUNITI DELLA VALLE";
        let found = general(&[
            ("1", &format!("{group} - PRESIDIO SAN ROCCO")),
            ("2", &format!("{group} - PRESIDIO SAN LUCA")),
            ("3", &format!("PRESIDIO DI LEVANTE {group}")),
            ("4", "Ospedale del Mare"),
        ]);
        for (label, word) in found.iter().zip(["ROCCO", "LUCA", "LEVANTE", "Mare"]) {
            assert!(label.contains(word), "{label}");
            assert!(label.chars().count() <= 44, "{label}");
        }
        assert_eq!(found[3], "Ospedale del Mare");
    }

    #[test]
    fn namesakes_are_told_apart_by_their_codes() {
        assert_eq!(
            general(&[("01", "Ospedale Civile"), ("02", "OSPEDALE CIVILE")]),
            ["01 Ospedale Civile", "02 OSPEDALE CIVILE"]
        );
    }
}
