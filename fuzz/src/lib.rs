//! What the fuzz targets share. All but `split` work in memory.

use zipfix::{CheckOptions, Error, ErrorKind, Limits, RepairOptions};

/// Low, so that a run stays quick.
pub fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.max_decoded, limits.max_window) = (4 << 20, 16 << 20);
    limits
}

/// The options come from the input's length, so that every archive is a seed as it is.
pub fn check_options(input: &[u8]) -> CheckOptions {
    const PROFILES: [&str; 13] = [
        "none",
        "auto",
        "auto",
        "pypi",
        "java",
        "android",
        "epub",
        "odf",
        "office",
        "iso21320",
        "portable",
        "reproducible",
        "lambda",
    ];
    let mut options = CheckOptions::default();
    options.profiles = vec![PROFILES[input.len() % PROFILES.len()].to_owned()];
    options.headers_only = input.len().is_multiple_of(7);
    options.limits = limits();
    options
}

pub fn repair_options(partial: bool) -> RepairOptions {
    let mut options = RepairOptions::default();
    (options.break_signature, options.partial, options.limits) = (true, partial, limits());
    options
}

/// A rewrite may be refused for what the input is, but not because zipfix caught a mistake of its own.
pub fn assert_fair_refusal(error: &Error) {
    let is_own_mistake = ["read back", "undo each other"].iter().any(|words| error.to_string().contains(words));
    assert!(!is_own_mistake && !matches!(error.kind(), ErrorKind::Io | ErrorKind::InvalidOption), "{error}");
}

pub fn assert_at_limit(error: &Error) {
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
}

/// Whatever `repair` has saved is whole, and needs no second repair.
pub fn assert_needs_no_repair(output: &[u8], report: &zipfix::RepairReport) {
    const DAMAGE: [&str; 6] =
        ["data/crc", "data/corrupt", "header/crc", "header/size", "archive/gap", "archive/overlap"];
    assert_eq!(report.remaining.findings().find(|finding| DAMAGE.contains(&finding.rule)), None);
    if let Ok((_, again)) = zipfix::repair_bytes("a", output, &repair_options(false)).inspect_err(assert_fair_refusal) {
        assert!(!again.changed() && again.lost.is_empty(), "{:?}", again.changes().next());
    }
}
