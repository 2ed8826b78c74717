//! JUnit XML: a suite for each archive, and in it a case for each rule that it trips.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::escape::xml;
use super::text::located;
use super::{CheckFormat, Subject, Summary};
use crate::error::Error;
use crate::ops::check::CheckReport;
use crate::rules::Severity;

pub(crate) struct Junit {
    /// The least severity that makes a case fail.
    pub(crate) fail_on: Option<Severity>,
}

impl CheckFormat for Junit {
    fn start(&mut self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"zipfix\">")
    }

    fn archive(&mut self, out: &mut dyn Write, subject: Subject, report: &CheckReport) -> io::Result<()> {
        let mut cases: BTreeMap<&str, (Severity, Vec<String>)> = BTreeMap::new();
        for (class, count, examples) in report.findings.grouped() {
            let lines = &mut cases.entry(class.cause.name()).or_insert((class.severity, Vec::new())).1;
            let before = lines.len();
            lines.extend(examples.map(|finding| xml(&format!("{}. Remedy: {}", located(&finding), finding.remedy))));
            let more = count - (lines.len() - before) as u64;
            lines.extend((more > 0).then(|| format!("and {more} more")));
        }
        let (path, fails) = (xml(&subject.to_string()), |severity| self.fail_on.is_some_and(|least| severity >= least));
        let failures = cases.values().filter(|(severity, _)| fails(*severity)).count();
        writeln!(
            out,
            "  <testsuite name=\"{path}\" tests=\"{}\" failures=\"{failures}\" errors=\"0\">",
            cases.len().max(1)
        )?;
        if cases.is_empty() {
            writeln!(out, "    <testcase classname=\"{path}\" name=\"check\"/>")?;
        }
        for (rule, (severity, lines)) in cases {
            let (first, all) = (lines.first().map_or("", String::as_str), lines.join("\n"));
            writeln!(out, "    <testcase classname=\"{path}\" name=\"{rule}\">")?;
            match fails(severity) {
                true => writeln!(out, "      <failure type=\"{severity}\" message=\"{first}\">{all}</failure>")?,
                false => writeln!(out, "      <system-out>{all}</system-out>")?,
            }
            writeln!(out, "    </testcase>")?;
        }
        writeln!(out, "  </testsuite>")
    }

    fn failure(&mut self, out: &mut dyn Write, subject: Subject, error: &Error) -> io::Result<()> {
        let (path, message) = (xml(&subject.to_string()), xml(error.message()));
        writeln!(out, "  <testsuite name=\"{path}\" tests=\"1\" failures=\"0\" errors=\"1\">")?;
        writeln!(
            out,
            "    <testcase classname=\"{path}\" name=\"check\"><error message=\"{message}\"/></testcase>\n  </testsuite>"
        )
    }

    fn finish(&mut self, out: &mut dyn Write, _: &Summary) -> io::Result<()> {
        writeln!(out, "</testsuites>")
    }
}
