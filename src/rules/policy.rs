//! Turns profiles, selections and exceptions into a severity for each rule.

use globset::{GlobBuilder, GlobMatcher};

use super::circumstance::{Circumstance, Condition, Violation};
use super::kinds::Kind;
use super::kinds::detect::Detection;
use super::readers::{READERS, Reader};
use super::{Demand, PROFILES, Profile, Rule, Severity};
use crate::error::{self, Error, Result};

/// A rule id, or `family/*`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Selector {
    Rule(Rule),
    Family(&'static str),
}

impl Selector {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let (text, families) = (&*text.to_ascii_lowercase(), || Rule::all().map(Rule::family));
        match text.trim().strip_suffix("/*") {
            Some(name) => match families().find(|&family| family == name) {
                Some(family) => Ok(Self::Family(family)),
                None => Err(error::unknown("rule family", name, families(), "`zipfix rules` lists them")),
            },
            None if families().any(|family| family == text) => {
                Err(Error::option(format_args!("unknown rule `{text}`; did you mean `{text}/*`?")))
            }
            None => Rule::with_id(text.trim()).map(Self::Rule),
        }
    }

    pub(crate) fn parse_all(texts: &[String]) -> Result<Vec<Self>> {
        texts.iter().map(|text| Self::parse(text)).collect()
    }

    pub(crate) fn covers(self, rule: Rule) -> bool {
        self == Self::Rule(rule) || self == Self::Family(rule.family())
    }
}

/// How closely the closest of `selectors` names `rule`: 2 by its id, 1 by its family, else 0.
fn closeness(selectors: &[Selector], rule: Rule) -> u8 {
    let of = |selector: &Selector| u8::from(selector.covers(rule)) + u8::from(*selector == Selector::Rule(rule));
    selectors.iter().map(of).max().unwrap_or(0)
}

/// A glob in which `*` also matches `/`, as in unzip.
pub(crate) fn glob(pattern: &str) -> Result<GlobMatcher> {
    let glob = GlobBuilder::new(pattern).backslash_escape(true).build();
    Ok(glob
        .map_err(|error| Error::option(format_args!("invalid glob `{pattern}`: {}", error.kind())))?
        .compile_matcher())
}

#[derive(Clone, Debug)]
pub(crate) struct Profiles {
    by_extension: bool,
    named: Vec<&'static Profile>,
}

impl Default for Profiles {
    fn default() -> Self {
        Self { by_extension: true, named: Vec::new() }
    }
}

impl Profiles {
    /// No names at all mean `auto`.
    pub(crate) fn parse(names: &[String]) -> Result<Self> {
        let mut profiles = Self { by_extension: names.is_empty(), named: Vec::new() };
        for name in names {
            let name = &*name.trim().to_ascii_lowercase();
            match PROFILES.iter().find(|profile| profile.name == name) {
                Some(profile) => profiles.named.push(profile),
                None if name == "auto" => profiles.by_extension = true,
                None if name == "none" => {}
                None => {
                    let known: Vec<_> = PROFILES.iter().map(|profile| profile.name).chain(["auto", "none"]).collect();
                    return Err(error::unknown(
                        "profile",
                        name,
                        known.clone(),
                        &format!("expected {}", known.join(", ")),
                    ));
                }
            }
        }
        Ok(profiles)
    }
}

/// Rules that are not reported for some archives or entries.
#[derive(Clone, Debug)]
pub(crate) struct Exception {
    pub(crate) archive: Option<GlobMatcher>,
    pub(crate) entry: Option<GlobMatcher>,
    pub(crate) rules: Vec<Selector>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    /// Only these, unless there are none.
    pub(crate) select: Vec<Selector>,
    pub(crate) ignore: Vec<Selector>,
}

impl Selection {
    /// `Some` where this selection has a view on the rule. The closer name wins, and `ignore` wins a tie.
    fn verdict(&self, rule: Rule) -> Option<bool> {
        match (closeness(&self.select, rule), closeness(&self.ignore, rule)) {
            // An archive that cannot be read must not pass because other rules were selected.
            (0, 0) if self.select.is_empty() || rule.info().damage => None,
            (selected, ignored) => Some(selected > ignored),
        }
    }

