//! How fast a receiver that limits its rate may be sent to.

use std::time::Duration;

use tokio::time::Instant;

const FIRST_GAP: Duration = Duration::from_secs(1);
const LONGEST_GAP: Duration = Duration::from_mins(1);
/// A longer gap has outwaited an outage, and says nothing of the receiver's usual rate.
const LONGEST_KEPT_GAP: Duration = Duration::from_secs(4);
/// After so long without a message, the gap is forgotten.
const MEMORY: Duration = Duration::from_mins(1);

pub struct Throttle {
    /// Nothing is sent before then.
    pub next: Instant,
    /// Between two messages; zero until the receiver asks to slow down.
    gap: Duration,
}

impl Throttle {
    pub fn new(now: Instant) -> Throttle {
        Throttle {
            next: now,
            gap: Duration::ZERO,
        }
    }

    pub fn is_slowed(&self) -> bool {
        !self.gap.is_zero()
    }

    pub fn pause(&mut self, span: Duration, now: Instant) {
        self.next = self.next.max(now + span);
    }

    /// After a refusal that does not say how long to wait.
    pub fn slow_down(&mut self, now: Instant) {
        // Messages that were under way together are refused together, which is one lesson.
        if now >= self.next {
            self.gap = (2 * self.gap).clamp(FIRST_GAP, LONGEST_GAP);
            self.next = now + self.gap;
        }
    }

    pub fn delivered(&mut self, now: Instant) {
        if now > self.next + MEMORY {
            self.gap = Duration::ZERO;
        }
        self.gap = self.gap.min(LONGEST_KEPT_GAP);
        self.pause(self.gap, now);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// When each of twelve messages gets through, in seconds, if the receiver takes one in `every`
    /// seconds from `opens` on; and how many are refused.
    fn twelve_messages(every: u64, opens: u64) -> (Vec<u64>, usize) {
        let start = Instant::now();
        let mut throttle = Throttle::new(start);
        let mut delivered = Vec::new();
        let mut refused = 0;
        while delivered.len() < 12 {
            let now = throttle.next;
            let second = (now - start).as_secs();
            if second >= delivered.last().map_or(opens, |last| last + every) {
                delivered.push(second);
                throttle.delivered(now);
            } else {
                refused += 1;
                throttle.slow_down(now);
            }
        }
        (delivered, refused)
    }

    #[test]
    fn one_a_second_is_learnt_from_one_refusal() {
        assert_eq!(twelve_messages(1, 0), ((0..12).collect(), 1));
    }

    #[test]
    fn the_long_gap_of_an_outage_is_not_kept() {
        // Refused at 0, 1, 3, 7, 15, 31 and 63 seconds.
        let every_four = (0..12).map(|count| 123 + 4 * count).collect();
        assert_eq!(twelve_messages(1, 100), (every_four, 7));
    }
}
