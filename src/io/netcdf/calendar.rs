//! The CF calendars, as counts of days. The NetCDF library knows the rules of those with names.

use netcdf_reader::cf::time::{self, CfCalendar};

/// Days are counted from the first of 2000, and up to about a million years either way.
const FARTHEST: i64 = 400_000_000;

/// A year, a month and a day.
pub(in crate::io) type Date = [i64; 3];

/// The first day of the Gregorian calendar, and the days by which the Julian one was behind in 2000.
const REFORM: Date = [1582, 10, 15];
const JULIAN_LAG: i64 = 13;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::io) enum Calendar {
    Named(CfCalendar),
    /// One that a file defines, as in CF 4.4: its months' lengths, and any leap year with the month
    /// that is longer in it. Every fourth year from that one is a leap year too.
    Defined {
        months: [i64; 12],
        leap: Option<[i64; 2]>,
    },
}

fn decode(calendar: CfCalendar, day: i64) -> Option<Date> {
    let midnight = time::CfTimeOfDay::new(0, 0, 0, 0).ok()?;
    let epoch = time::CfDateTime::new(calendar, time::CfDate::new(2000, 1, 1), midnight).ok()?;
    let date = time::decode_time_exact(
        day as f64,
        &time::CfTimeRef { unit: time::CfTimeUnit::Days, epoch, calendar },
    )
    .ok()?;
    Some([date.year.into(), date.month.into(), date.day.into()])
}

/// The date of a `day` in a calendar that a file defines.
fn count_out(months: [i64; 12], leap: Option<[i64; 2]>, day: i64) -> Date {
    let four_years = 4 * months.iter().sum::<i64>() + i64::from(leap.is_some());
    let mut year = 2000 + 4 * day.div_euclid(four_years);
    let mut month = 1;
    let mut rest = day.rem_euclid(four_years);
    loop {
        let is_longer = leap.is_some_and(|leap| (year - leap[0]) % 4 == 0 && month == leap[1]);
        let length = months[month as usize - 1] + i64::from(is_longer);
        if rest < length {
            return [year, month, rest + 1];
        }
        rest -= length;
        year += month / 12;
        month = month % 12 + 1;
    }
}

impl Calendar {
    /// `None` unless the lengths are those of twelve months.
    pub fn defined(lengths: &[i32], leap_year: &[i32], leap_month: &[i32]) -> Option<Self> {
        let months = <[i32; 12]>::try_from(lengths).ok()?.map(i64::from);
        let month = leap_month.first().map_or(2, |&month| i64::from(month));
        let leap = leap_year.first().map(|&year| [i64::from(year), month]);

        let is_sound = months.iter().all(|&days| days > 0) && (1..=12).contains(&month);
        is_sound.then_some(Self::Defined { months, leap })
    }

    /// Whether 1 BC is called year 0. In the calendars of history, it is year −1.
    pub fn has_year_zero(&self) -> bool {
        !matches!(self, Self::Named(CfCalendar::Standard | CfCalendar::Julian))
    }

    /// The calendar that gives the same dates as this one from a `day` on.
    pub fn since(self, day: i64) -> Self {
        let is_reformed = self.date(day).is_some_and(|date| date >= REFORM);
        if self == Self::Named(CfCalendar::Standard) && is_reformed {
            return Self::Named(CfCalendar::ProlepticGregorian);
        }
        self
    }

    /// `None` if it has no dates, or is none of CF's.
    pub fn named(name: &str) -> Option<Self> {
        let calendar = match &*name.to_lowercase().replace([' ', '-'], "_") {
            "" | "standard" | "gregorian" => CfCalendar::Standard,
            "proleptic_gregorian" | "tai" | "utc" => CfCalendar::ProlepticGregorian,
            "noleap" | "no_leap" | "365_day" | "365_days" | "gregorian_noleap" => {
                CfCalendar::NoLeap
            }
            "all_leap" | "366_day" | "366_days" => CfCalendar::AllLeap,
            "360_day" | "360_days" => CfCalendar::Day360,
            "julian" => CfCalendar::Julian,
            _ => return None,
        };
        Some(Self::Named(calendar))
    }

    pub fn date(&self, day: i64) -> Option<Date> {
        let day = Some(day).filter(|day| day.abs() <= FARTHEST)?;
        match *self {
            Self::Named(CfCalendar::Standard) => {}
            Self::Named(calendar) => return decode(calendar, day),
            Self::Defined { months, leap } => return Some(count_out(months, leap, day)),
        }

        // The library's own mixed calendar lacks the Julian leap days of the centuries.
        let gregorian = decode(CfCalendar::ProlepticGregorian, day).filter(|&date| date >= REFORM);
        gregorian.or_else(|| decode(CfCalendar::Julian, day - JULIAN_LAG))
    }

    /// The inverse of [`date`](Self::date), by bisection. `None` if the calendar has no such date.
    pub fn day(&self, date: Date) -> Option<i64> {
        let mut low = -FARTHEST;
        let mut high = FARTHEST;
        while low < high {
            let middle = low + (high - low) / 2;
            if self.date(middle)? < date { low = middle + 1 } else { high = middle }
        }
        (self.date(low)? == date).then_some(low)
    }
}
