//! Notes and warnings as values.
//!
//! Whatever finds something makes a [`Diagnostic`], and whatever holds a result gathers those in its
//! [`Diagnostics`]. They become sentences only at the edge, through the caller's [`Wording`].

mod code;
mod diagnostic;
mod gathered;
mod spelling;
mod subject;
mod wording;

pub use self::code::Code;
pub use self::diagnostic::{Diagnostic, Severity};
pub use self::gathered::Diagnostics;
pub use self::spelling::Spelling;
pub use self::subject::Subject;
pub use self::wording::Wording;
