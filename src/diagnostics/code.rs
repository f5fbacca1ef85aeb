//! The kinds of note and warning.

/// Defines [`Code`] from one list, so that a code's name and its meaning cannot part.
macro_rules! codes {
    ($(#[doc = $meaning:literal] $variant:ident = $name:literal,)+) => {
        /// What kind of thing a [`Diagnostic`](super::Diagnostic) tells of. A code and its name stay the
        /// same from release to release, whereas the wording may change.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $(#[doc = $meaning] $variant,)+
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// Its name in reports and in other languages, such as `fill-value`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }

            /// What it means, in one sentence.
            pub fn meaning(self) -> &'static str {
                match self {
                    $(Self::$variant => $meaning.trim_start(),)+
                }
            }
        }
    };
}

codes! {
    /// Titles, totals, repeated headers, empty rows or comments among a table's rows were skipped.
    SkippedLines = "skipped-lines",
    /// A table's commas were read as decimal marks.
    DecimalComma = "decimal-comma",
    /// An array's rows, or a single column's numbers in threes, were read as columns.
    Transposed = "transposed",
    /// Theta and phi may be the other way round.
    AngleConvention = "angle-convention",
    /// Rows that have no position were left out.
    NoPosition = "no-position",
    /// The samples lie at several distances, and only their directions are used.
    UnusedDistances = "unused-distances",
    /// Data of this kind is the same at opposite points, and was not taken so.
    Antipodal = "antipodal",
    /// An option has no effect on this input.
    UnusedOption = "unused-option",
    /// Rows that have no key were left out.
    NoKey = "no-key",
    /// Rows that seem to be of several times, depths or shells were taken together.
    UnusedKey = "unused-key",
    /// Keys are the same number, but are written differently.
    KeySpelling = "key-spelling",
    /// One of a file's several grids was read.
    ChosenGrid = "chosen-grid",
    /// The file names an ellipsoid, and the areas are those of a sphere.
    NamedEllipsoid = "named-ellipsoid",
    /// Coordinates about a rotated pole or another meridian were made geographic.
    MovedCoordinates = "moved-coordinates",
    /// The file does not give the cells, so they were inferred, or the samples taken as scattered.
    InferredCells = "inferred-cells",
    /// Cells or their corners were turned, moved or made again.
    RepairedCells = "repaired-cells",
    /// Cells that are masked, have no place or repeat others do not count.
    MaskedCells = "masked-cells",
    /// Cells that fold over themselves have no area.
    FoldedCells = "folded-cells",
    /// The cells cover more than the sphere.
    Overlap = "overlap",
    /// The cells leave gaps, or stop short of a pole.
    GridGaps = "grid-gaps",
    /// Each value was taken as a zonal mean.
    ZonalMean = "zonal-mean",
    /// The grid's file has other times of the variable, which were not used.
    UnusedTimes = "unused-times",
    /// Several files hold the same time.
    RepeatedTimes = "repeated-times",
    /// The units that the results' labels are in.
    LabelUnits = "label-units",
    /// A value looks like a fill value, and was taken as data.
    FillValue = "fill-value",
    /// Rows at one place have different values, which were averaged.
    Repeats = "repeats",
    /// Values in decibels were taken as they stand.
    Decibels = "decibels",
    /// Each key's result is from its own stations.
    OwnStations = "own-stations",
    /// Values are missing, and their area was left out or filled.
    MissingValues = "missing-values",
    /// The variable's `cell_methods` say that it is no plain mean over each cell.
    CellMethods = "cell-methods",
    /// A vector's two components were carried together, or one alone was taken as a scalar.
    Vector = "vector",
    /// Values on cells were taken as the cells' averages.
    CellAverages = "cell-averages",
    /// Values on cells were taken as point values at the centres.
    PointValues = "point-values",
    /// Where the areas or the fractions came from.
    Measures = "measures",
    /// The areas or the fractions are not what the geometry or their units lead one to expect.
    OddMeasures = "odd-measures",
    /// A feature has no shape, and was left out.
    NoShape = "no-shape",
    /// The cells are the Delaunay triangles of bare points.
    Triangles = "triangles",
    /// The region reaches beyond the data: past a mesh's coasts, or over the whole sphere.
    WideRegion = "wide-region",
    /// There is a wide gap among the samples.
    Gap = "gap",
    /// Some fits have a lower degree than was asked for.
    LoweredDegree = "lowered-degree",
    /// Errors in the data can grow by a large factor.
    HighGain = "high-gain",
    /// Most samples lost their weight to non-negativity.
    LostWeights = "lost-weights",
    /// The degree and the gain of the weights that were made around missing values.
    Refitted = "refitted",
    /// Which method was chosen by the data, and why.
    Choice = "choice",
    /// A warning that an earlier release stored with an operator.
    Stored = "stored",
    /// NCO needs the data in another order to apply the map.
    MapOrder = "map-order",
    /// MPI was started without leave to use threads.
    MpiThreads = "mpi-threads",
    /// A key or a feature could not be done, and its result is missing.
    NoResult = "no-result",
    /// Points or cells that are far from the data have a missing value.
    NoValue = "no-value",
    /// Points where no fit of degree 1 or more is stable have a missing gradient.
    NoGradient = "no-gradient",
    /// Cells are covered only in part.
    PartlyCovered = "partly-covered",
    /// The samples are too few for an error bar.
    NoErrorBar = "no-error-bar",
    /// A mean or a value from rough data lies outside the range of its values.
    Overshoot = "overshoot",
    /// A fitted power is below zero, and has no value in decibels.
    NegativePower = "negative-power",
    /// The quadrature rule's degree is too low to give the cells' areas.
    InexactArea = "inexact-area",
    /// A file's weights were scaled to the sphere's area.
    ScaledWeights = "scaled-weights",
    /// Only the first of several slices was used.
    FirstSlice = "first-slice",
}

impl std::fmt::Display for Code {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl Code {
    /// The code that has some [name](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.name() == name)
    }
}

#[test]
fn the_manual_lists_every_code() {
    let page = include_str!("../../docs/diagnostics.md");
    for code in Code::ALL {
        assert!(page.contains(&format!("| `{code}` | {} |", code.meaning())), "{code}");
    }
}
