//! Which project and version a wheel is: its file name, its `.dist-info` and METADATA must say the same, and WHEEL and
//! METADATA must have the headers that installers read.

use std::fmt;

use super::layout::Layout;
use crate::format::position::EntryId;
use crate::format::text::excerpt;
use crate::package::wheel::file_name::{FileName, Malformed, normalized_project, parse_version};
use crate::package::wheel::headers::{Headers, format_version};
use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::plan::members::about;
use crate::rules::Rule;

/// Of several names, one that is right is enough: a script may well write a wheel under a temporary name, or give a
/// misnamed one its right name on the way.
pub(super) fn check_file_name<'n>(paths: &[&'n str], cx: &mut Context) -> Option<FileName<'n>> {
    let names = paths.iter().filter_map(|path| path.rsplit(['/', std::path::MAIN_SEPARATOR]).next());
    let claims_wheel = |name: &&str| name.rsplit_once('.').is_some_and(|(_, end)| end.eq_ignore_ascii_case("whl"));
    let parsed = names.filter(claims_wheel).map(FileName::parse).reduce(Result::or)?;
    let why = match parsed {
        Ok(name) => return Some(name),
        Err(Malformed::Extension) => "does not end in `.whl` in lower case".to_owned(),
        Err(Malformed::PartCount(1)) => "has no version and no tags".to_owned(),
        Err(Malformed::PartCount(count)) => format!("has {count} parts between hyphens"),
        Err(Malformed::Project(text)) => format!("starts with \"{text}\", which is no project's name"),
        Err(Malformed::Version(text)) => format!("has \"{text}\" for a version, which is none"),
        Err(Malformed::BuildTag(text)) => format!("has \"{text}\" for a build tag, which must start with a digit"),
        Err(Malformed::Tag(text)) => format!("has \"{text}\" for a tag, which no Python matches"),
    };
    found!(
        cx,
        Rule::WheelFileName,
        Location::NOWHERE,
        None,
        "the file name {why}; expected NAME-VERSION[-BUILD]-PYTHON-ABI-PLATFORM.whl"
    );
    None
}

/// What one place says that the wheel is.
#[derive(Clone, Copy)]
struct Identity<'a> {
    place: &'static str,
    project: &'a str,
    version: &'a str,
}

pub(super) fn check(file_name: Option<FileName>, layout: &Layout, cx: &mut Context) {
    let package = cx.request.package;
    let member = |name| package.member(layout.in_dist_info(name)?).filter(|_| cx.request.reads_content);
    let (wheel_file, metadata) = (member("WHEEL"), member("METADATA"));
    if let Some(member) = wheel_file {
        check_wheel_file(member.id, &Headers::parse(&member.content), cx);
    }
    let stated = metadata.and_then(|member| check_metadata(member.id, &member.content, layout, cx));

    let stem = layout.dist_info.trim_end_matches(".dist-info");
    let (project, version) = stem.split_once('-').unwrap_or((stem, ""));
    // A wheel that was given a local version after its build, such as `+cpu`, installs although METADATA lacks that.
    let local = version.find('+').map_or("", |at| &version[at..]);
    let stated =
        stated.map(|(project, version)| (project, if version.contains('+') { version } else { version + local }));
    let identities = [
        file_name.map(|FileName { project, version }| Identity { place: "the file name", project, version }),
        Some(Identity { place: "the `.dist-info` folder", project, version }),
        stated.as_ref().map(|(project, version)| Identity { place: "METADATA", project, version }),
    ];
    let mut identities = identities.into_iter().flatten();
    let Some(first) = identities.next() else { return };
    if let Some(other) = identities.find(|other| !first.agrees_with(other)) {
        found!(cx, Rule::WheelIdentity, Location::NOWHERE, None, "{first}, but {other}");
    }
}

impl Identity<'_> {
    fn agrees_with(&self, other: &Self) -> bool {
        let is_same_version = self.version == other.version
            || parse_version(self.version).is_some_and(|version| Some(version) == parse_version(other.version));
        is_same_version && normalized_project(self.project) == normalized_project(other.project)
    }
}

impl fmt::Display for Identity<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} says \"{}\", version \"{}\"", self.place, excerpt(self.project), excerpt(self.version))
    }
}

fn check_wheel_file(id: EntryId, headers: &Headers, cx: &mut Context) {
    let why = match headers.first("Wheel-Version") {
        None => "it has no Wheel-Version".to_owned(),
        Some(text) if matches!(format_version(&text).as_deref(), Some([1, _, ..])) => return,
        Some(text) => format!("its Wheel-Version is \"{}\", expected 1.0", excerpt(&text)),
    };
    about(Some(id), cx, |cx, location| found!(cx, Rule::WheelFormatVersion, location, None, "{why}"));
}

/// Returns the project and the version, if METADATA states both.
fn check_metadata(id: EntryId, content: &[u8], layout: &Layout, cx: &mut Context) -> Option<(String, String)> {
    let headers = Headers::parse(content);
    about(Some(id), cx, |cx, location| {
        if let Err(error) = str::from_utf8(content) {
            found!(cx, Rule::WheelMetadata, location, None, "it is not UTF-8, from byte {} on", error.valid_up_to());
        }
        let [standard, project, version] = ["Metadata-Version", "Name", "Version"].map(|key| {
            let value = headers.first(key).filter(|value| !value.is_empty());
            if value.is_none() {
                found!(cx, Rule::WheelMetadata, location, None, "it has no {key}");
            }
            value
        });
        // Before version 2.4 the header had no agreed meaning, and setuptools put the files elsewhere.
        if standard.as_deref().and_then(format_version).is_some_and(|standard| standard[..] >= [2, 4][..]) {
            for file in headers.all("License-File") {
                if layout.in_dist_info(&format!("licenses/{file}")).is_none() {
                    let (folder, file) = (&layout.dist_info, excerpt(&file));
                    let why =
                        format_args!("it declares a licence file, but the wheel has no \"{folder}/licenses/{file}\"");
                    cx.report(Rule::WheelLicenseFile, location, None, why);
                }
            }
        }
        if let Some(version) = version.as_deref().filter(|version| parse_version(version).is_none()) {
            found!(cx, Rule::WheelMetadata, location, None, "its Version, \"{}\", is no version", excerpt(version));
            return None;
        }
        project.zip(version)
    })
}
