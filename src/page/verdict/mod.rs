//! The first thing that the visitor reads: what the file is, what happened to it, what they get back and what is lost.
//! It is for someone who knows nothing of ZIP, so it names no rule, flag or record.

mod copy;
mod document;
mod words;

use serde::Serialize;
use serde_json::{Value, json};

use super::files::Files;
use super::fix::{Fix, FixFlags};
use super::languages::Reading;
use super::lock::Lock;
use super::options::{self, Options};
use super::{Tone, shown};
use crate::error::{Error, ErrorKind, Result};
use crate::format::plural::counted;
use crate::io::limits::{Budget, Limits};
use crate::io::scratch::Storage;
use crate::ops::advice::Advice;
use crate::ops::check::CheckReport;
use crate::ops::inspect::Inspection;
use crate::ops::repair::{Failure, RepairReport};
use crate::read::archive::{Archive, Unreadable};
use crate::recover::identify::{self, Foreign, Identity};
use crate::recover::salvage::report::LostEntry;
use crate::report::outcome::capitalized;
use crate::rules::PROFILES;
use crate::rules::kinds::claim;

const HAPPENED: &str = "What happened";
const WRONG: &str = "What is wrong";
const LOST: &str = "What is lost";
const TO_DO: &str = "What to do";
const ANOTHER_COPY: &str = "If you can, get the file again: from a backup, the sender, or a new download.";

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Verdict {
    tone: Tone,
    headline: String,
    /// The words before the field for a password, if one is asked for.
    password_prompt: Option<&'static str>,
    facts: Vec<Fact>,
    /// What to run where the page cannot help.
    command: Option<String>,
    readings: Vec<Reading>,
    download: Option<Download>,
    offers: Vec<Offer>,
}

#[derive(Debug, Serialize)]
struct Fact {
    title: &'static str,
    text: String,
    /// Some of the files that the text is about.
    names: Vec<String>,
}

/// The main button.
#[derive(Debug, Serialize)]
struct Download {
    label: &'static str,
    name: String,
    /// What pressing it agrees to.
    consents: Vec<&'static str>,
}

/// A button that tries again with other options.
#[derive(Debug, Serialize)]
struct Offer {
    label: &'static str,
    reason: &'static str,
    /// Members of [`Options`].
    sets: Value,
}

/// All that was learnt of one file.
pub(super) struct Case<'a> {
    pub(super) name: &'a str,
    pub(super) options: &'a Options,
    pub(super) inspection: &'a Inspection,
    pub(super) fix: Option<&'a Fix>,
    pub(super) files: &'a Files,
    pub(super) lock: Lock,
}

impl Verdict {
    fn new(tone: Tone, headline: impl Into<String>) -> Self {
        let (facts, readings, offers) = Default::default();
        let headline = headline.into();
        Self { tone, headline, password_prompt: None, facts, command: None, readings, download: None, offers }
    }

    /// Adds a fact, unless there is no sentence for it.
    fn say(self, title: &'static str, sentences: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.say_of(title, sentences, [])
    }

