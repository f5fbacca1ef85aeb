//! From the numbers of a time coordinate to dates, exactly.

use crate::Result;
use crate::error::error;
use crate::io::netcdf::calendar::{Calendar, Date};
use crate::io::terms::Axis;
use crate::io::text::quoted;

/// Nanoseconds from the start of the calendar's day 0.
pub(crate) type Instant = i128;

const SECOND: Instant = 1_000_000_000;
const MINUTE: Instant = 60 * SECOND;
const HOUR: Instant = 60 * MINUTE;
pub(crate) const DAY: Instant = 24 * HOUR;

/// The leap seconds that the `utc` calendar counts: each came just before the first of such a month.
#[rustfmt::skip]
const LEAP_MONTHS: [[i64; 2]; 27] = [
    [1972, 7], [1973, 1], [1974, 1], [1975, 1], [1976, 1], [1977, 1], [1978, 1], [1979, 1], [1980, 1],
    [1981, 7], [1982, 7], [1983, 7], [1985, 7], [1988, 1], [1990, 1], [1991, 1], [1992, 7], [1993, 7],
    [1994, 7], [1996, 1], [1997, 7], [1999, 1], [2006, 1], [2009, 1], [2012, 7], [2015, 7], [2017, 1],
];

/// What one more of a coordinate means.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    Fixed(Instant),
    /// Months of the calendar, as CDO takes them.
    Months(i64),
    /// The number spells a date, as in 20000131.5.
    Digits,
}

impl Step {
    fn named(unit: &str) -> Option<Self> {
        Some(Self::Fixed(
            match unit.strip_suffix('s').filter(|stem| stem.len() > 1).unwrap_or(unit) {
                "nanosecond" | "ns" => 1,
                "microsecond" | "us" => 1000,
                "millisecond" | "msec" | "ms" => 1_000_000,
                "second" | "sec" | "s" => SECOND,
                "minute" | "min" => MINUTE,
                "hour" | "hr" | "h" => HOUR,
                "day" | "d" => DAY,
                "week" => 7 * DAY,
                "common_year" => 365 * DAY,
                "month" => return Some(Self::Months(1)),
                "year" | "yr" => return Some(Self::Months(12)),
                _ => return None,
            },
        ))
    }
}

/// The units and the calendar of a time coordinate.
#[derive(Debug, Clone)]
pub(crate) struct Clock {
    calendar: Calendar,
    step: Step,
    epoch: Instant,
    /// The instants at which leap seconds began, if they are counted.
    leaps: Vec<Instant>,
    /// Whether the year before 1 is written as 0, and not as −1.
    has_year_zero: bool,
}

impl Clock {
    pub fn of(axis: &Axis) -> Result<Self> {
        let units = axis.units().to_lowercase();
        let name = axis.attribute("calendar").unwrap_or("");
        let within = |error: crate::Error| error.within(quoted(&axis.name));
        let calendar = match axis.integers("month_lengths") {
            [] => Calendar::named(name),
            days => {
                Calendar::defined(days, axis.integers("leap_year"), axis.integers("leap_month"))
            }
        };
        let calendar = calendar.ok_or_else(|| {
            within(error!(Input, "the calendar {} has no dates that are known", quoted(name)))
        })?;
        let months = LEAP_MONTHS.iter().filter(|_| name.eq_ignore_ascii_case("utc"));
        let days = months.filter_map(|&[year, month]| calendar.day([year, month, 1]));
        let leaps = days
            .zip(0..)
            .map(|(day, earlier)| Instant::from(day) * DAY + earlier * SECOND)
            .collect();

        // Climatologies count from year 0 in any calendar.
        let starts_at_zero = units.split_once(" since ").is_some_and(|(_, epoch)| {
            epoch.trim_start().split('-').next().is_some_and(|year| year.parse() == Ok(0))
        });
        let has_year_zero = calendar.has_year_zero() || starts_at_zero;

        let clock = Self { calendar, step: Step::Digits, epoch: 0, leaps, has_year_zero };
        if units.starts_with("day as %y%m%d") {
            return Ok(clock);
        }
        let stated = units
            .split_once(" since ")
            .and_then(|(unit, epoch)| Step::named(unit.trim()).zip(clock.parse(epoch)));
        let (step, epoch) = stated.ok_or_else(|| {
            within(error!(
                Input,
                "its units, {}, are not a time since a date of its calendar",
                quoted(axis.units())
            ))
        })?;
        Ok(Self { step, epoch, ..clock })
    }

