//! GitHub Actions annotations. Repeats are folded, since GitHub shows only a few for each step.

use std::io::{self, Write};

use super::escape::printable;
use super::text::located;
use super::{CheckFormat, Subject, Summary};
use crate::error::Error;
use crate::ops::check::CheckReport;
use crate::rules::Severity;

pub(crate) struct Github;

fn annotate(out: &mut dyn Write, level: &str, subject: Subject, title: &str, message: &str) -> io::Result<()> {
    // The runner undoes these few escapes and no others, so general percent-encoding would garble the text.
    let data = |text: &str| printable(text).replace('%', "%25");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let message = data(&format!("{subject}: {message}"));
    writeln!(out, "::{level} file={},title={}::{message}", property(&subject.file.to_string_lossy()), property(title))
}

impl CheckFormat for Github {
    fn archive(&mut self, out: &mut dyn Write, subject: Subject, report: &CheckReport) -> io::Result<()> {
        for (class, count, examples) in report.findings.grouped() {
            let level = if class.severity == Severity::Note { "notice" } else { class.severity.name() };
            let mut examples = examples.zip(1..).peekable();
            while let Some((finding, shown)) = examples.next() {
                let more = if examples.peek().is_none() && count > shown {
                    format!(" (and {} more)", count - shown)
                } else {
                    String::new()
                };
                annotate(
                    out,
                    level,
                    subject,
                    finding.rule,
                    &format!("{}{more}. Remedy: {}", located(&finding), finding.remedy),
                )?;
            }
        }
        Ok(())
    }

    fn failure(&mut self, out: &mut dyn Write, subject: Subject, error: &Error) -> io::Result<()> {
        annotate(out, "error", subject, "zipfix", error.message())
    }

    fn finish(&mut self, _: &mut dyn Write, _: &Summary) -> io::Result<()> {
        Ok(())
    }
}
