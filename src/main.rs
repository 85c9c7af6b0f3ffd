fn main() -> std::process::ExitCode {
    nedocs::run()
}
