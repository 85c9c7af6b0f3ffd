//! Inventing what Bolzano's centre might send, rightly or wrongly, from March to May 2024.

use std::collections::BTreeMap;

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand_chacha::ChaCha8Rng;

use super::bolzano_line::{Kind, Line, MALFORMED, Sent, Standing, apply, first_misfit};

const STEPS: usize = 10;

#[derive(Clone, Debug)]
pub enum Step {
    /// The lines are in the order of the three files.
    Send(u32, Vec<Sent>),
    /// The clock passes this month's last day, and any reopening of it ends.
    Close(u32),
    Reopen(u32),
}

struct Centre<'a> {
    random: &'a mut ChaCha8Rng,
    /// Each month's last submission, in parts that concern one event each.
    months: BTreeMap<u32, Vec<Vec<Sent>>>,
    last_number: u32,
}

pub fn invent(random: &mut ChaCha8Rng) -> Vec<Step> {
    let mut centre = Centre {
        random,
        months: BTreeMap::new(),
        last_number: 0,
    };
    let mut history = vec![centre.send(3), centre.send(4)];
    while history.len() < STEPS {
        let early_month = *[3, 3, 4].choose(centre.random).unwrap();
        let any_month = *[3, 4, 4, 5].choose(centre.random).unwrap();
        history.push(match centre.random.random_range(0..12) {
            0 | 1 => Step::Close(early_month),
            2 => Step::Reopen(early_month),
            _ => centre.send(any_month),
        });
    }
    history
}

fn sent_as(operation: char, lines: &[Line]) -> Vec<Sent> {
    lines.iter().map(|line| Sent(operation, *line)).collect()
}

fn lines_of_call(standing: &Standing, call: u32) -> Vec<Line> {
    let serves = |case: u32| {
        let mut all = standing.values();
        all.any(|line| line.call == call && line.case == case)
    };
    let is_its = |line: &Line| match line.kind {
        Kind::Patient => serves(line.case),
        _ => line.call == call,
    };
    standing.values().copied().filter(is_its).collect()
}

