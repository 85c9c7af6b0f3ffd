//! A month of Marche's PS flow (March 2024, region 110) as hospital software would export it.
//!
//! The data is simulated. It is written from the specification, without the product's generator, so
//! that the benchmark also times visits that the checker was not developed on. The shares are
//! plausible guesses, not measurements.
//!
//! A table is a list of words. `word*3` is three times as likely as `word`, and `/` separates a
//! word's parts.

/// Hospital/share of the visits/118 centre/local municipality.
const HOSPITALS: &str = "11090101/11/11001/041044 11090102/9/11001/041013 11000101/6/11001/041067 \
    11090501/14/11002/042002 11090503/6/11002/042002 11000401/7/11002/042045 11000501/8/11002/042021 \
    11000601/5/11002/042017 11000801/9/11003/043013 11000901/8/11003/043023 11001101/9/11004/109006 \
    110921/8/11004/044007";
const CHILDRENS_HOSPITAL: &str = "11090503";
/// Presenting problem/diagnosis/main procedure.
const CASES: &str = "10/84500/88.28*5 10/81342/93.54*3 10/8830/86.59*4 10/8500/87.03*3 10/8470/87.22*3 10/82021/88.26 \
    10/92411/88.27*3 04/78900/88.76*5 04/5409/88.01 04/57420/88.74 05/78650/89.52*4 07/41071/89.52 06/4280/87.44*2 \
    06/49121/89.65 29/486/87.44*2 12/7806/89.7*4 12/4659/89.7*3 14/42731/89.52*2 15/4019/89.52 02/43491/87.03 \
    03/7840/89.13*2 03/7802/89.52*2 22/7880/88.75*2 22/5990/91.49.2*2 17/9300/95.02*3 18/38200/89.7*2 20/7089/89.7 \
    13/9953/99.23 09/5789/45.13 11/30500/99.18 28/30000/94.19 27/94420/93.57 23/7242/89.7*6 23/78079/89.7*5 \
    23/V6759/89.01 21/5225/89.7 26/9221/87.43*2";
const CHRONIC: &str =
    "4019*5 25000*3 42731*2 V5861*2 2724 496 5859 2859 41401 2449 311 2900 V4501 27800 V1582 78701";
const TESTS: &str = "91.49.2*4 90.62.2*4 90.16.3*3 90.27.1*2 90.37.4*2 90.40.4*2 90.72.3*2 90.75.4 90.82.3 90.44.3 \
    89.52*3 87.44*2 89.65 99.29*2 99.21 99.18 93.94 38.93 57.94 88.76 89.01";
/// Table A, which is open to every age.
const OBI_PROBLEMS: &str =
    "78650*4 42731*2 7802*2 7840 7880*2 78900*3 8500*2 4280 4359 27651 7804 78039 49392 9694";
const WARDS: &str = "26*6 09*3 08*3 36*3 21*2 32*2 68 43 49 50 24 40";
/// Region/municipality.
const IN_MARCHE: &str =
    "110/042002 110/041044 110/043023 110/044066 110/109006 110/042034 110/043044 110/043053";
const ELSEWHERE: &str =
    "120/058091*2 030/015146*2 080/099014*2 080/037006 130/067041*3 100/054039*2 160/072006";
/// Hours of arrival: quiet nights and a peak in the morning.
const HOURS: &str = "0*3 1*2 2*2 3 4 5 6*2 7*3 8*7 9*10 10*10 11*9 12*7 13*6 14*7 15*7 16*7 17*7 18*6 19*6 20*6 21*5 \
    22*4 23*3";
const DAY: usize = 24 * 60;

/// A valid month of `visits` visits, always the same one: hospital after hospital, each in order of
/// arrival.
pub fn month(visits: usize) -> String {
    let mut dice = Dice(202403);
    let mut xml = Xml {
        text: String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"),
        depth: 1,
    };
    xml.text += "<flsProSoc xmlns=\"http://flussi.mds.it/flsProSoc\">\n";
    let mut percent = 0;
    let mut written = 0;
    for row in HOSPITALS.split(' ') {
        let [code, share, centre, town] = parts(row);
        percent += number(share);
        let count = visits * percent / 100 - written;
        let mut stays: Vec<Stay> = std::iter::repeat_with(|| Stay::new(&mut dice))
            .filter(Stay::in_march)
            .take(count)
            .collect();
        stays.sort_by_key(|stay| stay.arrived);
        for (index, stay) in stays.iter().enumerate() {
            // Each hospital has its own counter, running since January, so only the whole key is
            // unique.
            let serial = 2 * count + index + 1;
            // Drawing from a limited population makes about one visit in ten a return.
            let person = Person::new(
                &mut Dice((number(code) * 1_000_000 + dice.below(5 * count)) as u64),
                code,
                town,
            );
            xml.group("Accesso", |xml| {
                Visit {
                    code,
                    centre,
                    serial,
                    stay,
                    person,
                }
                .write(xml, &mut dice)
            });
        }
        written += count;
    }
    xml.text + "</flsProSoc>\n"
}

