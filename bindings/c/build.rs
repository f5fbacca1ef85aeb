//! Gives the shared library its name, so that a program which links it by its path can still be moved.

fn main() {
    match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("macos") => {
            println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libsphquad.dylib")
        }
        Ok("linux") => println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libsphquad.so"),
        _ => {}
    }
}
