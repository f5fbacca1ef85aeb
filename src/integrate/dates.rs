//! Round dates, for the marks on a chart's axis.

use crate::io::{Clock, DAY};

/// The characters that fit along a chart, in all its marks.
const ROOM: usize = 52;

const MINUTE: i128 = DAY / 1440;

/// Steps within a day, in minutes.
const MINUTES: [i128; 9] = [1, 5, 15, 30, 60, 180, 360, 720, 1440];

/// Longer steps, as the days of a month that are marked, and the months between those that have any.
const DAYS: [(&[i64], i64); 7] = [
    (&[1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29], 1),
    (&[1, 6, 11, 16, 21, 26], 1),
    (&[1, 15], 1),
    (&[1], 1),
    (&[1], 3),
    (&[1], 6),
    (&[1], 12),
];

/// The most marks that fit between two instants, at round times or on round dates. They must be
/// no more than a few years apart.
pub(super) fn round_dates(clock: &Clock, first: i128, last: i128) -> Vec<(i128, String)> {
    let midnight = first.div_euclid(DAY) * DAY;
    let every = |step: i128| {
        let start = midnight + (first - midnight + step - 1) / step * step;
        let instants = (0..)
            .map(move |count| start + count * step)
            .take_while(move |&instant| instant <= last);
        instants.filter_map(|instant| Some((instant, clock.iso(instant)?)))
    };

    let within_days = MINUTES.into_iter().map(|minutes| {
        let unwanted = if minutes == 1440 { "T00:00:00" } else { ":00" };
        shortened(every(minutes * MINUTE), unwanted)
    });
    let across_days = DAYS.into_iter().map(|(days, months)| {
        let is_marked = |date: &str| {
            month_and_day(date)
                .is_some_and(|[month, day]| (month - 1) % months == 0 && days.contains(&day))
        };
        let unwanted = if days == [1] { "-01T00:00:00" } else { "T00:00:00" };
        shortened(every(DAY).filter(|(_, date)| is_marked(date)), unwanted)
    });

    let fits = |marks: &Vec<(i128, String)>| {
        marks.iter().map(|(_, text)| text.len()).sum::<usize>() <= ROOM
    };
    within_days.chain(across_days).find(fits).unwrap_or_default()
}

/// More dates than could ever fit, without an `unwanted` ending.
fn shortened(dates: impl Iterator<Item = (i128, String)>, unwanted: &str) -> Vec<(i128, String)> {
    let shorten = |(instant, date): (i128, String)| {
        (instant, date.strip_suffix(unwanted).unwrap_or(&date).replace('T', " "))
    };
    dates.take(ROOM).map(shorten).collect()
}

fn month_and_day(date: &str) -> Option<[i64; 2]> {
    let mut parts = date.split('T').next()?.rsplit('-');
    let day = parts.next()?.parse().ok()?;
    Some([parts.next()?.parse().ok()?, day])
}

/// Up to eight round years within a range.
pub(super) fn round_years(first: f64, last: f64) -> Vec<(f64, String)> {
    let least = ((last - first) / 7.0).max(1.0);
    let power = 10f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|factor| factor * power)
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or(10.0 * power);

    let years = (0..8).map(|count| ((first / step).ceil() + f64::from(count)) * step + 0.0);
    years.filter(|&year| year <= last).map(|year| (year, year.to_string())).collect()
}
