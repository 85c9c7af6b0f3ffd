//! Seeded damage to valid files of every format: the readers must answer with a sound report,
//! whatever comes.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::*;

const PIECES: &[&str] = &[
    "<",
    ">",
    "</",
    "/>",
    "&",
    "&#0;",
    "&#x1F600;",
    "<![CDATA[",
    "]]>",
    "<!--",
    "<?",
    "\"",
    "'",
    ";",
    ",",
    "~",
    "|",
    "\n",
    "\r",
    "\0",
    "\u{feff}",
    "è",
    "€",
    "𝄞",
    "e\u{301}",
    "{",
    "[",
    "\\u",
    "-",
    " ",
    "99999999999999999999",
    "1e999",
    "0000-00-00",
    "-9999999-01-01",
    "9999-12-31",
    "24:00",
    " xmlns=\"\"",
    " xmlns:a='b'",
    "a:",
];

fn damage(random: &mut ChaCha8Rng, original: &[u8]) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..random.random_range(1..=3) {
        let start = random.random_range(0..=bytes.len());
        let end = bytes.len().min(start + random.random_range(0..40));
        let piece = PIECES.choose(random).unwrap().as_bytes();
        // Up to the next delimiter: mostly a value, so that the damage gets past the parser to the
        // rules.
        let value_end = bytes[start..]
            .iter()
            .position(|byte| b"<;~\"\n".contains(byte))
            .map_or(end, |length| start + length);
        let (range, replacement) = match random.random_range(0..8) {
            0 => (start..end, Vec::new()),
            1 => (start..start, bytes[start..end].to_vec()),
            2 => (start..bytes.len(), Vec::new()),
            3 => (start..end.min(start + 1), vec![random.random()]),
            4 => (start..start, piece.to_vec()),
            5 => (start..value_end, piece.to_vec()),
            _ => (
                start..end,
                bytes[start..end]
                    .iter()
                    .map(|byte| {
                        if byte.is_ascii_digit() {
                            random.random_range(b'0'..=b'9')
                        } else {
                            *byte
                        }
                    })
                    .collect(),
            ),
        };
        bytes.splice(range, replacement);
    }
    bytes
}

fn workbook() -> Vec<(String, Vec<u8>)> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let (names, values): (Vec<String>, Vec<String>) = Snapshot::at("09:00").0.into_iter().unzip();
    workbook
        .add_worksheet()
        .write_row(0, 0, names)
        .unwrap()
        .write_row(1, 0, values)
        .unwrap()
        .write_row(2, 0, [8_099_101.0, 106.0, 45_361.375])
        .unwrap();
    let mut archive =
        zip::ZipArchive::new(std::io::Cursor::new(workbook.save_to_buffer().unwrap())).unwrap();
    let member = |index| {
        let member = archive.by_index(index).unwrap();
        (
            member.name().unwrap().into_owned(),
            std::io::read_to_string(member).unwrap().into_bytes(),
        )
    };
    (0..10)
        .map(member)
        .filter(|(name, _)| !name.contains("theme") && !name.contains("docProps"))
        .collect()
}

/// `FUZZ_ROUNDS=5000` runs it at length.
#[test]
fn damaged_files_get_a_report_whose_counts_add_up() {
    let rounds: u64 = std::env::var("FUZZ_ROUNDS").map_or(150, |rounds| rounds.parse().unwrap());
    let daemon = Daemon::new();
    let snapshots = [Snapshot::at("09:00"), Snapshot::at("10:00")];
    generated(
        "bolzano-118",
        &["--records", "2", "--out", &daemon.scratch.path("")],
    );
    let one = |text: String| vec![("file".to_owned(), text.into_bytes())];
    let mut originals = vec![
        ("nedocs", one(xml_of(&snapshots))),
        ("nedocs", one(json_of(&snapshots))),
        ("nedocs", one(csv_of(&snapshots))),
        ("nedocs", workbook()),
        (
            "nedocs",
            vec![(
                "file".to_owned(),
                gzip_of(&zip_of(&[("a.csv", csv_of(&snapshots).as_bytes())])),
            )],
        ),
        (
            "ps",
            one(format!(
                "Identificativo~CodiceIstituto\n2024000000000001~11090101~2024-03-05~10:00{}\n",
                "~1|2".repeat(58)
            )),
        ),
        (
            "bolzano-118",
            (1..=3)
                .map(|number| format!("bolzano-{number}.txt"))
                .map(|name| (name.clone(), daemon.scratch.read(&name).into_bytes()))
                .collect(),
        ),
    ];
    originals.extend(
        ["118-calls", "118-missions", "ps"]
            .map(|flow| (flow, one(generated(flow, &["--records", "2"])))),
    );
    for (index, (flow, original)) in originals.iter().enumerate() {
        for seed in 0..rounds {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let mut files = original.clone();
            let (_, target) = &mut files[random.random_range(0..original.len())];
            *target = damage(&mut random, target);
            let body = if let [(_, only)] = &files[..] {
                only.clone()
            } else {
                zip_of(
                    &files
                        .iter()
                        .map(|(name, bytes)| (name.as_str(), &bytes[..]))
                        .collect::<Vec<_>>(),
                )
            };
            let reply = daemon.post(
                flow,
                if seed % 4 == 0 {
                    "period=2024-03"
                } else {
                    "dry_run=true"
                },
                body,
            );
            assert!(
                matches!(reply.status, 200 | 422),
                "original {index}, seed {seed}: {}\n{}",
                reply.text,
                daemon.log().lines().rev().take(6).collect::<String>()
            );
            let report = reply.json();
            let count = |name: &str| report["records"][name].as_u64().unwrap();
            let has_error = each(&report["findings"], "severity")
                .iter()
                .any(|severity| severity == "file" || severity == "reject");
            assert_eq!(
                count("accepted") + count("rejected"),
                count("total"),
                "original {index}, seed {seed}: {report}"
            );
            assert_eq!(
                has_error,
                (report["outcome"] != "accepted"),
                "original {index}, seed {seed}: {report}"
            );
        }
    }
    assert!(!daemon.log().contains("panicked"));
}
