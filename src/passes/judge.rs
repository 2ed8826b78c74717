//! What a pass is given: the archive's context, and a way to report.

use std::fmt;

use super::analysis::Request;
use super::links::Link;
use super::log::{Cause, Fix, Kind, Log, Spot, safe};
use super::portability;
use super::survey::Survey;
use crate::format::header::RawHeader;
use crate::format::position::{EntryId, Offset};
use crate::read::directory::Directory;
use crate::read::naming;
use crate::read::source::View;
use crate::rules::{FixSafety, Rule, Severity};

pub(super) struct Judge<'a> {
    pub(super) request: &'a Request<'a>,
    pub(super) directory: &'a Directory,
    pub(super) survey: &'a Survey<'a>,
    pub(super) view: View<'a>,
    /// The entry that findings are about.
    pub(super) entry: Option<EntryId>,
    pub(super) log: Log,
    /// How many fixes have been applied, which tells whether a draft was edited.
    pub(super) applied: u64,
    /// The first finding that the archive cannot be rewritten around, even if its rule is ignored.
    pub(super) damage: Option<Rule>,
    pub(super) links: Vec<Link>,
    /// Worked out once, since it decides whether an ordinary name is looked at at all.
    pub(super) wants_portability: bool,
}

impl<'a> Judge<'a> {
    /// Any number of entries may refer to one other, so its extra area is parsed for them only up to this length.
    pub(super) const CHEAP_EXTRA: usize = 1024;

    pub(super) fn new(request: &'a Request, directory: &'a Directory, survey: &'a Survey, view: View<'a>) -> Self {
        let (log, wants_portability) = (Log::new(request.keep), portability::is_wanted(request.policy));
        Self {
            request,
            directory,
            survey,
            view,
            entry: None,
            log,
            applied: 0,
            damage: None,
            links: Vec::new(),
            wants_portability,
        }
    }

    /// For skipping work on a rule that is off.
    #[inline]
    pub(super) fn wants(&self, rule: Rule) -> bool {
        self.request.policy.is_on(rule)
    }

    /// See [`found!`].
    pub(super) fn report(&mut self, rule: Rule, spot: Spot, fix: Option<Fix>, message: fmt::Arguments) -> bool {
        let policy = self.request.policy;
        debug_assert!(fix.is_none_or(|fix| rule.info().fix.admits(fix.safety)), "the file of {rule:?} denies this fix");
        debug_assert!(fix.is_some() || !rule.info().advice.is_empty(), "the file of {rule:?} lacks advice");
        if rule.info().damage {
            self.damage.get_or_insert(rule);
        }
        let name = || self.entry.map(|id| self.name_of(id));
        let Some(level) = policy.level(rule).filter(|level| level.forced || !policy.excepts(rule, name)) else {
            return false;
        };
        let safety = fix.map(|fix| fix.safety);
        let applied =
            level.fixed && safety.is_some_and(|safety| safety == FixSafety::Safe || self.request.unsafe_fixes);
        self.applied += u64::from(applied);
        self.log.push(
            Kind { cause: Cause::Rule(rule), severity: level.severity, safety, applied },
            self.entry,
            spot,
            fix,
            message,
        );
        applied
    }

    /// Reports a change that `flag` asks for.
    pub(super) fn change(&mut self, flag: &'static str, spot: Spot, action: &'static str, message: fmt::Arguments) {
        let kind =
            Kind { cause: Cause::Flag(flag), severity: Severity::Note, safety: Some(FixSafety::Safe), applied: true };
        self.applied += 1;
        self.log.push(kind, self.entry, spot, safe(action), message);
    }

    pub(super) fn name_of(&self, id: EntryId) -> String {
        naming::display_name(&self.directory.header(id))
    }

    /// Another entry's name, looked up only if the message is formatted.
    pub(super) fn quoted(&self, id: EntryId) -> impl fmt::Display + use<'a> {
        let directory = self.directory;
        fmt::from_fn(move |f| {
            let raw = directory.raw(id);
            let header = RawHeader { extra: if raw.extra.len() <= Self::CHEAP_EXTRA { raw.extra } else { &[] }, ..raw };
            write!(f, "\"{}\"", naming::display_name(&header.open(Offset::START)))
        })
    }
}
