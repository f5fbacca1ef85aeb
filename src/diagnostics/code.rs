//! The kinds of note and warning.

/// Defines [`Code`] from one list, of each code's meaning, its name, and what to do about it.
macro_rules! codes {
    ($(#[doc = $meaning:literal] $variant:ident = $name:literal, $remedy:literal;)+) => {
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

            /// What a user can do about it, in the command's flags.
            pub fn remedy(self) -> &'static str {
                match self {
                    $(Self::$variant => $remedy,)+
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
        "See that the data starts where you expect. To keep an empty row's place, give it `NaN` for a position.";
    /// A table's commas were read as decimal marks.
    DecimalComma = "decimal-comma",
        "If the commas divide columns, save the table with one separator throughout.";
    /// An array's rows, or a single column's numbers in threes, were read as columns.
    Transposed = "transposed",
        "Nothing, if the number of nodes is right.";
    /// Theta and phi may be the other way round.
    AngleConvention = "angle-convention",
        "Name the columns with `--columns`.";
    /// Rows that have no position were left out.
    NoPosition = "no-position",
        "Nothing; such a row keeps its place, with a weight of 0.";
    /// The samples lie at several distances, and only their directions are used.
    UnusedDistances = "unused-distances",
        "Take each distance on its own with `--by`, or set the sphere's size with `--radius`.";
    /// Data of this kind is the same at opposite points, and was not taken so.
    Antipodal = "antipodal",
        "Pass `--antipodal`.";
    /// An option has no effect on this input.
    UnusedOption = "unused-option",
        "Leave the option out.";
    /// Rows that have no key were left out.
    NoKey = "no-key",
        "Fill in the key, if those rows should count.";
    /// Rows that seem to be of several times, depths or shells were taken together.
    UnusedKey = "unused-key",
        "Name the column or the coordinate with `--by`.";
    /// Keys are the same number, but are written differently.
    KeySpelling = "key-spelling",
        "Write each key in one way.";
    /// One of a file's several grids was read.
    ChosenGrid = "chosen-grid",
        "For another grid, name one of its variables with `--var`.";
    /// The file names an ellipsoid, and the areas are those of a sphere.
    NamedEllipsoid = "named-ellipsoid",
        "Pass `--ellipsoid`, if 0.9% matters.";
    /// Coordinates about a rotated pole or another meridian were made geographic.
    MovedCoordinates = "moved-coordinates",
        "Give regions and points in geographic coordinates.";
    /// The file does not give the cells, so they were inferred, or the samples taken as scattered.
    InferredCells = "inferred-cells",
        "If the model has a file with the cells' corners, name that first.";
    /// Cells or their corners were turned, moved or made again.
    RepairedCells = "repaired-cells",
        "If it is a warning, look at the cell that it names, or pass the model's own `--areas`.";
    /// Cells that are masked, have no place or repeat others do not count.
    MaskedCells = "masked-cells",
        "Nothing, if the count is that of land and halos.";
    /// Cells that fold over themselves have no area.
    FoldedCells = "folded-cells",
        "Mend the corners of the cells that it names.";
    /// The cells cover more than the sphere.
    Overlap = "overlap",
        "Mask or remove the cells that repeat others, since they count twice.";
    /// The cells leave gaps, or stop short of a pole.
    GridGaps = "grid-gaps",
        "If the cells should meet, give the coordinates bounds.";
    /// Each value was taken as a zonal mean.
    ZonalMean = "zonal-mean",
        "If it is no zonal mean, give the file its longitudes.";
    /// The grid's file has other times of the variable, which were not used.
    UnusedTimes = "unused-times",
        "Name the file twice to take its times too.";
    /// Several files hold the same time.
    RepeatedTimes = "repeated-times",
        "Leave out the file that overlaps, or the repeated results.";
    /// The units that the results' labels are in.
    LabelUnits = "label-units",
        "Pass `--dates` for ISO dates.";
    /// A value looks like a fill value, and was taken as data.
    FillValue = "fill-value",
        "If it is one, pass it as `--missing`.";
    /// Rows at one place have different values, which were averaged.
    Repeats = "repeats",
        "If they are of other times or depths, name that column with `--by`.";
    /// Values in decibels were taken as they stand.
    Decibels = "decibels",
        "Pass `--decibels` to average their power.";
    /// Each key's result is from its own stations.
    OwnStations = "own-stations",
        "For results that can be compared among keys, name one `--region` other than `hull`.";
    /// Values are missing, and their area was left out or filled.
    MissingValues = "missing-values",
        "Read each result with its `area`, or pass `--fill-gaps`.";
    /// The variable's `cell_methods` say that it is no plain mean over each cell.
    CellMethods = "cell-methods",
        "For a mean over a part of each cell, give that share with `--fraction`. Add up sums as they stand.";
    /// A vector's two components were carried together, or one alone was taken as a scalar.
    Vector = "vector",
        "Name both components with `--var`.";
    /// Values on cells were taken as the cells' averages.
    CellAverages = "cell-averages",
        "If they are point values, pass `--at centers`.";
    /// Values on cells were taken as point values at the centres.
    PointValues = "point-values",
        "If they are averages, pass `--at cells`.";
    /// Where the areas or the fractions came from.
    Measures = "measures",
        "For others, pass `--areas` or `--fraction`.";
    /// The areas or the fractions are not what the geometry or their units lead one to expect.
    OddMeasures = "odd-measures",
        "See that the file is for this grid, and that its units are right.";
    /// A feature has no shape, and was left out.
    NoShape = "no-shape",
        "Give the feature a polygon, or remove it.";
    /// The cells are the Delaunay triangles of bare points.
    Triangles = "triangles",
        "For an area at each node, use `weights --method voronoi`. For values at points, use `interpolate`.";
    /// The region reaches beyond the data: past a mesh's coasts, or over the whole sphere.
    WideRegion = "wide-region",
        "Name a `--region` that the data covers.";
    /// There is a wide gap among the samples.
    Gap = "gap",
        "Integrate only where there is data, with `--region`.";
    /// Some fits have a lower degree than was asked for.
    LoweredDegree = "lowered-degree",
        "Expect fewer digits there; `--error` says how many. At a coast it is usual.";
    /// Errors in the data can grow by a large factor.
    HighGain = "high-gain",
        "For noisy data, pass a lower `--degree`, `--nonnegative` or `--method voronoi`.";
    /// Most samples lost their weight to non-negativity.
    LostWeights = "lost-weights",
        "Pass a lower `--exact-degree`.";
    /// The degree and the gain of the weights that were made around missing values.
    Refitted = "refitted",
        "If the gain is high, pass a lower `--degree`.";
    /// Which method was chosen by the data, and why.
    Choice = "choice",
        "To fix the method, name it with `--method`.";
    /// The operator's file holds a warning that an earlier release wrote.
    Stored = "stored",
        "Build the operator again for the warning's present form.";
    /// NCO needs the data in another order to apply the map.
    MapOrder = "map-order",
        "Reorder the data with `ncpdq -a lat,lon` first.";
    /// MPI was started without support for threads.
    MpiThreads = "mpi-threads",
        "Start MPI with `MPI_Init_thread` and `MPI_THREAD_FUNNELED`, or use one thread.";
    /// A key or a feature could not be done, and its result is missing.
    NoResult = "no-result",
        "Read the reason; `--method voronoi` needs the fewest samples.";
    /// Points or cells that are far from the data have a missing value.
    NoValue = "no-value",
        "Raise `--max-distance`, if a value from so far away will do.";
    /// Points where no fit of degree 1 or more is stable have a missing gradient.
    NoGradient = "no-gradient",
        "Ask for it only among the samples.";
    /// Cells are covered only in part.
    PartlyCovered = "partly-covered",
        "Weight each cell by its `covered_fraction`.";
    /// The samples are too few for an error bar.
    NoErrorBar = "no-error-bar",
        "Take more samples together.";
    /// A mean or a value from rough data lies outside the range of its values.
    Overshoot = "overshoot",
        "Pass `--method auto`, `--nonnegative` or `--bounded`.";
    /// A fitted power is below zero, and has no value in decibels.
    NegativePower = "negative-power",
        "Pass `--bounded`.";
    /// The quadrature rule's degree is too low to give the cells' areas.
    InexactArea = "inexact-area",
        "Raise `--degree`, or leave it out.";
    /// A file's weights were scaled to the sphere's area.
    ScaledWeights = "scaled-weights",
        "Nothing, if they are meant for the whole sphere.";
    /// Only the first of several slices was used.
    FirstSlice = "first-slice",
        "For another slice, cut it out into a file of its own.";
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