/// The course of a visit, in minutes since 29 February began.
struct Stay {
    outcome: &'static str,
    triage: &'static str,
    arrived: usize,
    seen: usize,
    decided: usize,
    left: usize,
}

impl Stay {
    fn new(dice: &mut Dice) -> Self {
        let outcome = dice.pick("1*590 2*125 3*12 4*2 5*15 6*40 7*20 8*130 9 10*60 11*5");
        let (triage, longest_wait) = match outcome {
            "9" => ("N", 5),
            "4" => ("1", 5),
            "2" | "3" | "10" => (dice.pick("1 2*5 3*6 4*2"), 90),
            _ => (dice.pick("2*2 3*11 4*22 5*5"), 300),
        };
        let arrived = dice.below(32) * DAY + number(dice.pick(HOURS)) * 60 + dice.below(60);
        let seen = arrived + dice.skewed(if triage == "1" { 5 } else { longest_wait });
        let decided = seen + 10 + dice.skewed(420);
        let still_here = match outcome {
            "10" => 360 + dice.skewed(1500),
            "2" | "3" => dice.skewed(900),
            _ => dice.skewed(30),
        };
        Self {
            outcome,
            triage,
            arrived,
            seen,
            decided,
            left: decided + still_here,
        }
    }

    /// The discharge decides the month. The last hour is lost to summer time.
    fn in_march(&self) -> bool {
        (DAY..32 * DAY - 60).contains(&self.left)
    }
}

struct Person {
    id: String,
    /// Year and month; unknown for a patient who cannot be identified.
    born: Option<(usize, usize)>,
    sex: &'static str,
    citizenship: &'static str,
    region: &'static str,
    town: &'static str,
}

impl Person {
    fn new(dice: &mut Dice, hospital: &str, local: &'static str) -> Self {
        let age = if hospital == CHILDRENS_HOSPITAL {
            dice.skewed(15)
        } else {
            dice.below(97).max(dice.below(60))
        };
        // The youngest were born before the month began, so that no one arrives before their birth.
        let year = 2024 - age;
        let month = 1 + dice.below(if age == 0 { 2 } else { 12 });
        let sex = dice.pick("1 2");
        let [region, town] = match dice.below(100) {
            0..65 => ["110", local],
            65..92 => parts(dice.pick(IN_MARCHE)),
            _ => parts(dice.pick(ELSEWHERE)),
        };
        let abroad = ["999", "999999"];
        let (id, citizenship, [region, town]) = match dice.below(1000) {
            0..12 => (
                format!("STP110{:010}", dice.below(1 << 31)),
                dice.pick("NG PK BD TN PE AL"),
                abroad,
            ),
            12..17 => (
                format!("ENI110{:010}", dice.below(1 << 31)),
                dice.pick("RO*4 BG PL"),
                abroad,
            ),
            17..25 => (
                format!("80{:018}", dice.below(1 << 31)),
                dice.pick("DE*3 NL*2 FR BE AT"),
                abroad,
            ),
            25..28 => (
                provisional_code(dice),
                dice.pick("AF PK ML"),
                [region, town],
            ),
            28..30 => ("X".repeat(20), "XX", [region, town]),
            30..120 => (
                tax_code(dice, year, month, sex, "Z129"),
                dice.pick("RO*3 AL*2 MA*2 CN UA MK"),
                [region, town],
            ),
            _ => {
                let birthplace = dice.pick("A271*3 G479*2 E783 A462 D542 D488 E388 I608 H501 F839");
                (
                    tax_code(dice, year, month, sex, birthplace),
                    "IT",
                    [region, town],
                )
            }
        };
        Self {
            id,
            born: (citizenship != "XX").then_some((year, month)),
            sex,
            citizenship,
            region,
            town,
        }
    }

