//! What is usual for the hour of the day and of the week. A series has a value, or a gap, for each
//! hour of the window.

pub const DAY: usize = 24;
pub const WEEK: usize = DAY * 7;
pub const WINDOW_HOURS: usize = 8 * WEEK;

/// The share that each neighbouring hour has in an hour's usual value.
const DAILY_BLUR: f64 = 0.1;
/// The weekly shape rests on eight values an hour, so it is blurred over neighbouring hours and
/// shrunk.
const WEEKLY_BLUR_HOURS: f64 = 3.0;
const WEEKLY_TRUST: f64 = 0.65;

pub type HourlyValues = Vec<Option<f64>>;

pub fn percentile(values: &mut [f64], percent: usize) -> f64 {
    *values
        .select_nth_unstable_by(values.len() * percent / 100, f64::total_cmp)
        .1
}

/// Running sums of the values and of how many there are, for means over any span.
pub struct Sums(Vec<(f64, f64)>);

impl Sums {
    pub fn new(values: &[Option<f64>]) -> Sums {
        let running = values.iter().scan((0.0, 0.0), |sums, value| {
            *sums = value.map_or(*sums, |value| (sums.0 + value, sums.1 + 1.0));
            Some(*sums)
        });
        Sums(std::iter::once((0.0, 0.0)).chain(running).collect())
    }

    /// Of `before` hours before `at`, `at` itself, and `after` hours after it.
    pub fn mean(&self, at: usize, before: usize, after: usize) -> f64 {
        let first = self.0[at.saturating_sub(before)];
        let last = self.0[(at + after + 1).min(self.0.len() - 1)];
        (last.0 - first.0) / (last.1 - first.1).max(1.0)
    }
}

pub struct Profile {
    level: f64,
    swings: HourlyValues,
    daily: [f64; DAY],
}

impl Profile {
    pub fn of(window: &[Option<f64>]) -> Profile {
        let sums = Sums::new(window);
        // Shapes are measured against the surrounding week, so that a slow drift does not bend
        // them.
        let swings: HourlyValues = window
            .iter()
            .enumerate()
            .map(|(at, value)| value.map(|value| value - sums.mean(at, WEEK / 2, WEEK / 2)))
            .collect();
        let daily: [f64; DAY] = std::array::from_fn(|hour| {
            let values = || swings.iter().skip(hour).step_by(DAY).flatten();
            values().sum::<f64>() / values().count().max(1) as f64
        });
        let beside = |hour: usize| daily[(hour + 1) % DAY] + daily[(hour + DAY - 1) % DAY];
        let daily = std::array::from_fn(|hour| {
            (1.0 - 2.0 * DAILY_BLUR) * daily[hour] + DAILY_BLUR * beside(hour)
        });
        Profile {
            level: sums.mean(0, 0, WINDOW_HOURS),
            swings,
            daily,
        }
    }

    /// By the hour of the day alone.
    pub fn by_day(&self, at: usize) -> f64 {
        self.level + self.daily[at % DAY]
    }

    /// By the hour of the week, for every hour of the window and of the day after it.
    pub fn by_week(&self) -> Vec<f64> {
        let Profile { swings, daily, .. } = self;
        let kernel: [f64; 13] = std::array::from_fn(|index| {
            (-0.5 * ((index as f64 - 6.0) / WEEKLY_BLUR_HOURS).powi(2)).exp()
        });
        let kernel_sum: f64 = kernel.iter().sum();
        let blurred = |at: usize| {
            let around = kernel.iter().enumerate().map(|(index, weight)| {
                (
                    at / WEEK * WEEK + (at + WEEK + index - 6) % WEEK,
                    weight / kernel_sum,
                )
            });
            around.fold((0.0, 0.0), |sums, (at, weight)| {
                swings[at].map_or(sums, |swing| {
                    (sums.0 + weight * (swing - daily[at % DAY]), sums.1 + weight)
                })
            })
        };
        let blurred: Vec<(f64, f64)> = (0..WINDOW_HOURS).map(blurred).collect();
        let usual = |at: usize| {
            // A week's shape comes from the other weeks; otherwise the fit would look better than a
            // forecast can be.
            let others = (at % WEEK..WINDOW_HOURS)
                .step_by(WEEK)
                .filter(|other| *other != at);
            let (sum, weight) = others.fold((0.0, 0.0), |sums, other| {
                (sums.0 + blurred[other].0, sums.1 + blurred[other].1)
            });
            self.by_day(at) + WEEKLY_TRUST * sum / (weight + 0.5)
        };
        (0..WINDOW_HOURS + DAY).map(usual).collect()
    }
}
