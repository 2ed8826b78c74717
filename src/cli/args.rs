//! The flags. Their doc comments are the help text and the man page.

use std::num::NonZeroU16;
use std::path::PathBuf;
use std::time::SystemTime;

use clap::{ArgAction, Args, ColorChoice, Parser, Subcommand, ValueEnum, ValueHint};

use crate::error::Result;
use crate::io::limits::Limits;
use crate::plan::log::Keep;
use crate::rules::Severity;

/// Checks, repairs and normalizes ZIP archives and the formats built on them
///
/// zipfix names the entry, the field and the byte that a reader will stumble over, and fixes it without touching
/// the content. It exits with 0 when all is well, with 1 on findings, losses or differences, and with 2 when it
/// could not do its work. `zipfix FILE` is short for `zipfix check FILE`.
#[derive(Debug, Parser)]
#[command(name = "zipfix", version, max_term_width = 110)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub(super) command: Command,
    #[command(flatten)]
    pub(super) global: Global,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "General")]
pub(super) struct Global {
    /// Log more on stderr; twice for details (RUST_LOG works too)
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub(super) verbose: u8,
    /// Show no logs and no progress bar
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub(super) quiet: bool,
    /// Threads to use; the output never depends on it [default: one for each core]
    #[arg(short, long, global = true, value_name = "N")]
    pub(super) jobs: Option<NonZeroU16>,
    /// When to colour the output; `auto` respects NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub(super) color: ColorChoice,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Check archives, and the archives in folders; reads, never writes
    ///
    /// Exits with 0 when nothing is at or above --fail-on, with 1 on findings, and with 2 when a path cannot be read
    /// or no archive is found.
    Check(CheckArgs),
    /// Fix archives that will not open or that fail `check`
    ///
    /// Normalizes or repairs each file, whichever it needs, and writes NAME.fixed.EXT beside it; nothing is written for
    /// a sound file. Exits with 0 when nothing is lost and the result passes `check`, with 1 when something is lost or
    /// remains, and with 2 when it could not write.
    Fix(FixArgs),
    /// Fix and convert archives without touching their content
    ///
    /// Applies the safe fixes of errors and warnings, and what the flags ask for. Exits with 0 when the output passes
    /// `check`, with 1 when it was written but does not, and with 2 when nothing was written.
    #[command(
        override_usage = "zipfix normalize [OPTIONS] <IN> <OUT>\n       zipfix normalize [OPTIONS] --in-place <PATH>...\n       zipfix normalize [OPTIONS] --dry-run <PATH>..."
    )]
    Normalize(NormalizeArgs),
    /// Save what can be saved of a damaged archive
    ///
    /// Exits with 0 when everything is saved and a whole directory confirms it, with 1 when something is lost or
    /// nothing confirms the list of entries, and with 2 when nothing was written.
    Repair(RepairArgs),
    /// Show every record and block of an archive, decoded
    Inspect(InspectArgs),
    /// Say why two archives differ
    ///
    /// Exits with 0 when they have the same bytes, with 1 when they differ, and with 2 when it cannot compare them.
    Diff(DiffArgs),
    /// List the rules
    Rules {
        /// The output format
        #[arg(long, value_enum, default_value_t)]
        format: PlainFormat,
    },
    /// Say what a rule finds and what its fix does, or which rules lie behind a reader's error message
    Explain {
        /// A rule's id such as asi/tsize, a family, a block's id or name, or a message as a reader printed it
        #[arg(required = true, allow_hyphen_values = true)]
        words: Vec<String>,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum PlainFormat {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum CheckFormatName {
    #[default]
    Text,
    Json,
    Jsonl,
    Sarif,
    Github,
    Junit,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum FailOn {
    Error,
    #[default]
    Warning,
    Note,
    Never,
}

impl FailOn {
    /// The least severity that fails.
    pub(super) fn severity(self) -> Option<Severity> {
        match self {
            Self::Error => Some(Severity::Error),
            Self::Warning => Some(Severity::Warning),
            Self::Note => Some(Severity::Note),
            Self::Never => None,
        }
    }
}

#[derive(Debug, Args)]
pub(super) struct CheckArgs {
    /// Archives and folders; `-` reads an archive from standard input [default: .]
    #[arg(value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    /// The output format
    #[arg(long, value_enum, default_value_t)]
    pub(super) format: CheckFormatName,
    #[command(flatten)]
    pub(super) folding: Folding,
    /// Also check the archives inside archives
    #[arg(long)]
    pub(super) nested: bool,
    #[command(flatten)]
    pub(super) gate: GateArgs,
    #[command(flatten)]
    pub(super) rules: RuleArgs,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
    #[command(flatten)]
    pub(super) nesting: NestingArgs,
}

#[derive(Debug, Args)]
pub(super) struct NormalizeArgs {
    /// IN and OUT; or, with --in-place or --dry-run, any number of archives and folders
    #[arg(value_name = "PATH", required_unless_present = "files_from")]
    pub(super) paths: Vec<PathBuf>,
    /// Replace each archive that needs a change
    #[arg(long)]
    pub(super) in_place: bool,
    /// Do all but keep the output; exit with 1 if anything would change or remain
    #[arg(long)]
    pub(super) dry_run: bool,
    /// Replace OUT if it exists
    #[arg(long)]
    pub(super) force: bool,
    /// The output format
    #[arg(long, value_enum, default_value_t)]
    pub(super) format: PlainFormat,
    #[command(flatten)]
    pub(super) folding: Folding,
    #[command(flatten)]
    pub(super) gate: GateArgs,
    #[command(flatten)]
    pub(super) changes: ChangeArgs,
    #[command(flatten)]
    pub(super) rules: RuleArgs,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
    #[command(flatten)]
    pub(super) nesting: NestingArgs,
}

#[derive(Debug, Args)]
pub(super) struct FixArgs {
    /// Archives and folders
    #[arg(value_name = "PATH", required_unless_present = "files_from")]
    pub(super) paths: Vec<PathBuf>,
    /// Write the one archive here, even if it needs no change; its folder is made
    #[arg(short, long, value_name = "OUT", conflicts_with_all = ["in_place", "files_from"])]
    pub(super) output: Option<PathBuf>,
    /// Replace each archive that needs a change, unless something of it would be lost
    #[arg(long)]
    pub(super) in_place: bool,
    /// Do all but keep the output; exit with 1 if anything would change or remain
    #[arg(long)]
    pub(super) dry_run: bool,
    /// Replace the output if it exists
    #[arg(long)]
    pub(super) force: bool,
    #[command(flatten)]
    pub(super) salvage: SalvageArgs,
    /// The output format
    #[arg(long, value_enum, default_value_t)]
    pub(super) format: PlainFormat,
    #[command(flatten)]
    pub(super) folding: Folding,
    #[command(flatten)]
    pub(super) gate: GateArgs,
    #[command(flatten)]
    pub(super) changes: ChangeArgs,
    #[command(flatten)]
    pub(super) rules: RuleArgs,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
    #[command(flatten)]
    pub(super) nesting: NestingArgs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Changes")]
pub(super) struct ChangeArgs {
    /// Also apply fixes that have to guess, or that drop bytes
    #[arg(long)]
    pub(super) unsafe_fixes: bool,
    /// Change a signed archive, and remove the signature that the change breaks
    #[arg(long)]
    pub(super) break_signature: bool,
    /// Make a damaged document open again, or a package's lists true, such as a wheel's RECORD after a patch by hand
    #[arg(long)]
    pub(super) mend: bool,
    /// Convert obsolete Unix 1 blocks (0x5855) to UT and Ux
    #[arg(long)]
    pub(super) convert_unix1: bool,
    /// Remove blocks: ids (0x5455), names (ntfs), or the classes owner, times, unknown and all
    #[arg(long, value_name = "WHAT", value_delimiter = ',')]
    pub(super) strip: Vec<String>,
    /// Convert names and comments from this code page (cp437, cp850, cp866, shift_jis, gbk, ...) to UTF-8; `auto` takes
    /// the one that `check` suggests
    #[arg(long, value_name = "PAGE")]
    pub(super) encoding: Option<String>,
    /// Set the mode of the entries that GLOB matches, such as 'bin/*=755'; a GLOB for folders ends in a slash
    #[arg(long, value_name = "GLOB=MODE")]
    pub(super) chmod: Vec<String>,
    /// Remove the entries that GLOB matches, such as 'docs/*.pdf'; a folder takes its content along
    #[arg(long, value_name = "GLOB")]
    pub(super) remove: Vec<String>,
    /// Remove __MACOSX, ._*, .DS_Store and Thumbs.db
    #[arg(long)]
    pub(super) remove_junk: bool,
    /// Rename a file or move a folder, such as 'app/=src/'; an empty FROM puts everything into the folder TO
    #[arg(long, value_name = "FROM=TO")]
    pub(super) rename: Vec<String>,
    /// Take N leading folders off every name
    #[arg(long, value_name = "N")]
    pub(super) strip_components: Option<u16>,
    /// Add an entry for each folder that has none
    #[arg(long)]
    pub(super) add_folders: bool,
    /// Compose the names that macOS has decomposed (Unicode normal form C)
    #[arg(long)]
    pub(super) nfc: bool,
    /// Write the data of the entries that have another method anew with this one
    #[arg(long, value_name = "METHOD", value_parser = ["deflate", "store"], ignore_case = true)]
    pub(super) recompress: Option<String>,
    /// Write the entries that GLOB matches without compression, such as '*.so'
    #[arg(long, value_name = "GLOB")]
    pub(super) store: Vec<String>,
    /// Where an archive holds nothing but another archive, write that one in its place
    #[arg(long)]
    pub(super) take_inner: bool,
    /// Also apply the fixes, --reproducible, --members, --strip, --encoding and --convert-unix1 to the archives inside
    #[arg(long)]
    pub(super) nested: bool,
    /// Make the same files give the same bytes, whatever zone, user, umask or order they were zipped in
    #[arg(long)]
    pub(super) reproducible: bool,
    /// With --reproducible, also even out when, where and by whom members were built: in jar manifests, properties
    /// files, javadoc, .pyc files, and the metadata of documents
    #[arg(long, requires = "reproducible")]
    pub(super) members: bool,
    /// The time for --reproducible: RFC 3339, a date, or seconds since 1970 [default: SOURCE_DATE_EPOCH, else 1980-02-01]
    #[arg(long, value_name = "TIME", requires = "reproducible", value_parser = time, allow_negative_numbers = true)]
    pub(super) mtime: Option<SystemTime>,
}

#[derive(Debug, Args)]
pub(super) struct RepairArgs {
    /// The damaged archive, which is never changed
    #[arg(value_name = "IN")]
    pub(super) input: PathBuf,
    /// Where to write what is saved
    #[arg(value_name = "OUT")]
    pub(super) output: PathBuf,
    /// Replace OUT if it exists
    #[arg(long)]
    pub(super) force: bool,
    /// Repair a signed archive, and remove its signature
    #[arg(long)]
    pub(super) break_signature: bool,
    #[command(flatten)]
    pub(super) salvage: SalvageArgs,
    #[command(flatten)]
    pub(super) password: PasswordArgs,
    /// The output format
    #[arg(long, value_enum, default_value_t)]
    pub(super) format: PlainFormat,
    #[command(flatten)]
    pub(super) folding: Folding,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
    #[command(flatten)]
    pub(super) nesting: NestingArgs,
}

#[derive(Clone, Copy, Debug, Args)]
pub(super) struct SalvageArgs {
    /// Save the start of an entry that is cut or holed, as NAME.partial
    #[arg(long)]
    pub(super) partial: bool,
}

#[derive(Debug, Args)]
pub(super) struct InspectArgs {
    /// The archive; `-` reads it from standard input
    pub(super) file: PathBuf,
    /// Show only the entries that match one of these
    #[arg(value_name = "ENTRY-GLOB")]
    pub(super) globs: Vec<String>,
    /// Put the bytes beside their meaning
    #[arg(long)]
    pub(super) hex: bool,
    /// The output format
    #[arg(long, value_enum, default_value_t)]
    pub(super) format: PlainFormat,
    #[command(flatten)]
    pub(super) rules: RuleArgs,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
}

#[derive(Debug, Args)]
pub(super) struct DiffArgs {
    /// The first archive
    pub(super) a: PathBuf,
    /// The second archive
    pub(super) b: PathBuf,
    /// The output format
    #[arg(long, value_enum, default_value_t)]
    pub(super) format: PlainFormat,
    #[command(flatten)]
    pub(super) folding: Folding,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
    #[command(flatten)]
    pub(super) nesting: NestingArgs,
}

#[derive(Clone, Copy, Debug, Args)]
pub(super) struct Folding {
    /// Show every repeat and every note, not a few examples and a count (JSON and SARIF always do)
    #[arg(long)]
    pub(super) all: bool,
}

impl Folding {
    pub(super) fn keep(self, format_folds: bool, examples: u64) -> Keep {
        if format_folds && !self.all { Keep(examples) } else { Keep::ALL }
    }
}

/// Which files, and what fails them.
#[derive(Debug, Default, Args)]
pub(super) struct GateArgs {
    /// The least severity that gives exit code 1 [default: warning]
    #[arg(long, value_enum, value_name = "LEVEL", ignore_case = true)]
    pub(super) fail_on: Option<FailOn>,
    /// Also take the paths in FILE, one a line or NUL-separated; `-` reads them from standard input
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(super) files_from: Option<PathBuf>,
    /// Pass over the files and folders that match, when searching a folder
    #[arg(long, value_name = "GLOB")]
    pub(super) exclude: Vec<String>,
    /// Pass over the named files that a search of their folder would pass over, for a hook that is given any file
    #[arg(long)]
    pub(super) only_archives: bool,
    /// Do not fail when no archive is found
    #[arg(long)]
    pub(super) allow_empty: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Rules")]
pub(super) struct RuleArgs {
    /// Whose demands to add: pypi, java, android, epub, odf, office, usdz, lambda, iso21320, portable, reproducible;
    /// auto (by the kind of file, the default) or none
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub(super) profile: Vec<String>,
    /// Use only these rules, by id or as family/*; a rule named by its id is on and fixed, even if it is a note
    #[arg(long, value_name = "RULES", value_delimiter = ',')]
    pub(super) select: Vec<String>,
    /// Use these rules besides the others, by id; each is on and fixed, even if it is a note
    #[arg(long, value_name = "RULES", value_delimiter = ',')]
    pub(super) extend_select: Vec<String>,
    /// Do not use these rules, by id or as family/*
    #[arg(long, value_name = "RULES", value_delimiter = ',')]
    pub(super) ignore: Vec<String>,
    /// Do not decode the entries' data, except where their headers disagree
    #[arg(long)]
    pub(super) headers_only: bool,
    #[command(flatten)]
    pub(super) password: PasswordArgs,
    /// Read settings from FILE [default: the nearest zipfix.toml, from the working folder up]
    #[arg(long, value_name = "FILE")]
    pub(super) config: Option<PathBuf>,
    /// Read no settings file
    #[arg(long, conflicts_with = "config")]
    pub(super) no_config: bool,
}

#[derive(Debug, Args)]
pub(super) struct PasswordArgs {
    /// Verify encrypted entries with the password in the first line of FILE [default: ZIPFIX_PASSWORD]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub(super) password_file: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// Entries in one archive
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_entries)]
    max_entries: u64,
    /// Size of the central directory, which is held in memory
    #[arg(long, value_name = "SIZE", value_parser = size, default_value = shown(Limits::default().max_directory_size))]
    max_directory_size: u64,
    /// Memory for the window or model of one LZMA, XZ, Zstandard or PPMd decoder
    #[arg(long, value_name = "SIZE", value_parser = size, default_value = shown(Limits::default().max_window))]
    max_window: u64,
    /// Bytes decoded from one archive and those nested in it
    #[arg(long, value_name = "SIZE", value_parser = size, default_value = shown(Limits::default().max_decoded))]
    max_decoded: u64,
}

impl From<LimitArgs> for Limits {
    fn from(LimitArgs { max_entries, max_directory_size, max_window, max_decoded }: LimitArgs) -> Self {
        Self { max_entries, max_directory_size, max_window, max_decoded, ..Self::default() }
    }
}

#[derive(Clone, Copy, Debug, Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct NestingArgs {
    /// Levels of archives inside archives
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_depth)]
    max_depth: u64,
    /// Size of one nested archive
    #[arg(long, value_name = "SIZE", value_parser = size, default_value = shown(Limits::default().max_nested_size))]
    max_nested_size: u64,
}

