//! `kind/*`: the file is of another kind than its name says.

use crate::plan::context::Context;
use crate::plan::fix::risky;
use crate::plan::frame::Frame;
use crate::plan::location::Location;
use crate::rules::Rule;
use crate::rules::kinds::detect::{Detection, Evidence};

pub(crate) fn check(detection: Detection, frame: &mut Frame, cx: &mut Context) {
    let Some(named) = detection.misnamed_as() else { return };
    let (is, says, extension) = (detection.kind.with_article(), named.with_article(), detection.kind.usual_extension());
    if detection.evidence != Evidence::Head {
        found!(cx, Rule::KindName, Location::NOWHERE, None, "it is {is} (.{extension}), but is named as {says}");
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
