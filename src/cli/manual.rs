//! `zipfix man`: one page, with a section for each command.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_mangen::Man;

use super::args::Cli;

pub(super) fn write(out: &mut dyn Write) -> io::Result<()> {
    let cli = Cli::command().disable_help_subcommand(true);
    let page = Man::new(cli.clone());
    let mut text = Vec::new();
    for render in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_description_section,
        Man::render_options_section,
    ] {
        render(&page, &mut text)?;
    }
    for command in cli.get_subcommands() {
        let (name, mut part) = (command.get_name(), Vec::new());
        let section = Man::new(command.clone().bin_name(format!("zipfix {name}")).disable_help_flag(true));
        for render in [Man::render_synopsis_section, Man::render_description_section, Man::render_options_section] {
            render(&section, &mut part)?;
        }
        writeln!(text, ".SH \"ZIPFIX {}\"", name.to_uppercase())?;
        for line in String::from_utf8_lossy(&part).lines() {
            writeln!(text, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
        }
    }
    out.write_all(&text)
}
