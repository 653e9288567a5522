//! Gives the Windows program its icon and its version.

fn main() {
    println!("cargo::rerun-if-changed=assets/icon.ico");
    let is_set = |name, value: &str| std::env::var(name).is_ok_and(|found| found == value);
    if is_set("CARGO_CFG_TARGET_OS", "windows") && is_set("CARGO_FEATURE_GUI", "1") {
        let mut resource = winresource::WindowsResource::new();
        resource
            .set_icon("assets/icon.ico")
            .set("ProductName", "Unsmear")
            .set("FileDescription", "Unsmear");
        // The program works without them, and not every toolchain has a resource compiler.
        if let Err(error) = resource.compile_for("unsmear") {
            println!("cargo::warning=the program will have no icon: {error}");
        }
    }
}
