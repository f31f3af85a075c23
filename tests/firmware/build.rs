//! Points the linker at the scripts in `link/`.

fn main() {
    println!("cargo::rustc-link-search={}/link", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rustc-link-arg-bin=logging=-Tdefmt.x");
    println!("cargo::rerun-if-changed=link");
}