    fn names(&self, rule: Rule) -> bool {
        self.select.contains(&Selector::Rule(rule))
    }
}

/// All that the user has said about rules.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice {
    pub(crate) profiles: Profiles,
    pub(crate) flags: Selection,
    /// Those of `--extend-select`.
    pub(crate) added: Vec<Rule>,
    pub(crate) settings: Selection,
    pub(crate) severities: Vec<(Selector, Severity)>,
    pub(crate) exceptions: Vec<Exception>,
    /// Rules whose fixes a flag such as `--convert-unix1` asks for.
    pub(crate) forced: Vec<Rule>,
    /// Notes fail the check, so the advice must cure them too.
    pub(crate) fails_notes: bool,
    /// Notes are fixed too, as by `fix` where they would fail the check.
    pub(crate) fixes_notes: bool,
}

impl Choice {
    /// `location` is what the globs of exceptions are matched against.
    pub(crate) fn policy(&self, detection: Detection, location: &str) -> Policy {
        let automatic = detection.profile().filter(|_| self.profiles.by_extension);
        let mut profiles: Vec<_> = self.profiles.named.iter().copied().chain(automatic).collect();
        profiles.sort_by_key(|profile| profile.name);
        profiles.dedup_by_key(|profile| profile.name);
        let has_profile_of =
            |kind: &Kind| kind.profile().is_some_and(|own| profiles.iter().any(|it| it.name == own.name));
        let claimed_kind = detection.claimed().filter(|kind| self.profiles.by_extension || has_profile_of(kind));
        let is_on = |rule: &Rule| !rule.info().opt_in && !detection.kind.ordinary.contains(rule);
        let mut levels: Vec<_> = Rule::all().map(|rule| is_on(&rule).then(|| rule.info().severity)).collect();
        let mut harmless: Vec<_> = levels.iter().map(|level| level.and(Some(Severity::Note))).collect();
        let demands = profiles.iter().flat_map(|profile| profile.demands);
        let (whole, partial): (Vec<_>, Vec<_>) = demands.partition(|demand| demand.condition.is_whole_rule());
        for Demand { condition: Condition { rule, .. }, severity } in whole {
            for level in [&mut levels[rule.index()], &mut harmless[rule.index()]] {
                *level = Some(*severity).max(*level);
            }
        }
        let raise = |Demand { condition, severity }: &'static Demand| {
            Some((condition, self.level(condition.rule, levels[condition.rule.index()].max(Some(*severity)))?))
        };
        let raised: Vec<_> = partial.into_iter().filter_map(raise).collect();
        let applies = |exception: &&Exception| exception.archive.as_ref().is_none_or(|glob| glob.is_match(location));
        let exceptions = self.exceptions.iter().filter(applies).cloned().collect();
        let [levels, harmless]: [Vec<_>; 2] = [levels, harmless]
            .map(|levels| Rule::all().zip(levels).map(|(rule, severity)| self.level(rule, severity)).collect());
        let mut highest = levels.clone();
        for &(Condition { rule, .. }, level) in &raised {
            highest[rule.index()] = highest[rule.index()].max(Some(level));
        }
        Policy { levels, harmless, raised, highest, profiles, exceptions, claimed_kind, fails_notes: self.fails_notes }
    }

    fn level(&self, rule: Rule, by_profile: Option<Severity>) -> Option<Level> {
        let set_by = |selector: Selector| {
            self.severities.iter().rev().find(|(set, _)| *set == selector).map(|(_, severity)| *severity)
        };
        let is_added = self.added.contains(&rule);
        let by_flag = is_added || self.flags.names(rule);
        let named = by_flag || self.settings.names(rule);
        let enabled = by_profile.or(named.then(|| rule.info().severity));
        let by_family =
            enabled.filter(|_| !self.severities.is_empty()).and_then(|_| set_by(Selector::Family(rule.family())));
        let selected = is_added || self.flags.verdict(rule).or_else(|| self.settings.verdict(rule)).unwrap_or(true);
        let severity = set_by(Selector::Rule(rule)).or(by_family).or(enabled).filter(|_| selected);
        let forced = self.forced.contains(&rule);
        let severity = severity.or(forced.then_some(Severity::Note))?;
        Some(Level { severity, forced, fixed: forced || self.fixes_notes || severity >= Severity::Warning || by_flag })
    }
}

