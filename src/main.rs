//! The `unsmear` program.

// A double click must not open a console beside the window.
#![cfg_attr(all(feature = "gui", not(test)), windows_subsystem = "windows")]

fn main() -> std::process::ExitCode {
    #[cfg(all(windows, feature = "gui"))]
    attach_console();
    keep_freed_memory();
    unsmear::cli::main()
}

/// glibc hands memory back to the system until it has seen a larger block freed; see
/// M_MMAP_THRESHOLD in mallopt(3). Fetching the pages again would slow a long fit by a sixth.
fn keep_freed_memory() {
    const BYTES: usize = 16 << 20;
    drop(std::hint::black_box(Vec::<u8>::with_capacity(BYTES)));
}

/// Lets the commands print in the console from which they were started, if there is one.
#[cfg(all(windows, feature = "gui"))]
#[expect(unsafe_code)]
fn attach_console() {
    use windows_sys::Win32::Storage::FileSystem::{FILE_TYPE_DISK, FILE_TYPE_PIPE, GetFileType};
    use windows_sys::Win32::System::Console as console;

    let streams =
        [console::STD_INPUT_HANDLE, console::STD_OUTPUT_HANDLE, console::STD_ERROR_HANDLE];
    // SAFETY: these calls take no pointers, and only the handles that Windows itself has given.
    unsafe {
        let inherited = streams.map(|stream| (stream, console::GetStdHandle(stream)));
        let redirected = inherited.map(|one| {
            matches!(GetFileType(one.1), FILE_TYPE_DISK | FILE_TYPE_PIPE).then_some(one)
        });
        console::AttachConsole(console::ATTACH_PARENT_PROCESS);
        // Attaching also takes over the streams that the shell has redirected.
        for (stream, handle) in redirected.into_iter().flatten() {
            console::SetStdHandle(stream, handle);
        }
    }
}