impl NestingArgs {
    pub(super) fn with(self, limits: LimitArgs) -> Limits {
        Limits { max_depth: self.max_depth, max_nested_size: self.max_nested_size, ..limits.into() }
    }
}

const UNITS: [(&str, u32); 4] = [("T", 40), ("G", 30), ("M", 20), ("K", 10)];

fn size(text: &str) -> Result<u64, &'static str> {
    let upper = text.trim().to_ascii_uppercase();
    let bare = upper.strip_suffix("IB").or(upper.strip_suffix('B')).unwrap_or(&upper);
    let (digits, shift) =
        UNITS.into_iter().find_map(|(unit, shift)| Some((bare.strip_suffix(unit)?, shift))).unwrap_or((bare, 0));
    let bytes = digits.trim_end().parse::<u64>().ok().and_then(|number| number.checked_mul(1 << shift));
    bytes.ok_or("expected a whole number of bytes, or of K, M, G or T (powers of 1024), such as 512M")
}

fn shown(bytes: u64) -> String {
    let unit = UNITS.into_iter().find(|(_, shift)| bytes.trailing_zeros() >= *shift);
    unit.map_or(bytes.to_string(), |(unit, shift)| format!("{}{unit}", bytes >> shift))
}

/// A time without a zone is taken as UTC, so that the result never depends on the machine's.
pub(super) fn time(text: &str) -> Result<SystemTime, &'static str> {
    let text = text.trim();
    let instant = match text.strip_prefix('@').unwrap_or(text).parse() {
        Ok(seconds) => jiff::Timestamp::from_second(seconds),
        Err(_) => text.parse().or_else(|_| jiff::tz::TimeZone::UTC.to_timestamp(text.parse()?)),
    };
    instant
        .and_then(SystemTime::try_from)
        .map_err(|_| "expected a time such as 2024-05-01T12:00:00Z, a date such as 2024-05-01, or seconds since 1970")
}
