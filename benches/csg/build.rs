//! Builds the bridge to OpenCSG, which needs Debian's `libopencsg-dev` and `libgl-dev`.

fn main() {
    println!("cargo::rerun-if-changed=src/bridge.cpp");
    cc::Build::new().cpp(true).warnings_into_errors(true).file("src/bridge.cpp").compile("bridge");
    println!("cargo::rustc-link-lib=opencsg");
    println!("cargo::rustc-link-lib=GL");
}
