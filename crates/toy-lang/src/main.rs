fn main() -> std::process::ExitCode {
    toy_lang::command_line()
}
