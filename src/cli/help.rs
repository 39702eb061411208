//! The first page of help, which groups the commands by job. `clap` can only list them all under one heading.

use super::arguments::Arguments;
use clap::CommandFactory;

const JOBS: [(&str, &[&str]); 5] = [
    ("Run programs", &["run", "check"]),
    ("Understand an answer", &["explain", "debug", "tree"]),
    ("Generate tests", &["import", "fuzz"]),
    ("Study the paper's calculi", &["values", "trace", "compare", "desugar"]),
    ("Set up your tools", &["lsp", "completions"]),
];

pub fn grouped() -> clap::Command {
    let command = Arguments::command();
    let (header, literal) = (*command.get_styles().get_header(), *command.get_styles().get_literal());
    let mut groups = String::new();
    for (job, names) in JOBS {
        groups += &format!("{header}{job}:{header:#}\n");
        for name in names {
            let about = command.find_subcommand(name).and_then(clap::Command::get_about).expect("each has a comment");
            groups += &format!("  {literal}{name:12}{literal:#} {about}\n");
        }
        groups += "\n";
    }
    let rest = format!("{header}Arguments:{header:#}\n{{positionals}}\n\n{header}Options:{header:#}\n{{options}}");
    let tip = "`toy help COMMAND` shows the options of one.";
    command.help_template(format!("{{about}}\n\n{{usage-heading}} {{usage}}\n\n{groups}{tip}\n\n{rest}{{after-help}}"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_command_is_in_one_group() {
        let command = super::grouped();
        let mut all: Vec<&str> = command.get_subcommands().map(clap::Command::get_name).collect();
        let mut grouped: Vec<&str> = super::JOBS.iter().flat_map(|job| job.1).copied().collect();
        all.sort();
        grouped.sort();
        assert_eq!(all, grouped);
    }
}
