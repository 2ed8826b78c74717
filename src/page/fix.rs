//! Makes the best copy that zipfix can, by following its own advice as a user of the command would.
//!
//! The copy is only in memory. So the visitor's consent is asked for afterwards, when what they get back is known, and
//! the download gives it.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::Path;

use super::options::{self, Options};
use super::{Progress, stage};
use crate::error::{Error, ErrorKind, Result};
use crate::io::source::Source;
use crate::io::target::Target;
use crate::ops::advice::Advice;
use crate::ops::advice::command::{Command, Invocation, Origin};
use crate::ops::advice::cure::Cure;
use crate::ops::fix::{FixOptions, Fixer};
use crate::ops::normalize::NormalizeOptions;
use crate::ops::repair::{Attempt, RepairReport};
use crate::plan::log::Keep;
use crate::report::advice::command_line;
use crate::rules::Flag;

/// The flags of one run of `zipfix fix`, each with its value if it takes one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct FixFlags(BTreeSet<(Flag, Option<String>)>);

/// One run, always on the visitor's own file: a damaged document has more in it than any copy.
pub(super) struct Fix {
    pub(super) flags: FixFlags,
    pub(super) attempt: Attempt<RepairReport>,
    /// `None` if nothing has changed.
    pub(super) output: Option<Source>,
}

impl Fix {
    /// `advice` is that of the file's check.
    pub(super) fn best(name: &str, source: &Source, advice: &Advice, options: &Options, progress: Progress) -> Self {
        /// One cure can bring the next fault to light, as when a salvaged archive turns out to have garbled names.
        const MOST_RUNS: usize = 4;
        let run = |flags: FixFlags| {
            let progress = stage("fixing", source.whole().len(), progress);
            let rewrite = || flags.fixer(options)?.rewrite(source, &[name], name, &Target::Memory, &progress);
            match rewrite() {
                Ok((staged, report)) => Self { flags, attempt: Ok(report), output: staged.map(|staged| staged.source) },
                Err(failure) => Self { flags, attempt: Err(failure), output: None },
            }
        };
        let chosen = FixFlags::chosen(options);
        if options.safe_only {
            return run(chosen);
        }
        let mut best = run(chosen.clone().following(advice, options));
        for _ in 1..MOST_RUNS {
            let flags = match &best.attempt {
                Ok(report) => best.flags.clone().following(&report.remaining.advice, options),
                Err(failure) if failure.error.kind() == ErrorKind::Signed => {
                    best.flags.clone().with([(Flag::BreakSignature, None)])
                }
                Err(_) => break,
            };
            match (flags != best.flags).then(|| run(flags)) {
                Some(next) if next.attempt.is_ok() || best.attempt.is_err() => best = next,
                _ => break,
            }
        }
        // Where a cure is refused, the safe fixes may still help.
        let is_refused = best.attempt.as_ref().is_err_and(|failure| failure.error.kind() == ErrorKind::Refused);
        let plain = (is_refused && best.flags != chosen).then(|| run(chosen));
        plain.filter(|plain| plain.output.is_some()).unwrap_or(best)
    }
}

impl FixFlags {
    fn chosen(options: &Options) -> Self {
        Self::default().with((!options.encoding.is_empty()).then(|| (Flag::Encoding, Some(options.encoding.clone()))))
    }

    /// The first code page stays, so the visitor's choice wins over the advice.
    fn with(mut self, flags: impl IntoIterator<Item = (Flag, Option<String>)>) -> Self {
        for (flag, value) in flags {
            if flag != Flag::Encoding || !self.has(flag) {
                self.0.insert((flag, value));
            }
        }
        self
    }

    fn following(self, advice: &Advice, options: &Options) -> Self {
        let tips = advice.tips().filter(|_| options.tips).flat_map(|tip| tip.cure.flags());
        self.with(advice.cure.iter().flat_map(Cure::flags).chain(tips))
    }

    pub(super) fn has(&self, wanted: Flag) -> bool {
        self.0.iter().any(|&(flag, _)| flag == wanted)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Flag> {
        self.0.iter().map(|&(flag, _)| flag)
    }

    /// The command that writes the same copy.
    pub(super) fn command(&self, name: &str, options: &Options) -> Option<String> {
        let profile = options.profile().into_iter().flat_map(|profile| ["--profile", profile]);
        let flags = self.0.iter().flat_map(|(flag, value)| [Some(flag.name()), value.as_deref()]).flatten();
        let rule_flags =
            profile.chain(flags).chain(options.partial.then_some("--partial")).map(OsString::from).collect();
        let command = Command::new(Cure::default(), Path::new(name), Origin::Given)?;
        Some(command_line(&command, &Invocation { rule_flags }))
    }

    fn fixer(&self, options: &Options) -> Result<Fixer> {
        const EXAMPLES: Keep = Keep(10);
        let mut normalize = NormalizeOptions { check: options.check_options(), ..NormalizeOptions::default() };
        for (flag, value) in self.0.iter().cloned() {
            match flag {
                Flag::AddFolders => normalize.add_folders = true,
                Flag::BreakSignature => normalize.break_signature = true,
                Flag::Chmod => normalize.chmod.extend(value),
                Flag::ConvertUnix1 => normalize.convert_unix1 = true,
                Flag::Encoding => normalize.encoding = value,
                Flag::ExtendSelect => {
                    normalize.check.extend_select.extend(value.iter().flat_map(|ids| ids.split(',')).map(str::to_owned))
                }
                Flag::Members => normalize.members = true,
                Flag::Mend => normalize.mend = true,
                Flag::Nested => normalize.nested = true,
                Flag::Nfc => normalize.nfc = true,
                Flag::Recompress => normalize.recompress = value,
                Flag::Remove => normalize.remove.extend(value),
                Flag::RemoveJunk => normalize.remove_junk = true,
                Flag::Rename => normalize.rename.extend(value),
                Flag::Reproducible => normalize.reproducible = true,
                Flag::Store => normalize.store.extend(value),
                Flag::Strip => normalize.strip.extend(value),
                Flag::StripComponents => {
                    normalize.strip_components = value.unwrap_or_default().parse().map_err(Error::option)?
                }
                Flag::TakeInner => normalize.take_inner = true,
                Flag::UnsafeFixes => normalize.unsafe_fixes = true,
                // Every fix does these where they are needed.
                Flag::Repair | Flag::StaleBytecode | Flag::UpdateLists => {}
            }
        }
        let checker = options::checker(&normalize.check, EXAMPLES)?;
        Fixer::new(&FixOptions { normalize, partial: options.partial }, checker)
    }
}
