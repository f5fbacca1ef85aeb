//! The options that are drawn, and how to tell that each was honoured.

use super::Outcome;

/// Flags, and whether an outcome shows that they had their effect.
pub type Choice = (&'static str, fn(&Outcome) -> bool);

/// At most one is drawn from each group.
pub const GROUPS: &[&[Choice]] = &[
    &[
        ("--method voronoi", |outcome| outcome.report["method"] == "voronoi"),
        ("--method linear", |outcome| outcome.report["method"] == "linear"),
        ("--method lsqst", |outcome| outcome.report["method"] == "lsqst"),
        ("--method auto", |outcome| outcome.has("choice")),
    ],
    &[("--degree 3", |outcome| outcome.report["degree"] == 3 || outcome.has("choice"))],
    &[
        ("--exact-degree 1", |outcome| {
            outcome.report["exact_degree"] == 1 || outcome.has("choice")
        }),
        ("--nonnegative", |outcome| outcome.report["negative"] == 0),
    ],
    &[
        ("--region hull", |outcome| outcome.area() <= 1.0 + 1e-9),
        ("--region band:0,90", |outcome| outcome.area() <= 0.5 + 1e-9),
        ("--region bands:90", |outcome| outcome.values.len() > 1),
    ],
    &[("--connected", |outcome| outcome.report["degree"] != 0 || outcome.has("choice"))],
    &[("--fill-gaps", |outcome| !outcome.text.contains("valid area"))],
    &[("--antipodal", |outcome| !outcome.text.contains("--antipodal"))],
    &[("--decibels", |outcome| !outcome.text.contains("--decibels"))],
    &[
        ("--radius 2", |outcome| outcome.text.contains("radius 2 ")),
        ("--ellipsoid wgs84", |outcome| outcome.text.contains("ellipsoid's areas")),
    ],
    &[("--max-distance 15", |outcome| outcome.report["max_distance"] == 15.0)],
    &[
        ("--bounded", |outcome| is_within(outcome, 0.0)),
        ("--bounded=smooth", |outcome| is_within(outcome, 1.5)),
    ],
];

/// Whether the values are within some `slack` of the range that the tables' fields have.
fn is_within(outcome: &Outcome, slack: f64) -> bool {
    !outcome.values.iter().any(|value| *value < 5.0 - slack || *value > 35.0 + slack)
}
