//! Rebuilds the binary when a file that it embeds is added or changed.

fn main() {
    println!("cargo::rerun-if-changed=connectors");
    println!("cargo::rerun-if-changed=config");
}
