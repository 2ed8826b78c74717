//! What every pass is given: the request, the archive around the entry at hand, and the way to report.

use std::fmt;

use super::fix::{Fix, safe};
use super::location::Location;
use super::log::{Cause, Class, Keep, Log, Need};
use super::setting;
use super::special_entries::SpecialEntries;
use crate::codec::Decoding;
use crate::format::header::RawHeader;
use crate::format::position::{EntryId, Offset, Side};
use crate::format::text::CodePage;
use crate::format::time::DosTime;
use crate::io::spool::Spool;
use crate::io::view::View;
use crate::package::Package;
use crate::read::archive::Archive;
use crate::read::naming;
use crate::read::overview::Overview;
use crate::rules::circumstance::{Circumstances, Violation};
use crate::rules::kinds::Kind;
use crate::rules::policy::{Level, Policy};
use crate::rules::{FixSafety, Flag, Rule, Severity};

/// What the passes are asked to do with one archive.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) policy: &'a Policy,
    pub(crate) kind: &'static Kind,
    pub(crate) special_entries: &'a SpecialEntries,
    /// Its describing members are read only where they are judged, or for a rewrite, which must keep them true.
    pub(crate) package: &'a Package,
    /// The package is held to what it says of itself.
    pub(crate) judges_description: bool,
    /// `false` under `--headers-only`, which skips whatever needs content.
    pub(crate) reads_content: bool,
    /// A signature covers the entries' names and content, as that of a jar does.
    pub(crate) has_signed_members: bool,
    pub(crate) decoding: Decoding<'a>,
    pub(crate) keep: Keep,
    /// Where new data goes.
    pub(crate) spool: &'a Spool,
    /// The edits will be written, and not thrown away as by `check`.
    pub(crate) rewrites: bool,
    pub(crate) unsafe_fixes: bool,
    /// The archive was unwrapped or joined, so its offsets are not those of the user's file.
    pub(crate) has_moved_bytes: bool,
    /// The code page of `--encoding`.
    pub(crate) encoding: Option<CodePage>,
    /// The time that `--reproducible` gives every entry.
    pub(crate) time: Option<DosTime>,
}

/// By convention `cx`. Each batch of entries has one of its own, so that cores share nothing that changes.
pub(crate) struct Context<'a> {
    pub(crate) request: &'a Request<'a>,
    pub(crate) archive: &'a Archive,
    pub(crate) overview: &'a Overview,
    pub(crate) kind: &'static Kind,
    pub(crate) view: View<'a>,
    /// The entry that findings are about.
    pub(crate) entry: Option<EntryId>,
    pub(crate) log: Log,
    /// How many fixes have been applied, which tells whether a draft was edited.
    pub(crate) applied: u64,
    /// The first finding that the archive cannot be rewritten around, even if its rule is ignored.
    pub(crate) damage: Option<Rule>,
}

impl<'a> Context<'a> {
    /// Any number of entries may refer to one other, so its extra area is parsed for them only up to this length.
    pub(crate) const CHEAP_EXTRA: usize = 1024;

    pub(crate) fn new(request: &'a Request, archive: &'a Archive, overview: &'a Overview, view: View<'a>) -> Self {
        Self {
            request,
            archive,
            overview,
            kind: request.kind,
            view,
            entry: None,
            log: Log::new(request.keep),
            applied: 0,
            damage: None,
        }
    }

    /// For skipping work on a rule that is off.
    #[inline]
    pub(crate) fn wants(&self, rule: Rule) -> bool {
        self.request.policy.is_on(rule)
    }

    /// See [`found!`].
    #[inline]
    pub(crate) fn report(
        &mut self,
        violation: impl Into<Violation>,
        location: Location,
        fix: Option<Fix>,
        message: fmt::Arguments,
    ) -> bool {
        self.record(violation.into(), location, fix, None, message)
    }

    /// Reports a finding that has no fix, with a `help` that fits it better than its rule's `advice`.
    pub(crate) fn report_with_help(
        &mut self,
        rule: Rule,
        location: Location,
        help: &'static str,
        message: fmt::Arguments,
    ) {
        self.record(rule.into(), location, None, Some(help), message);
    }

