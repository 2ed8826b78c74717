//! `android/*`: Android maps stored entries straight from the APK, so they must be aligned. What must be stored, and how
//! the APK must be signed, follows from its manifest.

use crate::error::Result;
use crate::format::blocks::alignment::{self, Alignment};
use crate::format::header::Field;
use crate::format::vocabulary::Method;
use crate::package::android_manifest::{AndroidManifest, Malformed};
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::plan::members::about;
use crate::plan::recode;
use crate::read::signatures;
use crate::rules::Rule;
use crate::rules::circumstance::Circumstance;

/// Whether the manifest can be read, and whether the APK has the signatures that it must have.
pub(crate) fn check_description(cx: &mut Context) -> Result {
    let package = cx.request.package;
    let Some((id, parsed)) = package.android_manifest.filter(|_| cx.request.reads_content) else { return Ok(()) };
    if let Err(why) = parsed {
        let why = match why {
            Malformed::NotCompiled => "it is text, expected the binary XML that aapt compiles it to".to_owned(),
            Malformed::Chunk(at) => format!("the sizes in the chunk at its byte {at} do not fit"),
            Malformed::NoStringPool => "it has no strings before its first element".to_owned(),
            Malformed::NoRoot => "it does not start with the element `manifest`".to_owned(),
        };
        about(Some(id), cx, |cx, location| found!(cx, Rule::AndroidManifest, location, None, "{why}"));
    }

    let schemes = signatures::apk_schemes(cx.view, cx.archive.signing_block)?;
    for file in package.jar.iter().flat_map(|jar| &jar.signature_files) {
        // Android passes over the numbers of schemes that it does not know.
        let stripped = file.apk_schemes().into_iter().find(|named| matches!(named, 2 | 3) && !schemes.contains(named));
        about(Some(file.id), cx, |cx, location| {
            if let Some(scheme) = stripped {
                let why = format_args!("the v1 signature names a v{scheme} signature, which was stripped from the APK");
                cx.report(Rule::AndroidStrippedSignature, location, None, why);
            } else if let Some(level) = package.android().target_sdk
                && package.android().targets_android_11()
                && schemes.is_empty()
            {
                let why =
                    format_args!("the APK has only a v1 signature, and its target SDK of {level} needs v2 or later");
                cx.report(Rule::AndroidV1Only, location, None, why);
            }
        });
    }
    Ok(())
}

/// What the manifest says, unless `--headers-only` skips that. A rewrite must then judge as `check` does.
fn manifest(cx: &Context) -> AndroidManifest {
    if cx.request.reads_content { cx.request.package.android() } else { AndroidManifest::default() }
}

#[inline]
pub(crate) fn check_method(draft: &mut Draft, cx: &mut Context) -> Result {
    let is_wanted = cx.wants(Rule::AndroidResourcesCompressed) || cx.wants(Rule::AndroidLibraryCompressed);
    if is_wanted && draft.body.method != Method::STORED && !draft.dropped { store_if_mapped(draft, cx) } else { Ok(()) }
}

fn store_if_mapped(draft: &mut Draft, cx: &mut Context) -> Result {
    let (central, manifest) = (&draft.entry.central, manifest(cx));
    let fix = safe("store and align it").filter(|_| recode::obstacle(&draft.body).is_none());
    let location = Location::field(central, Field::Method);
    let is_stored = if *central.name == *b"resources.arsc" {
        let is_refused = manifest.targets_android_11();
        let why = match manifest.target_sdk.filter(|_| is_refused) {
            Some(level) => format!("which the target SDK of {level} forbids"),
            None => "which a target SDK of 30 or more forbids".to_owned(),
        };
        let violation = Rule::AndroidResourcesCompressed.noting(Circumstance::TargetsAndroid11, is_refused);
        found!(cx, violation, location, fix, "the resource table is compressed, {why}")
    } else {
        let why = format_args!("the library is compressed, but the manifest has extractNativeLibs=\"false\"");
        manifest.extracts_native_libs == Some(false)
            && is_installed_library(&central.name)
            && cx.report(Rule::AndroidLibraryCompressed, location, fix, why)
    };
    if is_stored {
        recode::store(draft, cx)?;
        draft.alignment = Some(if draft.is_native_library() { Alignment::LARGE_PAGE } else { Alignment::WORD });
    }
    Ok(())
}

/// The installer looks only at `lib/ABI/lib*.so`.
fn is_installed_library(name: &[u8]) -> bool {
    let path: Vec<_> = name.splitn(4, |&byte| byte == b'/').collect();
    matches!(path[..], [b"lib", _, file] if file.starts_with(b"lib") && file.ends_with(b".so"))
}

#[inline]
pub(crate) fn check_alignment(draft: &mut Draft, cx: &mut Context) {
    let is_wanted = cx.wants(Rule::AndroidAlignment) || cx.wants(Rule::AndroidPageSize);
    if !is_wanted || draft.body.method != Method::STORED {
        return;
    }
    if draft.is_directory() && draft.body.data.is_empty() {
        // Android maps nothing of a folder, and since version 14 zipalign passes over it. Older versions do not, so a
        // rewrite that is made anyway still aligns it.
        draft.alignment = Some(Alignment::WORD);
    } else {
        align_stored_data(draft, cx);
    }
}

fn align_stored_data(draft: &mut Draft, cx: &mut Context) {
    // Data that `check_method` has just stored lies nowhere yet, and has been given its alignment.
    if draft.new_data.is_some() && draft.alignment.is_some() {
        return;
    }
    let (start, location, fix) = (draft.body.data.start, Location::at(draft.body.data.start), safe("align the data"));
    let (least, best) = if draft.is_native_library() {
        // A library that the installer copies out is not mapped from the APK.
        let is_extracted = manifest(cx).extracts_native_libs == Some(true);
        (if is_extracted { Alignment::WORD } else { Alignment::SMALL_PAGE }, Alignment::LARGE_PAGE)
    } else {
        (Alignment::WORD, Alignment::WORD)
    };
    let aligned = if !least.holds_at(start) {
        found!(
            cx,
            Rule::AndroidAlignment,
            location,
            fix,
            "the stored data starts at {start}, expected a multiple of {}",
            best.bytes()
        )
    } else {
        !best.holds_at(start)
            && found!(
                cx,
                Rule::AndroidPageSize,
                location,
                fix,
                "the library is aligned to {} bytes; devices with 16 KiB pages need 16384",
                Alignment::of(start).bytes()
            )
    };
    let stated = alignment::stated(&draft.entry.local.extra).map(|(block, stated)| (block.id, stated));
    if aligned && stated.is_some_and(|(id, stated)| id == alignment::ANDROID && stated < best) {
        draft.entry.local.extra.put(alignment::ANDROID, best.bytes().to_le_bytes().to_vec());
    }
    let found = [Alignment::SMALL_PAGE, least].into_iter().find(|&usual| usual <= best && usual.holds_at(start));
    // Reproducible output must not depend on where the entry happened to lie.
    let wants_best = aligned || best.holds_at(start) || cx.request.policy.fixes(Rule::ReproducibleExtra);
    let kept =
        stated.map(|(_, stated)| stated).filter(|stated| stated.holds_at(start) && stated.bytes().is_power_of_two());
    draft.alignment = if wants_best { Some(best) } else { found }.max(kept);
}
