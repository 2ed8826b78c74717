//! `wheel/*`: a Python wheel against what it says of itself, as pip, uv, `installer`, `wheel` and PyPI hold it to that.

mod identity;
mod layout;
mod record;

use crate::error::Result;
use crate::package::member::MemberFormat;
use crate::plan::context::Context;
use crate::plan::members::Members;

/// `file_names` are those that the archive has or is about to get.
pub(crate) fn check(file_names: &[&str], members: &mut Members, cx: &mut Context) -> Result {
    if !cx.request.judges_description || !cx.kind.is_described_by(MemberFormat::WheelRecord) {
        return Ok(());
    }
    let file_name = identity::check_file_name(file_names, cx);
    let Some(layout) = layout::check(cx) else { return Ok(()) };
    identity::check(file_name, &layout, cx);
    record::check(&layout, members, cx)
}
