//! One field from the same variable in several files, in the order of its times.

use std::path::Path;

use super::{Field, Heading};
use crate::error::{ensure, error};
use crate::io::cf::clock::{Clock, Instant};
use crate::io::terms::{Axis, indices, lengths};
use crate::io::text::quoted;
use crate::{Code, Diagnostic, Result};

/// One index of one file's axis of time.
#[derive(Clone, Copy)]
struct Step {
    part: usize,
    index: usize,
    instant: Option<Instant>,
}

/// Joins the `fields` of some `paths`. Returns a warning too, if any time repeats.
pub(in crate::io) fn join(
    mut fields: Vec<Field>,
    paths: &[&Path],
) -> Result<(Field, Option<Diagnostic>)> {
    let positions: Vec<usize> = fields
        .iter_mut()
        .zip(paths)
        .map(|(field, path)| axis_to_join(&mut field.heading, path))
        .collect();
    let position = positions[0];
    for (field, path) in fields.iter().zip(paths).skip(1) {
        let unlike = |error: crate::Error| {
            error.within(format_args!("{} does not go with {}", path.display(), paths[0].display()))
        };
        check_alike(&fields[0], field, position).map_err(unlike)?;
    }
    let axes: Vec<&Axis> = fields.iter().map(|field| &field.heading.outer[position]).collect();
    let clocks = clocks(&axes, paths)?;
    let steps = in_order(&axes, &clocks);
    let axis = joined_axis(&axes, &clocks, &steps)?;
    let warning = repeats(&axis, &steps, paths);

    let mut heading = fields[steps[0].part].heading.clone();
    heading.outer[position] = axis;
    heading.vacant.clear();
    heading
        .scalars
        .retain(|scalar| fields.iter().all(|field| field.heading.scalars.contains(scalar)));
    let all = lengths(&heading.outer);
    let own = fields.iter().map(|field| lengths(field.axes())).collect::<Vec<_>>();
    let origin = |slice: usize| {
        let mut along = indices(slice, &all);
        let Step { part, index, .. } = steps[along[position]];
        along[position] = index;
        [part, along.iter().zip(&own[part]).fold(0, |slice, (index, len)| slice * len + index)]
    };
    let origins = (0..heading.slices()).map(origin).collect();
    let location = fields[0].location;
    let parts = fields.into_iter().flat_map(|field| field.parts).collect();
    Ok((Field { heading, location, parts, origins, current: Default::default() }, warning))
}

/// The position of the axis of time. A field with none gets an axis that names its file.
fn axis_to_join(heading: &mut Heading, path: &Path) -> usize {
    heading.time_axis().unwrap_or_else(|| {
        heading
            .outer
            .insert(0, Axis { labels: vec![path.display().to_string()], ..Axis::new("file", 1) });
        0
    })
}

fn check_alike(first: &Field, other: &Field, position: usize) -> Result<()> {
    let ours = &first.heading;
    let theirs = &other.heading;
    let names = |heading: &Heading| {
        heading.outer.iter().map(|axis| axis.name.clone()).collect::<Vec<_>>().join(", ")
    };

    ensure!(
        other.location == first.location,
        Input,
        "its values are at the {}, not at the {}",
        other.location,
        first.location
    );

    ensure!(
        names(theirs) == names(ours),
        Input,
        "it runs along {}, not {}",
        quoted(&names(theirs)),
        quoted(&names(ours))
    );

    ensure!(
        theirs.units() == ours.units(),
        Input,
        "its values are in {}, not in {}",
        quoted(theirs.units()),
        quoted(ours.units())
    );

    for (k, (ours, theirs)) in ours.outer.iter().zip(&theirs.outer).enumerate() {
        let single = |axis: &Axis| {
            axis.values().map(|values| {
                values.iter().map(|&value| (value as f32).to_bits()).collect::<Vec<_>>()
            })
        };

        let is_same = ours.len == theirs.len
            && single(ours) == single(theirs)
            && ours.units() == theirs.units();
        let can_join = ours.values().is_some() == theirs.values().is_some()
            && (ours.units() == theirs.units() || (ours.has_dates() && theirs.has_dates()));
        ensure!(
            if k == position { can_join } else { is_same },
            Input,
            "its coordinate {} is another",
            quoted(&theirs.name)
        );
    }
    Ok(())
}

/// Each axis' clock. There are none if all count in the same way, and so need none.
fn clocks(axes: &[&Axis], paths: &[&Path]) -> Result<Vec<Clock>> {
    let calendar = |axis: &Axis| axis.attribute("calendar").unwrap_or("standard").to_owned();
    if axes.iter().all(|axis| {
        axis.units() == axes[0].units()
            && calendar(axis) == calendar(axes[0])
            && axis.integers == axes[0].integers
    }) {
        return Ok(Vec::new());
    }

    let clocks = axes
        .iter()
        .zip(paths)
        .map(|(axis, path)| Clock::of(axis).map_err(|error| error.within(path.display())));
    let clocks: Vec<Clock> = clocks.collect::<Result<_>>()?;

    let instants = clocks.iter().zip(axes).flat_map(|(clock, axis)| clock.instants(axis));
    let first = instants.flatten().min().unwrap_or(0);
    match clocks.iter().position(|clock| !clock.agrees_with(&clocks[0], first)) {
        Some(other) => Err(error!(
            Input,
            "{} has the calendar {}, and {} has {}",
            paths[other].display(),
            quoted(&calendar(axes[other])),
            paths[0].display(),
            quoted(&calendar(axes[0]))
        )),
        None => Ok(clocks),
    }
}

