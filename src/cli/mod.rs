//! The command line: arguments, settings, finding the files, and a file a command.

mod args;
mod check;
mod diff;
mod files;
mod fix;
mod inspect;
mod manual;
mod normalize;
mod outcome;
mod password;
mod progress;
#[cfg(test)]
mod reference;
mod repair;
mod settings;
mod signals;
mod stdout;
mod text_file;
mod threads;
mod wildcards;

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::field::MakeExt;
use tracing_subscriber::fmt::format::debug_fn;

use self::args::{Cli, Command, Global, PlainFormat};
use self::outcome::{Exit, complain};
use self::stdout::Stdout;
use crate::error::{Error, Result};
use crate::report::escape::printable;
use crate::report::{catalogue, explain};
use crate::rules::lookup::Topic;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let Cli { command, global } = parse(std::env::args_os().collect());
    start_logging(&global);
    let mut out = Stdout::new(global.color);
    let outcome = signals::survive_file_size_limit()
        .and_then(|()| threads::start(global.jobs))
        .and_then(|()| run(command, &global, &mut out));
    let exit = out.finish().and(outcome).unwrap_or_else(|error| {
        complain(&error);
        Exit::Failure
    });
    ExitCode::from(exit as u8)
}

/// `zipfix FILE` means `zipfix check FILE`. A word that is no file and does not look like one is a mistyped command,
/// for which clap suggests the right one.
fn parse(mut words: Vec<OsString>) -> Cli {
    Cli::try_parse_from(&words).unwrap_or_else(|error| {
        if let Some(cli) = parse_with_dashed_files(&words) {
            return cli;
        }
        let is_command = |word: &OsString| Cli::command().find_subcommand(word).is_some();
        let is_path = |word: &OsString| Path::new(word).exists() || Path::new(word).extension().is_some();
        let arguments = words.get(1..).unwrap_or_default();
        let is_flag = |word: &OsString| word.as_encoded_bytes().starts_with(b"-");
        let opens_well = arguments.first().is_some_and(|first| is_flag(first) || is_path(first));
        if !opens_well || arguments.iter().any(is_command) || !arguments.iter().any(is_path) {
            error.exit();
        }
        words.insert(1, "check".into());
        Cli::parse_from(words)
    })
}

/// pre-commit puts the names of files straight after the user's flags, so a file named `-x.zip` looks like one more.
/// The hook is known by `--only-archives`. Elsewhere such a word stays an error, since it may be a mistyped flag.
fn parse_with_dashed_files(words: &[OsString]) -> Option<Cli> {
    let as_path = |word: &OsString| match word.as_encoded_bytes().starts_with(b"-") && Path::new(word).is_file() {
        true => Path::new(".").join(word).into_os_string(),
        false => word.clone(),
    };
    let is_hook = words.iter().any(|word| word == "--only-archives");
    is_hook.then(|| Cli::try_parse_from(words.iter().map(as_path)).ok())?
}

fn run(command: Command, global: &Global, out: &mut Stdout) -> Result<Exit> {
    match command {
        Command::Check(args) => return check::run(args, global, out),
        Command::Fix(args) => return fix::run(args, global, out),
        Command::Normalize(args) => return normalize::run(args, global, out),
        Command::Repair(args) => return repair::run(&args, global, out),
        Command::Inspect(args) => return inspect::run(args, out),
        Command::Diff(args) => return diff::run(&args, out),
        Command::Rules { format: PlainFormat::Text } => out.emit(catalogue::write_list),
        Command::Rules { format: PlainFormat::Json } => out.emit(catalogue::write_json),
        Command::Explain { words } => {
            let topic = Topic::find(&words)?;
            out.emit(|out| explain::write(out, &topic));
            if matches!(topic, Topic::Unknown(_)) {
                return Err(Error::option(
                    "this message is not among those that zipfix knows; `zipfix check FILE` looks at the archive itself",
                ));
            }
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "zipfix", &mut script);
            out.emit(|out| out.write_all(&script));
        }
        Command::Man => out.emit(manual::write),
    }
    Ok(Exit::Success)
}

fn start_logging(global: &Global) {
    let level = match (global.quiet, global.verbose) {
        (true, _) => "error",
        (_, 0) => "warn",
        (_, 1) => "zipfix=info",
        (_, _) => "zipfix=debug",
    };
    let from_environment = std::env::var(EnvFilter::DEFAULT_ENV).ok().filter(|_| !global.quiet && global.verbose == 0);
    let filter = EnvFilter::builder().parse_lossy(from_environment.as_deref().unwrap_or(level));
    // A message may name a file, and so is escaped like any other.
    let fields = debug_fn(|out, field, value| match field.name() {
        "message" => out.write_str(&printable(&format!("{value:?}"))),
        name => write!(out, "{name}={}", printable(&format!("{value:?}"))),
    });
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .fmt_fields(fields.delimited(" "))
        .with_writer(io::stderr)
        .log_internal_errors(false)
        .without_time()
        .with_target(false)
        .init();
}
