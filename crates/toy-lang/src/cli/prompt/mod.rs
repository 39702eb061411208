pub fn main(_: Option<std::path::PathBuf>) -> super::Outcome { Ok(super::Status::Success) }
