//! Each command's work on one archive, from opening it to its report. The public API is here. Nothing here prints.

pub(crate) mod advice;
pub(crate) mod check;
pub(crate) mod diff;
pub(crate) mod fix;
pub(crate) mod inspect;
pub(crate) mod normalize;
pub(crate) mod record;
pub(crate) mod repair;
