//! Statuses, messages, and turning C's pointers into references.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use numerics::{Error, ErrorKind, Report, Result, Spelling};

use crate::traps::masked;

/// The call succeeded.
pub const SPHQUAD_OK: c_int = 0;
/// An argument is wrong.
pub const SPHQUAD_BAD_INPUT: c_int = 1;
/// The input is sound, but what was asked cannot be had from it.
pub const SPHQUAD_INFEASIBLE: c_int = 2;
/// The job is past a limit, or does not fit in memory.
pub const SPHQUAD_TOO_LARGE: c_int = 3;
/// A bug in sphquad.
pub const SPHQUAD_INTERNAL: c_int = 4;

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
    static REPORT: RefCell<CString> = RefCell::default();
}

fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// Why this thread's last failed call failed. Nodes and cells in it count from 0.
/// The text lasts until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn sphquad_last_error() -> *const c_char {
    MESSAGE.with_borrow(|message| message.as_ptr())
}

/// The summary of the last weights or operator that this thread built, with a line that starts
/// with "warning: " for each warning. The text lasts until the thread's next build.
#[unsafe(no_mangle)]
pub extern "C" fn sphquad_last_report() -> *const c_char {
    REPORT.with_borrow(|report| report.as_ptr())
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn sphquad_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

pub(crate) fn remember(report: &Report) {
    let warnings: String =
        report.warnings().iter().map(|warning| format!("\nwarning: {warning}")).collect();
    REPORT.set(c_text(&Spelling::C.translate(&format!("{report}{warnings}"))));
}

/// Runs a call's body. Neither an error, a panic nor a floating-point exception gets past it.
pub(crate) fn status(body: impl FnOnce() -> Result<()>) -> c_int {
    masked(|| status_of(body))
}

fn status_of(body: impl FnOnce() -> Result<()>) -> c_int {
    let (status, message) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return SPHQUAD_OK,
        Ok(Err(error)) => match error.kind() {
            ErrorKind::Infeasible => (SPHQUAD_INFEASIBLE, error.spelled(Spelling::C)),
            ErrorKind::TooLarge => (SPHQUAD_TOO_LARGE, error.spelled(Spelling::C)),
            _ => (SPHQUAD_BAD_INPUT, error.spelled(Spelling::C)),
        },
        Err(_) => (SPHQUAD_INTERNAL, "a bug in sphquad stopped the call".into()),
    };
    MESSAGE.set(c_text(&message));
    status
}

pub(crate) fn bad(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

/// The length of an array of `T` with these extents, if it can exist.
fn length<T>(data: *const T, extents: &[i64], name: &str) -> Result<usize> {
    let count = extents
        .iter()
        .try_fold(1usize, |count, &extent| count.checked_mul(usize::try_from(extent).ok()?));
    let count = count.filter(|&count| count <= isize::MAX as usize / size_of::<T>());
    match count.ok_or_else(|| bad(format!("the size of `{name}` is negative or too large")))? {
        1.. if data.is_null() || !data.is_aligned() => {
            Err(bad(format!("`{name}` is NULL or misaligned")))
        }
        count => Ok(count),
    }
}

pub(crate) unsafe fn array<'a, T>(data: *const T, extents: &[i64], name: &str) -> Result<&'a [T]> {
    // SAFETY: the pointer is not null, and the caller vouches for the length.
    length(data, extents, name).map(|count| {
        if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(data, count) } }
    })
}

pub(crate) unsafe fn array_mut<'a, T>(
    data: *mut T,
    extents: &[i64],
    name: &str,
) -> Result<&'a mut [T]> {
    // SAFETY: as in `array`; the caller also vouches that an output overlaps no input.
    length(data, extents, name).map(|count| {
        if count == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(data, count) } }
    })
}

/// Some counts, none of which may be negative. They are `None` if the pointer is null.
pub(crate) unsafe fn counts(
    data: *const i32,
    length: i64,
    name: &str,
) -> Result<Option<Vec<usize>>> {
    if data.is_null() {
        return Ok(None);
    }
    let count = |&count: &i32| {
        usize::try_from(count)
            .map_err(|_| bad(format!("`{name}` holds {count}, which is negative")))
    };
    // SAFETY: the caller vouches for the length.
    unsafe { array(data, &[length], name) }?.iter().map(count).collect::<Result<_>>().map(Some)
}

pub(crate) unsafe fn points<'a>(xyz: *const f64, count: i64) -> Result<&'a [[f64; 3]]> {
    // SAFETY: the caller vouches for `count` rows.
    Ok(unsafe { array(xyz, &[count, 3], "xyz") }?.as_chunks().0)
}

pub(crate) unsafe fn handle<'a, T>(handle: *const T, name: &str) -> Result<&'a T> {
    // SAFETY: a handle that is not null came from `hand_over` and has not been freed.
    Ok(&unsafe { array(handle, &[], name) }?[0])
}

pub(crate) unsafe fn text<'a>(text: *const c_char, name: &str) -> Result<&'a str> {
    length(text, &[], name)?;
    // SAFETY: the pointer is not null, and C strings end in a zero.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| bad(format!("`{name}` is not UTF-8")))
}

/// Writes a result through a pointer, unless that is null.
pub(crate) unsafe fn put<T>(place: *mut T, value: T) {
    if !place.is_null() {
        // SAFETY: the caller vouches that it can be written.
        unsafe { place.write(value) }
    }
}

/// Gives C a new handle, or NULL if making it fails.
pub(crate) unsafe fn hand_over<T>(place: *mut *mut T, make: impl FnOnce() -> Result<T>) -> c_int {
    // SAFETY: the caller vouches that `place` can be written.
    status(|| unsafe {
        length(place, &[], "the place for the handle")?;
        put(place, std::ptr::null_mut());
        put(place, Box::into_raw(Box::new(make()?)));
        Ok(())
    })
}

pub(crate) unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        // SAFETY: it came from `hand_over`, and is freed once.
        let owned = unsafe { Box::from_raw(handle) };
        _ = catch_unwind(AssertUnwindSafe(|| drop(owned)));
    }
}
