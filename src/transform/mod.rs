//! The passes that a flag asks for, a file a flag. A flag that only asks for the fixes of some rules, as `--convert-
//! unix1` does, has no file: those rules name it in their `asked-by`.

pub(crate) mod break_signature;
pub(crate) mod chmod;
pub(crate) mod encoding;
pub(crate) mod repair;
pub(crate) mod strip;

use self::chmod::Chmod;
use self::strip::Strip;
use crate::format::text::CodePage;
use crate::format::time::DosTime;

/// The changes that flags ask for.
#[derive(Debug, Default)]
pub(crate) struct Transforms {
    pub(crate) encoding: Option<CodePage>,
    pub(crate) strip: Strip,
    pub(crate) chmod: Vec<Chmod>,
    /// The time that `--reproducible` gives every entry.
    pub(crate) time: Option<DosTime>,
}
