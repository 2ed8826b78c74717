//! Which file names are taken for archives, in a folder or inside another archive.

use super::{PROFILES, Profile};

/// Besides those that select a profile.
const OTHER_ARCHIVES: &[&str] = &[
    "3mf",
    "aab",
    "aar",
    "air",
    "apkm",
    "apks",
    "appx",
    "appxbundle",
    "cbz",
    "conda",
    "egg",
    "fmu",
    "ipa",
    "ipsw",
    "kmz",
    "maff",
    "mcpack",
    "mcworld",
    "msix",
    "msixbundle",
    "mxl",
    "npz",
    "nupkg",
    "ora",
    "oxps",
    "oxt",
    "pex",
    "pk3",
    "pyz",
    "pyzw",
    "sb3",
    "sketch",
    "snupkg",
    "usdz",
    "vsix",
    "wgt",
    "xap",
    "xapk",
    "xpi",
    "xps",
    "zip",
    "zipx",
];

fn is_among(name: &str, extensions: &[&str]) -> bool {
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    extensions.iter().any(|known| known.eq_ignore_ascii_case(extension))
}

pub(crate) fn profile_for(name: &str) -> Option<&'static Profile> {
    PROFILES.iter().find(|profile| is_among(name, profile.extensions))
}

pub(crate) fn is_archive(name: &str) -> bool {
    let file = name.rsplit(['/', '\\']).next().unwrap_or(name);
    // macOS keeps a file's attributes, and Office its lock, in a companion with the same extension.
    let is_companion = file.starts_with("._") || file.starts_with("~$");
    !is_companion && (is_among(file, OTHER_ARCHIVES) || profile_for(file).is_some())
}