    fn say_of<'a>(
        mut self,
        title: &'static str,
        sentences: impl IntoIterator<Item = impl AsRef<str>>,
        names: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        const MOST_NAMES: usize = 5;
        let text = Vec::from_iter(sentences.into_iter().map(|sentence| shown(sentence.as_ref()))).join(" ");
        let mut names = names.into_iter();
        let mut first: Vec<_> = names.by_ref().take(MOST_NAMES).map(shown).collect();
        first.extend(Some(names.count()).filter(|&rest| rest > 0).map(|rest| format!("and {rest} more")));
        self.facts.extend((!text.is_empty()).then_some(Fact { title, text, names: first }));
        self
    }

    fn offer(mut self, offer: Option<Offer>) -> Self {
        self.offers.extend(offer);
        self
    }

    fn point_to_command(self, name: &str, options: &Options) -> Self {
        Self { command: FixFlags::default().command(name, options), ..self }
    }

    pub(super) fn past_limits(name: &str, options: &Options) -> Self {
        Self::new(Tone::Warning, "This file is too large for the page")
            .say("Why", [options::limits()])
            .say(TO_DO, ["The zipfix command goes much further. Install it, and run:"])
            .point_to_command(name, options)
    }

    pub(super) fn of_error(name: &str, options: &Options, error: &Error) -> Self {
        let headline = match error.kind() {
            ErrorKind::Limit => return Self::past_limits(name, options),
            ErrorKind::InvalidOption => "One of the options is not valid",
            _ => "zipfix cannot fix this file",
        };
        Self::new(Tone::Error, headline).say("Why", [sentence(error.message())])
    }

    pub(super) fn of(case: &Case) -> Result<Self> {
        let verdict = match case.fix.map(|fix| (fix, &fix.attempt)) {
            None => Self::of_sound(&case.inspection.report, case),
            Some((_, Err(failure))) => Self::of_failure(failure, case)?,
            Some((fix, Ok(report))) if report.changed() => Self::of_copy(report, &fix.flags, case),
            Some((_, Ok(report))) if report.remaining.passes() => Self::of_sound(&report.remaining, case),
            Some((_, Ok(report))) => Self::of_unchanged(report, case),
        };
        let profile = case.options.profile().map(|name| match PROFILES.iter().find(|profile| profile.name == name) {
            Some(profile) => format!("The profile that you chose under Options, {name}: {}.", profile.summary),
            None => "The general rules only, as you chose under Options.".to_owned(),
        });
        Ok(verdict.say("Checked against", profile).behind(case.lock))
    }

    fn of_sound(check: &CheckReport, case: &Case) -> Self {
        let (kind, unverified) = (check.kind, counted(check.unverified_entries, "file"));
        let (headline, files) = (format!("No fault was found in this {}", kind.title), case.files.kept_count());
        let content = match (check.unverified_entries, case.lock) {
            (0, Lock::Opened) => "The password is right, and all that is in it is intact.".to_owned(),
            (0, _) if kind.is_document => "It is whole, and put together as it should be.".to_owned(),
            (0, _) if files == 0 => "It is whole, but has no files in it.".to_owned(),
            (0, _) => format!("It holds {}, and nothing in it is damaged.", counted(files, "file")),
            (_, Lock::NotEncrypted | Lock::Opened) => {
                format!(
                    "It is put together as it should be, but zipfix cannot unpack {unverified} to test the content."
                )
            }
            _ => format!("It is put together as it should be. The content of {unverified} is not tested yet."),
        };
        let has_tips = !case.options.tips && !case.options.safe_only && check.advice.tips().next().is_some();
        let tips = Offer {
            label: "Make a plainer copy",
            reason: "If a program still refuses it. The file has some oddities that most programs do not mind.",
            sets: json!({"tips": true}),
        };
        let verdict = Self::new(Tone::Good, headline).say("What was found", [content]);
        verdict.offer((has_tips && matches!(case.lock, Lock::NotEncrypted | Lock::Opened)).then_some(tips))
    }

    /// Of a file that fails, and that the fix has left as it is.
    fn of_unchanged(report: &RepairReport, case: &Case) -> Self {
        let (check, consent) = (&report.remaining, other_fixes(&report.remaining.advice, case.options));
        let verdict = match consent {
            Some(_) => Self::new(Tone::Warning, format!("This {} needs more than safe fixes", check.kind.title)),
            None => Self::new(Tone::Error, format!("This {} has a fault that zipfix cannot fix", check.kind.title)),
        };
        verdict.say(WRONG, words::faults(&check.findings)).say(TO_DO, instead(&check.advice)).offer(consent)
    }

    fn of_failure(failure: &Failure, case: &Case) -> Result<Self> {
        let (check, source) = (&case.inspection.report, &case.inspection.source);
        let identity = match Archive::open(source, &Budget::new(Limits::default(), Storage::Memory))?.err() {
            Some(Unreadable::NoEndRecord) => Some(identify::without_end_record(source)?),
            Some(Unreadable::Split { .. }) => Some(Identity::FirstSegment),
            _ => None,
        };
        let faults = words::faults(&check.findings);
        Ok(match (identity, failure.error.kind()) {
            (Some(Identity::NotZip(foreign)), _) => {
                let is_locked = foreign == Foreign::CompoundFile && claim::is_locked_document(source)?;
                let (headline, meaning) = words::foreign(foreign, is_locked);
                Self::new(Tone::Warning, headline).say("What that means", [meaning]).say(TO_DO, instead(&check.advice))
            }
            (Some(Identity::FirstSegment), _) => Self::new(Tone::Warning, "This file is one part of a split archive")
                .say(
                    TO_DO,
                    ["The page sees only this part. Put all parts in one folder, and the zipfix command joins them:"],
                )
                .point_to_command(case.name, case.options),
            (_, ErrorKind::Damaged) => Self::new(Tone::Error, "Nothing in this file can be saved whole")
                .say(HAPPENED, faults)
                .say(TO_DO, [instead(&check.advice).unwrap_or(ANOTHER_COPY.to_owned())])
                .offer(other_fixes(&check.advice, case.options))
                .offer(partial(&failure.lost)),
            (_, ErrorKind::Signed) => Self::new(Tone::Warning, "This file has faults, but it is signed")
                .say(WRONG, faults)
                .say("Why it is not fixed", ["Any fix would break its digital signature."])
                .offer(other_fixes(&check.advice, case.options)),
            _ => Self::of_error(case.name, case.options, &failure.error)
                .say(WRONG, faults)
                .say(TO_DO, instead(&check.advice)),
        })
    }

    /// Until the password is right, nothing else that is said is the whole truth. So that comes first.
    fn behind(mut self, lock: Lock) -> Self {
        let (headline, prompt) = match lock {
            Lock::NotEncrypted | Lock::Opened => return self,
            Lock::NoPassword => (
                "This file is locked with a password".to_owned(),
                "Give the password, and zipfix can test what is inside. It cannot find a forgotten password, or \
                 remove one.",
            ),
            Lock::WrongPassword => (
                "That password does not open this file".to_owned(),
                "Try again, and mind capital letters. If you are sure of the password, the file may be damaged.",
            ),
            Lock::WrongFor(count) => (
                format!("That password opens all but {}", counted(count, "file")),
                "The others have a password of their own, or are damaged. You can try another one.",
            ),
        };
        self.tone = if self.tone == Tone::Error && self.download.is_some() { Tone::Error } else { Tone::Warning };
        Self { headline, password_prompt: Some(prompt), ..self }
    }
}

fn sentence(text: &str) -> String {
    format!("{}.", capitalized(text))
}

/// What the visitor must do about a fault that nothing here cures.
fn instead(advice: &Advice) -> Option<String> {
    advice.dead_end.as_ref().map(|dead_end| sentence(dead_end.instead))
}

/// For a visitor who has asked for safe fixes only, where the advice has more.
fn other_fixes(advice: &Advice, options: &Options) -> Option<Offer> {
    let has_more = advice.cure.as_ref().is_some_and(|cure| !cure.flags().is_empty());
    (options.safe_only && has_more).then(|| Offer {
        label: "Show the best copy",
        reason: "You will see what it changes before you download it.",
        sets: json!({"safeOnly": false}),
    })
}

fn partial(lost: &[LostEntry]) -> Option<Offer> {
    lost.iter().any(|entry| entry.has_unsaved_start).then(|| Offer {
        label: "Keep the start of broken files",
        reason: "What comes before the damage may still be of use. Each such file gets the ending .partial.",
        sets: json!({"partial": true}),
    })
}