    fn record(
        &mut self,
        violation: Violation,
        location: Location,
        fix: Option<Fix>,
        help: Option<&'static str>,
        message: fmt::Arguments,
    ) -> bool {
        let rule = violation.rule;
        debug_assert!(fix.is_none_or(|fix| rule.info().fix.admits(fix.safety)), "the file of {rule:?} denies this fix");
        debug_assert!(fix.is_some() || !rule.info().advice.is_empty(), "the file of {rule:?} lacks advice");
        if rule.info().damage && fix.is_none() {
            self.damage.get_or_insert(rule);
        }
        let Some((violation, level)) = self.weigh(violation, location) else { return false };
        let safety = fix.map(|fix| fix.safety);
        let applied =
            level.fixed && safety.is_some_and(|safety| safety == FixSafety::Safe || self.request.unsafe_fixes);
        self.applied += u64::from(applied);
        self.log.push(
            Class { cause: Cause::Rule(rule), severity: level.severity, safety, applied },
            self.entry,
            self.in_file(location),
            fix.or(help.and_then(safe)),
            violation.circumstances,
            message,
        );
        applied
    }

    /// The violation with all its circumstances, and how it is treated. `None` if it is not to be reported.
    #[inline]
    fn weigh(&self, violation: Violation, location: Location) -> Option<(Violation, Level)> {
        let (rule, policy) = (violation.rule, self.request.policy);
        if !policy.is_on(rule) {
            return None;
        }
        // Only a profile and its readers go by the circumstances.
        let violation = if policy.profiles.is_empty() {
            violation
        } else {
            setting::note(violation, location, self.entry, self.archive, self.overview, self.request.package)
        };
        let name = || self.entry.map(|id| self.name_of(id));
        let level = policy.level_of(violation).filter(|level| level.forced || !policy.excepts(rule, name))?;
        Some((violation, level))
    }

    /// Reports a finding that has no fix but `--mend`. With that flag's `action`, it is reported as cured, and the
    /// result says so. Passes call [`Members::found`](super::members::Members::found).
    pub(super) fn report_mendable(
        &mut self,
        violation: Violation,
        location: Location,
        action: Option<&'static str>,
        message: fmt::Arguments,
    ) -> bool {
        let Some((violation, level)) = self.weigh(violation, location) else { return false };
        let (cause, applied) = (Cause::Rule(violation.rule), action.is_some());
        let class = Class { cause, severity: level.severity, safety: None, applied };
        self.log.push(
            class,
            self.entry,
            self.in_file(location),
            action.and_then(safe),
            violation.circumstances,
            message,
        );
        applied
    }

    /// Reports a change that `flag` asks for.
    pub(crate) fn change(&mut self, flag: Flag, location: Location, action: &'static str, message: fmt::Arguments) {
        self.applied += 1;
        self.log.push_change(Cause::Flag(flag), self.entry, self.in_file(location), action, message);
    }

    /// Reports that what `flag` asks for is not done, which makes the output fail.
    pub(crate) fn fall_short(&mut self, flag: Flag, location: Location, remedy: &'static str, message: fmt::Arguments) {
        let class = Class { cause: Cause::Flag(flag), severity: Severity::Warning, safety: None, applied: false };
        self.log.push(class, self.entry, self.in_file(location), safe(remedy), Circumstances::default(), message);
    }

    /// Gives the value for a flag that a rule is `cured-by`, so that the advised command is whole.
    pub(crate) fn cure(&mut self, flag: Flag, value: impl fmt::Display) {
        if self.log.need(flag).is_none() {
            self.log.set_need(flag, Need::Value(value.to_string()));
        }
    }

    /// The directory of a salvaged archive is not in the file, and no byte of an unwrapped one, so no offset can point at them.
    #[inline]
    fn in_file(&self, location: Location) -> Location {
        let is_remade = self.archive.salvaged.is_some() && location.side == Some(Side::Central);
        Location { offset: location.offset.filter(|_| !is_remade && !self.request.has_moved_bytes), ..location }
    }

    pub(crate) fn name_of(&self, id: EntryId) -> String {
        naming::display_name(&self.archive.directory.header(id))
    }

    /// Another entry's name, looked up only if the message is formatted.
    pub(crate) fn quoted(&self, id: EntryId) -> impl fmt::Display + use<'a> {
        let directory = &*self.archive.directory;
        fmt::from_fn(move |f| {
            let raw = directory.raw(id);
            let header = RawHeader { extra: if raw.extra.len() <= Self::CHEAP_EXTRA { raw.extra } else { &[] }, ..raw };
            write!(f, "\"{}\"", naming::display_name(&header.open(Offset::START)))
        })
    }
}