    /// Whether another clock gives the same dates as this one from an instant on.
    pub fn agrees_with(&self, other: &Self, first: Instant) -> bool {
        let day = first.div_euclid(DAY) as i64;
        self.calendar.since(day) == other.calendar.since(day) && self.leaps == other.leaps
    }

    /// A date as UDUNITS, ISO 8601, WRF or MPAS writes it, with any time of day and time zone.
    pub fn parse(&self, text: &str) -> Option<Instant> {
        let text = text.trim().to_lowercase();
        let text =
            text.trim_end_matches("utc").trim_end_matches("gmt").trim_end_matches('z').trim_end();
        let (date, time) = text.split_once([' ', 't', '_']).unwrap_or((text, ""));
        let mut date = parse_date(date)?;
        if date[0] < 0 && !self.has_year_zero {
            date[0] += 1;
        }

        let time = time.trim();
        let (time, zone) = time.split_at(time.find(['+', '-', ' ']).unwrap_or(time.len()));
        let is_west = zone.contains('-');
        let zone = zone.trim_start_matches([' ', '+', '-']);
        let time = duration(time)?;
        let zone = duration(zone)?;
        Some(self.start_of(date)? + time + if is_west { zone } else { -zone })
    }

    fn start_of(&self, date: Date) -> Option<Instant> {
        let midnight = Instant::from(self.calendar.day(date)?) * DAY;
        let passed = self
            .leaps
            .iter()
            .zip(0..)
            .filter(|&(&leap, earlier)| leap - earlier * SECOND <= midnight)
            .count();
        Some(midnight + passed as Instant * SECOND)
    }

    /// Each of an axis' times, where it has one.
    pub fn instants(&self, axis: &Axis) -> Vec<Option<Instant>> {
        let instant = |(index, &value): (usize, &f64)| match (axis.exact.get(index), self.step) {
            (Some(exact), Step::Fixed(step)) => exact.checked_mul(step)?.checked_add(self.epoch),
            (_, Step::Fixed(step)) if axis.is_single_precision && self.leaps.is_empty() => {
                Some(roundest(self.instant(value)?, value as f32, step))
            }
            _ => self.instant(value),
        };
        axis.values().unwrap_or_default().iter().enumerate().map(instant).collect()
    }

    pub fn instant(&self, value: f64) -> Option<Instant> {
        let whole = Some(value.floor()).filter(|whole| whole.abs() < 1e19)?;
        let (start, length) = match self.step {
            Step::Fixed(step) => (self.epoch + whole as Instant * step, step),
            Step::Months(months) => {
                let after = |steps: f64| self.months_on((steps as i64).checked_mul(months)?);
                (after(whole)?, after(whole + 1.0)? - after(whole)?)
            }
            Step::Digits => (
                self.start_of([
                    whole as i64 / 10_000,
                    whole as i64 / 100 % 100,
                    whole as i64 % 100,
                ])?,
                DAY,
            ),
        };

        // A fraction of a day is seldom a whole second, where one was meant.
        let part = (value - whole) * length as f64;
        let to_nearest = |unit: Instant| (part / unit as f64).round() as Instant * unit;
        let is_single = f64::from(value as f32) == value;
        let is_second =
            length >= MINUTE && (is_single || (part - to_nearest(SECOND) as f64).abs() < 1e6);
        Some(start + to_nearest(if is_second { SECOND } else { length.min(1000) }))
    }

    /// The epoch's day and time some `months` later, or that time on the last day of a shorter month.
    fn months_on(&self, months: i64) -> Option<Instant> {
        let [year, month, day] = self.calendar.date(self.epoch.div_euclid(DAY) as i64)?;
        let time = self.epoch - self.start_of([year, month, day])?;

        let later = (month - 1).checked_add(months)?;
        let on =
            |day: i64| self.start_of([year + later.div_euclid(12), later.rem_euclid(12) + 1, day]);
        Some((1..=day).rev().find_map(on)? + time)
    }

