//! `--encoding`: converts text from a legacy code page to UTF-8. Names and entry comments are converted as the fixes of
//! their rules, which the flag asks for. The archive's comment has no rule, since no bit says what its encoding is.

use crate::error::{self, Result};
use crate::format::end::EndRecord;
use crate::format::text::CodePage;
use crate::plan::context::Context;
use crate::plan::frame::Frame;
use crate::plan::location::Location;
use crate::read::archive::Archive;
use crate::rules::Flag;

pub(crate) fn code_page(label: &str) -> Result<CodePage> {
    CodePage::labelled(label).ok_or_else(|| {
        let known: Vec<_> = CodePage::common().map(|page| page.to_string()).collect();
        let hint = "expected a code page such as cp437, cp850, cp866, shift_jis, gbk, big5, euc-kr or windows-1252";
        error::unknown("encoding", label, known.iter().map(String::as_str), hint)
    })
}

pub(crate) fn convert_archive_comment(archive: &Archive, frame: &mut Frame, cx: &mut Context) {
    let location = Location::at(archive.ends.at + EndRecord::FIXED_LEN);
    let comment = &frame.end.comment;
    let is_text = |text: &String| {
        text.len() <= 0xffff && !text.contains(|character: char| character.is_control() && !character.is_whitespace())
    };
    if let Some(page) = cx.request.encoding.filter(|_| str::from_utf8(comment).is_err())
        && let Some(text) = page.decode(comment).filter(is_text)
    {
        cx.change(Flag::Encoding, location, "convert it to UTF-8", format_args!("the archive's comment is in {page}"));
        frame.end.set_comment(text.into_bytes());
    }
}
