//! The CF calendars, as counts of days. The NetCDF library knows their rules.

use netcdf_reader::cf::time::{self, CfCalendar};

/// Days are counted from the first of 2000, and up to about a million years either way.
const FARTHEST: i64 = 400_000_000;

/// A year, a month and a day.
pub(in crate::io) type Date = [i64; 3];

/// The first day of the Gregorian calendar, and the days by which the Julian one was behind in 2000.
const REFORM: Date = [1582, 10, 15];
const JULIAN_LAG: i64 = 13;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::io) struct Calendar(CfCalendar);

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

impl Calendar {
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
        Some(Self(calendar))
    }

    pub fn date(&self, day: i64) -> Option<Date> {
        let day = Some(day).filter(|day| day.abs() <= FARTHEST)?;
        if self.0 != CfCalendar::Standard {
            return decode(self.0, day);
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