    /// The number of this clock's steps to an instant, and whether it is that exactly, if they are of one length.
    pub fn count(&self, instant: Instant) -> Option<(f64, Option<i128>)> {
        let Step::Fixed(step) = self.step else { return None };
        let whole = (instant - self.epoch).div_euclid(step);
        let part = (instant - self.epoch).rem_euclid(step);
        Some((whole as f64 + part as f64 / step as f64, (part == 0).then_some(whole)))
    }

    /// The year of an instant, with the share of it that has passed.
    #[cfg(feature = "plot")]
    pub fn year(&self, instant: Instant) -> Option<f64> {
        let [year, ..] = self.calendar.date(instant.div_euclid(DAY).try_into().ok()?)?;
        let start = self.start_of([year, 1, 1])?;
        let end = self.start_of([year + 1, 1, 1])?;
        Some(year as f64 + (instant - start) as f64 / (end - start) as f64)
    }

    /// As ISO 8601 writes it, with a fraction of a second only if there is one.
    pub fn iso(&self, instant: Instant) -> Option<String> {
        let passed = self.leaps.partition_point(|&leap| leap <= instant);
        let is_leap = passed > 0 && instant < self.leaps[passed - 1] + SECOND;
        let instant = instant - passed as Instant * SECOND;
        let [year, month, day] = self.calendar.date(instant.div_euclid(DAY).try_into().ok()?)?;
        let time = instant.rem_euclid(DAY);
        let hour = time / HOUR;
        let minute = time / MINUTE % 60;

        let second = time / SECOND % 60 + Instant::from(is_leap);
        let fraction = format!(".{:09}", time % SECOND);
        let year = if year <= 0 && !self.has_year_zero { year - 1 } else { year };
        let sign = if year < 0 { "-" } else { "" };
        let fraction = fraction.trim_end_matches("000").trim_end_matches('.');
        Some(format!(
            "{sign}{:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{fraction}",
            year.abs()
        ))
    }
}

/// The roundest time that would be stored as the same number of `steps` as an instant. Single
/// precision can miss a midnight by minutes, and so name the day before.
fn roundest(instant: Instant, steps: f32, step: Instant) -> Instant {
    let rounding = 0.5 * f64::from(steps.abs().next_up() - steps.abs()) * step as f64;
    let nearest = |unit: Instant| (instant + unit / 2).div_euclid(unit) * unit;
    let mut round = [DAY, HOUR, 10 * MINUTE, MINUTE].map(nearest).into_iter();
    round.find(|round| (round - instant).abs() as f64 <= rounding).unwrap_or(instant)
}

/// A year, and any month and day, with dashes between them or packed as in 20000131.
fn parse_date(text: &str) -> Option<Date> {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    if let (8, Ok(digits)) = (text.len(), text.parse::<i64>()) {
        return Some([sign * (digits / 10_000), digits / 100 % 100, digits % 100]);
    }

    let mut parts = text.split('-').map(|part| part.parse::<i64>().ok());
    Some([
        sign * parts.next()??,
        parts.next().unwrap_or(Some(1))?,
        parts.next().unwrap_or(Some(1))?,
    ])
}

/// Hours, minutes and seconds, as many of them as there are, with colons between them or packed as in 0130.
fn duration(text: &str) -> Option<Instant> {
    let is_packed = text.bytes().all(|byte| byte.is_ascii_digit());
    if is_packed && matches!(text.len(), 3 | 5) {
        return duration(&format!("0{text}"));
    }
    if is_packed && matches!(text.len(), 4 | 6) {
        return duration(&format!("{}:{}:{}", &text[..2], &text[2..4], &text[4..]));
    }

    let part = |(part, unit): (&str, Instant)| {
        Some(
            (part.parse::<f64>().ok().filter(|count| (0.0..100.0).contains(count))? * unit as f64)
                .round() as Instant,
        )
    };
    text.split(':').filter(|part| !part.is_empty()).zip([HOUR, MINUTE, SECOND]).map(part).sum()
}