/// How a rule that is on is treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Level {
    pub(crate) severity: Severity,
    /// `normalize` applies its fixes.
    pub(crate) fixed: bool,
    /// A flag asks for its fixes, so no exception holds them back.
    pub(crate) forced: bool,
}

/// The rules as they apply to one archive.
#[derive(Debug, Default)]
pub(crate) struct Policy {
    levels: Vec<Option<Level>>,
    /// Those of harmless findings.
    harmless: Vec<Option<Level>>,
    /// What the profiles demand only in some circumstances.
    raised: Vec<(&'static Condition, Level)>,
    /// By rule, the most that the two come to.
    highest: Vec<Option<Level>>,
    pub(crate) profiles: Vec<&'static Profile>,
    /// The kind whose program the file's name says that it is for. It counts under `auto`, even if it has no profile.
    pub(crate) claimed_kind: Option<&'static Kind>,
    exceptions: Vec<Exception>,
    fails_notes: bool,
}

impl Policy {
    /// Findings of this severity or more need a cure.
    pub(crate) fn least_failing(&self) -> Severity {
        if self.fails_notes { Severity::Note } else { Severity::Warning }
    }

    /// How the rule is treated in the gravest circumstances.
    #[inline]
    pub(crate) fn level(&self, rule: Rule) -> Option<Level> {
        self.highest[rule.index()]
    }

    pub(crate) fn level_of(&self, violation: Violation) -> Option<Level> {
        let raised = self.raised.iter().filter(|(condition, _)| condition.covers(violation));
        let levels = if violation.circumstances.has(Circumstance::Harmless) { &self.harmless } else { &self.levels };
        raised.map(|&(_, level)| level).max().max(levels[violation.rule.index()])
    }

    #[inline]
    pub(crate) fn is_on(&self, rule: Rule) -> bool {
        self.level(rule).is_some()
    }

    #[inline]
    pub(crate) fn fixes(&self, rule: Rule) -> bool {
        self.level(rule).is_some_and(|level| level.fixed)
    }

    /// `entry` gives the entry's name, and is called only if that matters.
    #[inline]
    pub(crate) fn excepts(&self, rule: Rule, entry: impl Fn() -> Option<String>) -> bool {
        self.exceptions.iter().any(|exception| {
            closeness(&exception.rules, rule) > 0
                && exception.entry.as_ref().is_none_or(|glob| entry().is_some_and(|name| glob.is_match(name)))
        })
    }

    /// Whether no opt-in rule is on, and none is excepted for some entries only.
    pub(crate) fn has_only_default_rules(&self) -> bool {
        Rule::all().all(|rule| !rule.info().opt_in || !self.is_on(rule))
            && self.exceptions.iter().all(|exception| exception.entry.is_none())
    }

    /// Whether a package is held to what it says of itself.
    pub(crate) fn judges_description(&self) -> bool {
        Rule::all().any(|rule| rule.info().described && self.is_on(rule))
    }

    /// The profiles whose idea of a package counts: those in force, and that of a `described` rule which is on by itself.
    pub(crate) fn describing_profiles(&self) -> Vec<&'static Profile> {
        let is_alone = |rule: &Rule| self.is_on(*rule) && !rule.demands().any(|(profile, _)| self.has_profile(profile));
        let alone = Rule::all().filter(|rule| rule.info().described).filter(is_alone);
        self.profiles.iter().copied().chain(alone.filter_map(|rule| Some(rule.demands().next()?.0))).collect()
    }

    fn has_profile(&self, profile: &Profile) -> bool {
        self.profiles.iter().any(|own| own.name == profile.name)
    }

    pub(crate) fn asks_zlib(&self) -> bool {
        self.profiles.iter().any(|profile| profile.asks_zlib)
    }

    /// The readers that the profiles in force stand for.
    pub(crate) fn readers(&self) -> impl Iterator<Item = &'static Reader> {
        READERS.iter().filter(|reader| self.profiles.iter().any(|profile| reader.speaks_for(profile)))
    }
}
