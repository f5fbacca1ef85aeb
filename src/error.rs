//! The crate's one error type.

use std::fmt;

use crate::diagnostics::{Spelling, Wording};

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// The broad cause of an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Nodes, cells, options or a file are malformed or ambiguous.
    Input,
    /// The input is sound, but what was asked cannot be had from it.
    Infeasible,
    /// The job is past a stated [limit](crate::limits) or does not fit in memory.
    TooLarge,
    /// The operating system refused a read or a write.
    Io,
}

/// What went wrong, where, and the way out.
///
/// ```
/// let error = sphquad::Nodes::from_lonlat(&[0.0, 0.0], &[0.0, 91.0]).unwrap_err();
/// assert_eq!(error.kind(), sphquad::ErrorKind::Input);
/// assert_eq!(error.node(), Some(1));
/// ```
#[derive(Debug, Clone)]
pub struct Error {
    kind: ErrorKind,
    element: Option<Element>,
    cause: Option<Cause>,
    /// The file, line or key that it is in, as the user named it, with a colon after each.
    place: String,
    message: String,
}

/// The failures that some caller treats apart from the others of their kind.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Cause {
    OutOfMemory,
    /// Nodes cannot be triangulated over the whole sphere, since they lie in one half of it.
    OneHemisphere,
    /// A region is a point or a line, or has collapsed to one.
    NoArea,
    /// No variable was named, and these, in words, are the ones to choose from.
    #[cfg(feature = "io")]
    UnnamedVariable(String),
}

#[derive(Debug, Clone, Copy)]
enum Element {
    Node(usize),
    Cell(usize),
}

impl Error {
    /// An error with the given cause and text.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, element: None, cause: None, place: String::new(), message: message.into() }
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Whether the job is [too large](ErrorKind::TooLarge) for the memory, and not for a stated limit.
    pub fn is_out_of_memory(&self) -> bool {
        self.cause() == Some(&Cause::OutOfMemory)
    }

    pub(crate) fn cause(&self) -> Option<&Cause> {
        self.cause.as_ref()
    }

    pub(crate) fn because(self, cause: Cause) -> Self {
        Self { cause: Some(cause), ..self }
    }

    /// The node at fault, counted from 0.
    pub fn node(&self) -> Option<usize> {
        match self.element {
            Some(Element::Node(node)) => Some(node),
            _ => None,
        }
    }

    /// The cell at fault, counted from 0.
    pub fn cell(&self) -> Option<usize> {
        match self.element {
            Some(Element::Cell(cell)) => Some(cell),
            _ => None,
        }
    }

    pub(crate) fn at_node(self, node: usize) -> Self {
        Self { element: Some(Element::Node(node)), ..self }
    }

    pub(crate) fn at_cell(self, cell: usize) -> Self {
        Self { element: Some(Element::Cell(cell)), ..self }
    }

    /// Names the cell at fault, if there is one, by its global id.
    #[cfg(feature = "mpi")]
    pub(crate) fn with_cell_ids(self, ids: &[u64]) -> Self {
        match self.cell().and_then(|cell| ids.get(cell)) {
            Some(id) => Self { element: None, ..self }.within(format_args!("cell with id {id}")),
            None => self,
        }
    }

    /// The message, with the options that it names spelled as some caller would. The error itself
    /// prints with Rust's spelling.
    pub fn spelled(&self, spelling: Spelling) -> String {
        self.worded(&Wording::new(spelling))
    }

    /// The same, without any advice that the caller cannot follow.
    pub fn worded(&self, wording: &Wording) -> String {
        format!("{}{}", self.location(), wording.apply(&self.message))
    }

    /// What stands in front of the text.
    fn location(&self) -> String {
        match self.element {
            Some(Element::Node(node)) => format!("node {node}: {}", self.place),
            Some(Element::Cell(cell)) => format!("cell {cell}: {}", self.place),
            None => self.place.clone(),
        }
    }

    /// The text without the file, node or cell in front.
    #[cfg(feature = "io")]
    pub(crate) fn text(&self) -> &str {
        &self.message
    }

    /// Puts a file name or a line number in front of the text.
    #[must_use]
    pub fn within(self, place: impl fmt::Display) -> Self {
        Self { element: None, place: format!("{place}: {}", self.location()), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(Spelling::Rust))
    }
}

impl std::error::Error for Error {}

/// `error!(Kind, "format", ...)` makes an [`Error`].
macro_rules! error {
    ($kind:ident, $($text:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format!($($text)+))
    };
}

/// `ensure!(condition, Kind, "format", ...)` returns an [`Error`] unless the condition holds.
/// A comparison with NaN does not hold.
macro_rules! ensure {
    ($holds:expr, $($error:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::error::error!($($error)+));
        }
    };
}

pub(crate) use ensure;
pub(crate) use error;
