//! Gives the shared library its versioned name, by which a program finds it wherever it was linked from.
//!
//! The number in that name would rise only if a program had to be built again, which no release asks.

use std::path::PathBuf;

fn main() {
    let [plain, versioned] = match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("macos") => {
            println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libsphquad.0.dylib");
            ["libsphquad.dylib", "libsphquad.0.dylib"]
        }
        Ok("linux") => {
            println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libsphquad.so.0");
            ["libsphquad.so", "libsphquad.so.0"]
        }
        _ => return,
    };

    // A program that is linked straight from cargo's folder looks for the versioned name there.
    let own_folder = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets it"));
    if let Some(folder) = own_folder.ancestors().find(|folder| folder.ends_with("build")) {
        link(plain, folder.with_file_name(versioned));
    }
}

/// The link may be there already, and an installed library does not need it.
#[cfg(unix)]
fn link(to: &str, from: PathBuf) {
    _ = std::os::unix::fs::symlink(to, from);
}

#[cfg(not(unix))]
fn link(_: &str, _: PathBuf) {}