    fn write(&self, xml: &mut Xml) {
        let abroad = self.region == "999";
        xml.leaf("IdentificativoUnivoco", format!("{:20}", self.id));
        if self.id.starts_with("80") {
            xml.leaf(
                "CodiceIstituzioneTEAM",
                format!("{} - {}", &self.id[13..], self.citizenship),
            );
        }
        xml.group("DatiAnagrafici", |xml| {
            xml.group("Eta", |xml| match self.born {
                Some((year, month)) => xml.group("Nascita", |xml| {
                    xml.leaf("Anno", year);
                    xml.leaf_if((year, month) > (2023, 3), "Mese", format!("{month:02}"));
                }),
                None => xml.leaf("Presunta", 4),
            });
            xml.leaf("Genere", self.sex);
            xml.leaf("Cittadinanza", self.citizenship);
            xml.group("Residenza", |xml| {
                xml.leaf("Regione", self.region);
                xml.leaf("Comune", self.town);
                xml.leaf_if(
                    abroad || self.region == "110",
                    "ASL",
                    if abroad { "999" } else { "201" },
                );
                xml.leaf_if(abroad, "StatoEstero", self.citizenship);
            });
        });
    }
}

/// Random letters stand for the name. One code in 300 is mistyped at the desk, which is only a
/// warning.
fn tax_code(dice: &mut Dice, year: usize, month: usize, sex: &str, birthplace: &str) -> String {
    const ODD: &[u8] = b"BAKPLCQDREVOSFTGUHMINJWZYX";
    let name: String = (0..6)
        .map(|_| dice.pick("B C*2 D F G L*2 M*2 N*2 P R*3 S*2 T*2 V Z"))
        .collect();
    let day = 1 + dice.below(28) + if sex == "2" { 40 } else { 0 };
    let code = format!(
        "{name}{:02}{}{day:02}{birthplace}",
        year % 100,
        &"ABCDEHLMPRST"[month - 1..month]
    );
    let letters = code.bytes().map(|c| {
        if c.is_ascii_digit() {
            c - b'0' + b'A'
        } else {
            c
        }
    });
    // A letter in an odd place is worth its position in `ODD`; in an even place, its position in
    // the alphabet.
    let worth = |(i, c)| {
        if i % 2 == 0 {
            ODD.iter().position(|&o| o == c).unwrap()
        } else {
            usize::from(c - b'A')
        }
    };
    let sum = letters.enumerate().map(worth).sum::<usize>() + usize::from(dice.below(300) == 0);
    format!("{code}{}", char::from(b'A' + (sum % 26) as u8))
}

/// An asylum seeker's numeric tax code, which ends in a Luhn digit.
fn provisional_code(dice: &mut Dice) -> String {
    let code = format!("9{:09}", dice.below(1_000_000_000));
    let weighted = code
        .bytes()
        .enumerate()
        .map(|(i, c)| usize::from(c - b'0') << (i % 2));
    format!(
        "{code}{}",
        (10 - weighted.map(|n| n / 10 + n % 10).sum::<usize>() % 10) % 10
    )
}

struct Visit<'a> {
    code: &'a str,
    centre: &'a str,
    serial: usize,
    stay: &'a Stay,
    person: Person,
}

