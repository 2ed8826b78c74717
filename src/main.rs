//! The `zipfix` command.

fn main() -> std::process::ExitCode {
    zipfix::__main()
}
