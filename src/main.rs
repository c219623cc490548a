//! The `vmdbg` program.

fn main() -> std::process::ExitCode {
    vmdbg::main()
}