impl Visit<'_> {
    fn write(&self, xml: &mut Xml, dice: &mut Dice) {
        let Stay {
            outcome,
            triage,
            arrived,
            seen,
            ..
        } = *self.stay;
        let [problem, diagnosis, procedure] = parts(dice.pick(CASES));
        let walked_out = matches!(outcome, "6" | "7");
        let obi_outcome = (outcome == "10").then(|| dice.pick("1*60 2*26 3*3 4 5*2 7 8*7"));
        xml.leaf("Identificativo", format!("2024{:012}", self.serial));
        xml.group("Erogatore", |xml| xml.leaf("CodiceIstituto", self.code));
        xml.group("Entrata", |xml| xml.moment("", arrived));
        self.arrival(xml, dice);
        xml.leaf("ProblemaPrincipale", problem);
        // Triage sometimes forgets the kind of accident, which is only a warning.
        xml.leaf_if(
            problem == "10" && dice.chance(99),
            "Trauma",
            dice.pick("1*2 2 3*6 4*14 5*2 6*5 7*7 9*12"),
        );
        xml.leaf("Triage", triage);
        xml.group("Assistito", |xml| {
            self.person.write(xml);
            xml.group("Prestazioni", |xml| {
                if outcome != "6" {
                    xml.group("PresaInCarico", |xml| xml.moment("", seen));
                }
                if !walked_out {
                    xml.group("Diagnosi", |xml| {
                        xml.codes(dice, "Diagnosi", "", diagnosis, CHRONIC)
                    });
                    xml.group("Prestazione", |xml| {
                        xml.codes(dice, "Prestazione", "", procedure, TESTS)
                    });
                }
            });
            xml.group("Dimissione", |xml| {
                xml.leaf("EsitoTrattamento", outcome);
                if !walked_out {
                    self.discharge(xml, dice, problem, obi_outcome.unwrap_or(outcome));
                }
            });
            if let Some(obi_outcome) = obi_outcome {
                xml.group("OBI", |xml| self.observation(xml, dice, obi_outcome));
            }
        });
        if !walked_out {
            xml.group("Importo", |xml| self.bill(xml, dice));
        }
        xml.leaf("TipoTrasmissione", "I");
    }

    fn arrival(&self, xml: &mut Xml, dice: &mut Dice) {
        let urgent = matches!(self.stay.triage, "1" | "2" | "N");
        let mode = dice.pick(if urgent {
            "1*55 2*5 3*35 4*3 5 6"
        } else {
            "1*15 2*2 3*81 7 9"
        });
        let by_118 = matches!(mode, "1" | "4" | "6");
        let sender = if by_118 {
            "5"
        } else {
            dice.pick(if mode == "3" {
                "6*42 1*4 2*2 3 9"
            } else {
                "4*4 9*5 7"
            })
        };
        xml.leaf("ModalitaArrivo", mode);
        // Crews do not always hand over the mission's number, which is only a warning.
        if by_118 && dice.chance(98) {
            xml.group("CentraleOperativa", |xml| {
                xml.leaf(
                    "Identificativo",
                    if mode == "6" { "13004" } else { self.centre },
                );
                xml.leaf(
                    "CodiceMissione",
                    format!(
                        "202424{:06}{:04}",
                        dice.below(1_000_000),
                        1 + dice.skewed(2)
                    ),
                );
            });
        }
        xml.leaf("ResponsabileInvio", sender);
        xml.leaf_if(
            sender == "4",
            "IstitutoProvenienza",
            self.another_hospital(dice),
        );
    }

    /// `end` is the OBI's outcome where there is one: it too can lead to a ward or a transfer.
    fn discharge(&self, xml: &mut Xml, dice: &mut Dice, problem: &str, end: &str) {
        let Stay {
            outcome,
            triage,
            decided,
            left,
            ..
        } = *self.stay;
        if matches!(outcome, "1" | "2" | "3" | "10" | "11") {
            xml.moment("Dest", decided);
        }
        xml.moment("", left);
        xml.leaf_if(
            problem == "10" && dice.chance(30),
            "Referto",
            dice.pick("1*8 2*8 3 9*2"),
        );
        let level = if matches!(triage, "N" | "1") || dice.chance(75) {
            triage
        } else {
            dice.pick("2 3*3 4*3")
        };
        xml.leaf_if(end != "7", "LivelloAppropriatezzaAccesso", level);
        match end {
            "2" => xml.group("Ricovero", |xml| {
                xml.leaf("Progressivo", format!("24{:06}", self.serial % 1_000_000));
                xml.leaf(
                    "CodiceSpecialitaReparto",
                    dice.pick(if self.code == CHILDRENS_HOSPITAL {
                        "39"
                    } else {
                        WARDS
                    }),
                );
            }),
            "3" => xml.group("Trasferimento", |xml| {
                xml.leaf("Motivo", dice.pick("1*6 2*3 3"));
                xml.leaf("Istituto", self.another_hospital(dice));
            }),
            _ => {}
        }
    }

    fn observation(&self, xml: &mut Xml, dice: &mut Dice, outcome: &str) {
        let problem = dice.pick(OBI_PROBLEMS);
        xml.leaf("ProblemaClinicoPrincipale", problem);
        xml.moment("Ingresso", self.stay.decided);
        for which in &["Prima", "Seconda"][..dice.below(3)] {
            xml.leaf(&format!("{which}ConsulenzaSpecDis"), dice.pick(WARDS));
            xml.leaf(&format!("{which}ConsulenzaSpecNum"), 1 + dice.skewed(3));
        }
        xml.leaf("Esito", outcome);
        xml.codes(dice, "Prestazione", "Erogata", "89.7", TESTS);
        xml.codes(dice, "Diagnosi", "Uscita", problem, CHRONIC);
        xml.moment("Uscita", self.stay.left);
    }

    fn bill(&self, xml: &mut Xml, dice: &mut Dice) {
        let minor = matches!(self.stay.triage, "4" | "5");
        let [regime, position, exemption] = parts(match &self.person.id[..4] {
            "STP1" => "3/8/X01",
            _ if minor => {
                dice.pick("2/1/*8 9/1/ 1/9/*12 1/3/E01*5 1/4/048 1/4/013 1/2/C01 1/5/E02 1/7/C03")
            }
            _ => "1/9/",
        });
        let cents = 2500 + dice.skewed(40_000) + if self.stay.outcome == "10" { 20_000 } else { 0 };
        xml.leaf("RegimeErogazione", regime);
        xml.leaf("Lordo", format!("{}.{:02}", cents / 100, cents % 100));
        xml.leaf_if(position == "1", "Ticket", "25.00");
        xml.leaf("PosizioneAssistitoTicket", position);
        xml.leaf_if(!exemption.is_empty(), "CodiceEsenzione", exemption);
    }

    fn another_hospital(&self, dice: &mut Dice) -> &'static str {
        Some(dice.pick("11090501*4 11090101 11000901"))
            .filter(|&code| code != self.code)
            .unwrap_or("110921")
    }
}