impl Centre<'_> {
    fn send(&mut self, month: u32) -> Step {
        let mut parts = self.months.remove(&month).unwrap_or_default();
        parts.retain(|_| self.random.random_bool(0.7));
        if let Some(part) = parts.iter_mut().choose(self.random) {
            let index = self.random.random_range(0..part.len());
            part[index].1 = self.altered(part[index].1);
        }
        for _ in 0..self.random.random_range(1..=2) {
            let is_late = month > 3 && self.random.random_bool(0.2);
            let event = self.new_event(month - u32::from(is_late));
            parts.push(sent_as('I', &event));
        }
        for _ in 0..self.random.random_range(1..=3) {
            // Now and then it corrects what only a later month has.
            let end = if self.random.random_bool(0.85) {
                month
            } else {
                6
            };
            parts.extend(self.correction(end));
        }
        parts.retain(|part| !part.is_empty());
        let mut lines = parts.concat();
        lines.sort_by_key(|sent| sent.1.kind);
        self.months.insert(month, parts);
        Step::Send(month, lines)
    }

    fn number(&mut self) -> u32 {
        self.last_number += 1;
        self.last_number
    }

    fn new_event(&mut self, month: u32) -> Vec<Line> {
        let number = self.number();
        let other = self.number();
        let call = Line {
            call: number,
            month,
            fact: 3,
            ..Line::CALL
        };
        let ride = |mission: u32, case: u32, carried: u32| Line {
            kind: Kind::Mission,
            call: number,
            intervention: number,
            mission,
            case,
            fact: carried,
            ..Line::CALL
        };
        let patient = |mission: u32, case: u32| Line {
            kind: Kind::Patient,
            call: 0,
            ..ride(mission, case, case)
        };
        let mut lines = match self.random.random_range(0..6) {
            0 => return vec![Line { fact: 5, ..call }],
            1 => vec![ride(number, 0, 0)],
            2 => vec![
                ride(number, number, 2),
                ride(number, other, 2),
                patient(number, other),
            ],
            3 => vec![ride(number, number, 1), ride(other, number, 1)],
            _ => vec![ride(number, number, 1)],
        };
        if lines[0].case > 0 {
            lines.push(patient(number, number));
        }
        lines.push(call);
        lines
    }

    /// With another value that is no part of its key.
    fn altered(&mut self, line: Line) -> Line {
        let any_event = self.random.random_range(0..self.last_number.div_ceil(2)) * 2 + 1;
        let with_fact = |fact: u32| Line { fact, ..line };
        match (self.random.random_range(0..10), line.kind) {
            (0, _) => Line {
                detail: MALFORMED,
                ..line
            },
            (1 | 2, Kind::Call) => with_fact(if line.fact == 3 { 1 } else { 3 }),
            (1, Kind::Mission) if line.case > 0 => with_fact(line.fact % 2 + 1),
            (1 | 2, Kind::Patient) => with_fact(line.fact % 500 + 500),
            (2, Kind::Mission) => Line {
                call: any_event,
                ..line
            },
            (3, Kind::Mission) => Line {
                intervention: any_event,
                ..line
            },
            _ => Line {
                detail: line.detail % 3 + 1,
                ..line
            },
        }
    }

    /// What it takes to stand before a month: every part that left the records whole.
    fn believed_before(&self, end: u32) -> Standing {
        let mut standing = Standing::new();
        for part in self.months.range(..end).flat_map(|(_, parts)| parts) {
            let mut tried = standing.clone();
            let is_well_formed = part.iter().all(|sent| sent.1.detail != MALFORMED);
            if is_well_formed && apply(&mut tried, part) && first_misfit(&tried).is_none() {
                standing = tried;
            }
        }
        standing
    }

    fn correction(&mut self, end: u32) -> Option<Vec<Sent>> {
        let standing = self.believed_before(end);
        let line = *standing.values().choose(self.random)?;
        let calls = standing.values().filter(|line| line.kind == Kind::Call);
        let event = lines_of_call(&standing, calls.choose(self.random)?.call);
        let mut again = event.clone();
        let index = self.random.random_range(0..again.len());
        again[index] = self.altered(again[index]);
        Some(match self.random.random_range(0..12) {
            0 | 1 => vec![Sent('V', self.altered(line))],
            2 => vec![Sent('C', line)],
            3 => sent_as('V', &again),
            4 | 5 => sent_as('C', &event),
            6 => [sent_as('C', &event), sent_as('I', &again)].concat(),
            7 | 8 => self.key_correction(&event),
            9 => self.further_line(line),
            _ => self.cancelled_before(end),
        })
    }

    /// Gives the call, a mission or a case a new number, with the C first or last.
    fn key_correction(&mut self, event: &[Line]) -> Vec<Sent> {
        let parts: [fn(&mut Line) -> &mut u32; 3] = [
            |line| &mut line.call,
            |line| &mut line.mission,
            |line| &mut line.case,
        ];
        let part = parts.choose(self.random).unwrap();
        let old = *part(&mut event.choose(self.random).unwrap().clone());
        let new = self.number();
        self.number();
        let mut lines = Vec::new();
        for line in event {
            let mut renamed = *line;
            if old == 0 || *part(&mut renamed) != old {
                continue;
            }
            *part(&mut renamed) = new;
            if renamed.key() == line.key() {
                lines.push(Sent('V', renamed));
            } else {
                lines.extend([Sent('C', *line), Sent('I', renamed)]);
            }
        }
        if self.random.random_bool(0.3) {
            lines.reverse();
        }
        lines
    }

    /// A second mission or patient like this one.
    fn further_line(&mut self, line: Line) -> Vec<Sent> {
        let number = self.number();
        self.number();
        let further = match line.kind {
            Kind::Call => line,
            _ => Line {
                mission: number,
                ..self.altered(line)
            },
        };
        vec![Sent('I', further)]
    }

    fn cancelled_before(&mut self, end: u32) -> Vec<Sent> {
        let parts = self.months.range(..end).flat_map(|(_, parts)| parts);
        let cancellations = parts.filter(|part| part.iter().all(|sent| sent.0 == 'C'));
        let lines = cancellations.choose(self.random).into_iter().flatten();
        lines.map(|sent| Sent('I', sent.1)).collect()
    }
}
