//! The `pcfc` command.

fn main() -> std::process::ExitCode {
    pcfc::cli::main()
}
