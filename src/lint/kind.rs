//! `kind/*`: the file is of another kind than its name says, or lacks what the program of its kind looks for.

use super::name::wrapping;
use crate::format::header::Field;
use crate::package::document::DocumentFormat;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::{risky, safe};
use crate::plan::frame::Frame;
use crate::plan::location::Location;
use crate::rules::Rule;
use crate::rules::circumstance::{Circumstance, Violation};
use crate::rules::kinds::detect::{Detection, Evidence};

pub(crate) fn check(detection: Detection, frame: &mut Frame, cx: &mut Context) {
    let Some(named) = detection.misnamed_as() else { return };
    let (is, says, extension) = (detection.kind.with_article(), named.with_article(), detection.kind.usual_extension());
    if detection.evidence != Evidence::Head {
        // LibreOffice goes by the content, but the readers of Word, Excel and PowerPoint files each take their own alone.
        let is_of_one_program = named.document_format() == Some(DocumentFormat::Office) && named.main.is_some();
        let violation = Violation::from(Rule::KindName).noting(Circumstance::NamedForOffice, is_of_one_program);
        found!(cx, violation, Location::NOWHERE, None, "it is {is} (.{extension}), but is named as {says}");
    } else if found!(
        cx,
        Rule::KindHead,
        Location::at(cx.archive.prefix.start),
        risky("drop the head, which leaves a plain ZIP archive"),
        "it opens with the head of {is} (.{extension}), but is named as {says}"
    ) {
        frame.drop_prefix();
    }
}

/// Reports an Office document that is this `variety`, and has the extension of a plain one.
pub(super) fn report_variety(variety: &str, cx: &mut Context) {
    let violation = Violation::from(Rule::KindName).noting(Circumstance::NamedForOffice, true);
    found!(cx, violation, Location::NOWHERE, None, "it is {variety}, but is named as a plain {}", cx.kind.title);
}

#[inline]
pub(crate) fn check_entry(draft: &mut Draft, cx: &mut Context) {
    let central = &draft.entry.central;
    let Some(kind) = cx.request.policy.claimed_kind.filter(|kind| kind.refuses_folders) else { return };
    if !draft.is_directory() || draft.dropped {
        return;
    }
    let (location, fix) =
        (Location::field(central, Field::Name), safe("drop the entry").filter(|_| draft.holds_nothing()));
    // No list and no jar signature names a folder, so this alters nothing that they cover.
    draft.dropped =
        found!(cx, Rule::KindFolderEntry, location, fix, "{} must have no entry for a folder", kind.with_article());
}

pub(crate) fn check_required_members(cx: &mut Context) {
    let (directory, Some(kind)) = (&*cx.archive.directory, cx.request.policy.claimed_kind) else { return };
    for &any in kind.requires {
        // A backslash is for `name/backslash` to report, and its fix brings the entry to light.
        let is_wanted = |name: &[u8]| {
            let with_slashes = || Vec::from_iter(name.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }));
            any.matches(name) || name.contains(&b'\\') && any.matches(&with_slashes())
        };
        if directory.find(is_wanted).is_none() {
            let wrapping = wrapping::cure_by_stripping(is_wanted, cx);
            let (kind, names) =
                (kind.with_article(), Vec::from_iter(any.0.iter().map(|name| format!("`{name}`"))).join(" or "));
            found!(
                cx,
                Rule::KindMissingMember,
                Location::NOWHERE,
                None,
                "{kind} must have {names} at its root{wrapping}"
            );
        }
    }
}
