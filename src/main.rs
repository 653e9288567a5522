//! The `unsmear` program.

fn main() -> std::process::ExitCode {
    keep_freed_memory();
    unsmear::cli::main()
}

/// glibc hands memory back to the system until it has seen a larger block freed; see
/// M_MMAP_THRESHOLD in mallopt(3). Fetching the pages again would slow a long fit by a sixth.
fn keep_freed_memory() {
    const BYTES: usize = 16 << 20;
    drop(std::hint::black_box(Vec::<u8>::with_capacity(BYTES)));
}
