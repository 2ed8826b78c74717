//! `--encoding`: converts text from a legacy code page to UTF-8. Names and entry comments are converted as the fixes of
//! their rules, which the flag asks for. The archive's comment has no rule, since no bit says what its encoding is.

use crate::error::{self, Result};
use crate::format::end::EndRecord;
use crate::format::text::CodePage;
use crate::plan::context::Context;
use crate::plan::frame::Frame;
use crate::plan::location::Location;
use crate::plan::texts;
use crate::read::archive::Archive;
use crate::read::naming;
use crate::read::overview::Overview;
use crate::rules::Flag;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// For each archive, the code page that `check` suggests.
    Auto,
    Page(CodePage),
}

impl Encoding {
    pub(crate) fn parse(label: &str) -> Result<Self> {
        if label.trim().eq_ignore_ascii_case(texts::AUTO) {
            return Ok(Self::Auto);
        }
        CodePage::labelled(label).map(Self::Page).ok_or_else(|| {
            let known: Vec<_> = CodePage::common().map(|page| page.to_string()).collect();
            let hint = "expected auto, or a code page such as cp437, cp850, cp866, shift_jis, gbk, big5, euc-kr or windows-1252";
            error::unknown("encoding", label, known.iter().map(String::as_str).chain([texts::AUTO]), hint)
        })
    }

    pub(crate) fn given(self) -> Option<CodePage> {
        match self {
            Self::Auto => None,
            Self::Page(page) => Some(page),
        }
    }

    /// The names that state no encoding tell best. Without any, the other texts that are not UTF-8 have to.
    pub(crate) fn page_for(self, archive: &Archive, overview: &Overview) -> Option<CodePage> {
        const SAMPLE: usize = 256;
        self.given().or(overview.spelling.page).or_else(|| {
            let headers = archive.directory.ids().map(|id| archive.directory.raw(id));
            let texts = headers.flat_map(|header| [header.name, header.comment]).chain([&*archive.ends.record.comment]);
            let sample: Vec<_> = texts.filter(|text| str::from_utf8(text).is_err()).take(SAMPLE).collect();
            (!sample.is_empty()).then(|| naming::likeliest_page(&sample))
        })
    }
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