/// The number that a step is sorted by where it has no instant: exactly if it can be.
fn number(axes: &[&Axis], step: &Step) -> Option<(f64, i128)> {
    let axis = axes[step.part];
    let value = axis.values()?[step.index];
    Some((value, axis.exact.get(step.index).copied().unwrap_or(value as i128)))
}

/// Every step, the earliest first. Steps with no time stay as they were given, after the others.
fn in_order(axes: &[&Axis], clocks: &[Clock]) -> Vec<Step> {
    let mut steps = Vec::new();
    for (part, axis) in axes.iter().enumerate() {
        let instants =
            clocks.get(part).map_or_else(|| vec![None; axis.len], |clock| clock.instants(axis));
        steps.extend(instants.into_iter().enumerate().map(|(index, instant)| Step {
            part,
            index,
            instant,
        }));
    }

    if clocks.is_empty() {
        let key = |step: &Step| {
            number(axes, step).filter(|number| !number.0.is_nan()).unwrap_or((f64::INFINITY, 0))
        };
        steps.sort_by(|a, b| key(a).0.total_cmp(&key(b).0).then(key(a).1.cmp(&key(b).1)));
    } else {
        steps.sort_by_key(|step| step.instant.unwrap_or(Instant::MAX));
    }
    steps
}

/// The axis of all the steps, in the units of the earliest.
fn joined_axis(axes: &[&Axis], clocks: &[Clock], steps: &[Step]) -> Result<Axis> {
    let mut axis = Axis { len: steps.len(), ..axes[steps[0].part].clone() };
    let clock = clocks
        .get(steps[0].part)
        .map(|clock| with_fixed_step(clock, &mut axis, steps[0].instant))
        .transpose()?;
    axis.is_single_precision &= clock.is_none() && axes.iter().all(|axis| axis.is_single_precision);

    let is_text = axis.labels.first().is_some_and(|label| label.parse::<f64>().is_err());
    let own_label = |step: &Step| axes[step.part].label(step.index);
    let Some((_, units)) = axis.coordinate.take() else {
        axis.labels = steps.iter().filter(|_| is_text).map(own_label).collect();
        return Ok(axis);
    };

    let value = |step: &Step| match &clock {
        Some(clock) => {
            step.instant.and_then(|instant| clock.count(instant)).unwrap_or((f64::NAN, None))
        }
        None => number(axes, step).map_or((f64::NAN, None), |(value, exact)| {
            (value, (value.fract() == 0.0).then_some(exact))
        }),
    };
    let (values, exact): (Vec<f64>, Vec<Option<i128>>) = steps.iter().map(value).unzip();
    let is_large = values.iter().any(|value| value.abs() >= 2f64.powi(f64::MANTISSA_DIGITS as i32));
    axis.exact = exact.into_iter().collect::<Option<_>>().filter(|_| is_large).unwrap_or_default();
    let label = |(index, step): (usize, &Step)| match axis.exact.get(index) {
        Some(exact) => exact.to_string(),
        None if is_text
            || (clock.is_none() && own_label(step).parse() == Ok(values[index] as f32)) =>
        {
            own_label(step)
        }
        None => values[index].to_string(),
    };
    axis.labels = steps.iter().enumerate().map(label).collect();

    let bounds = |step: &Step| {
        let convert = |value: f64| {
            clock.as_ref().map_or(Some(value), |clock| {
                Some(clock.count(clocks[step.part].instant(value)?)?.0)
            })
        };
        let &[start, end] = axes[step.part].bounds.get(step.index)?;
        Some([convert(start)?, convert(end)?])
    };
    axis.bounds = steps.iter().map(bounds).collect::<Option<_>>().unwrap_or_default();
    Ok(Axis { coordinate: Some((values, units)), ..axis })
}

/// A clock that any time can be put in. If an axis counts months, it is made to count days from `first`.
fn with_fixed_step(clock: &Clock, axis: &mut Axis, first: Option<Instant>) -> Result<Clock> {
    if let Some(date) =
        first.filter(|&first| clock.count(first).is_none()).and_then(|first| clock.iso(first))
    {
        axis.coordinate = Some((Vec::new(), format!("days since {}", date.replace('T', " "))));
    }
    Clock::of(axis)
}

fn repeats(axis: &Axis, steps: &[Step], paths: &[&Path]) -> Option<Diagnostic> {
    let values = axis.values()?;
    let is_repeat = |&index: &usize| {
        values[index] == values[index - 1] && axis.exact.get(index) == axis.exact.get(index - 1)
    };
    let first = (1..steps.len()).find(is_repeat)?;
    let [a, b] = [first - 1, first].map(|index| paths[steps[index].part].display());
    let count = (1..steps.len()).filter(is_repeat).count();
    let finding = format!(
        "times that repeat, and each have a result: {count}, the first being {} in {a} and {b}",
        axis.label(first)
    );
    Some(Diagnostic::warning(Code::RepeatedTimes, finding).counting(count))
}