/// An ordinary serializer: one element a line, two spaces a level.
struct Xml {
    text: String,
    depth: usize,
}

impl Xml {
    fn line(&mut self, line: &str) {
        self.text
            .extend(std::iter::repeat_n("  ", self.depth).chain([line, "\n"]));
    }

    fn group(&mut self, name: &str, children: impl FnOnce(&mut Self)) {
        self.line(&format!("<{name}>"));
        self.depth += 1;
        children(self);
        self.depth -= 1;
        self.line(&format!("</{name}>"));
    }

    fn leaf(&mut self, name: &str, value: impl std::fmt::Display) {
        self.line(&format!("<{name}>{value}</{name}>"));
    }

    fn leaf_if(&mut self, wanted: bool, name: &str, value: impl std::fmt::Display) {
        if wanted {
            self.leaf(name, value);
        }
    }

    /// A date and its time. Clocks went forward at 02:00 on 31 March.
    fn moment(&mut self, suffix: &str, minute: usize) {
        let clock = if minute >= 31 * DAY + 120 {
            minute + 60
        } else {
            minute
        };
        let date = if clock < DAY {
            "2024-02-29".into()
        } else {
            format!("2024-03-{:02}", clock / DAY)
        };
        self.leaf(&format!("Data{suffix}"), date);
        self.leaf(
            &format!("Ora{suffix}"),
            format!("{:02}:{:02}", clock % DAY / 60, clock % 60),
        );
    }

    /// A main code and up to four different secondary ones, the most that the schema allows.
    fn codes(
        &mut self,
        dice: &mut Dice,
        kind: &str,
        suffix: &str,
        main: &str,
        others: &'static str,
    ) {
        self.leaf(&format!("{kind}Principale{suffix}"), main);
        let mut used = vec![main];
        for _ in 0..if kind == "Diagnosi" {
            dice.skewed(5)
        } else {
            dice.below(8).min(4)
        } {
            let code = std::iter::repeat_with(|| dice.pick(others))
                .find(|code| !used.contains(code))
                .unwrap();
            self.leaf(&format!("{kind}Secondaria{suffix}"), code);
            used.push(code);
        }
    }
}

/// SplitMix64, so that the month does not change with a dependency's version.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) % limit as u64) as usize
    }

    /// Mostly small with a long tail, as waits and bills are.
    fn skewed(&mut self, limit: usize) -> usize {
        let ceiling = 1 + self.below(limit);
        self.below(ceiling)
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    fn pick(&mut self, table: &'static str) -> &'static str {
        let rows = table.split(' ').map(|row| {
            row.split_once('*')
                .map_or((row, 1), |(word, n)| (word, number(n)))
        });
        let place = self.below(rows.clone().map(|(_, weight)| weight).sum());
        rows.flat_map(|(word, weight)| std::iter::repeat_n(word, weight))
            .nth(place)
            .unwrap()
    }
}

fn parts<const N: usize>(word: &str) -> [&str; N] {
    let mut parts = word.split('/');
    std::array::from_fn(|_| parts.next().unwrap())
}

fn number(digits: &str) -> usize {
    digits.parse().unwrap()
}
