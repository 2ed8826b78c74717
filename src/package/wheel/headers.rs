//! WHEEL and METADATA, which are both written as the headers of an e-mail. They end at the first empty line.

use mailparse::MailHeader;

pub(crate) struct Headers<'a>(Vec<MailHeader<'a>>);

impl<'a> Headers<'a> {
    /// Content that does not start with a header has none, as for Python's parser.
    pub(crate) fn parse(content: &'a [u8]) -> Self {
        Self(mailparse::parse_headers(content).map(|(headers, _)| headers).unwrap_or_default())
    }

    /// The values of every header with this key, whose case does not count.
    pub(crate) fn all(&self, key: &str) -> impl Iterator<Item = String> {
        let wanted = self.0.iter().filter(|header| header.get_key_raw().eq_ignore_ascii_case(key.as_bytes()));
        wanted.map(|header| String::from_utf8_lossy(header.get_value_raw().trim_ascii()).into_owned())
    }

    pub(crate) fn first(&self, key: &str) -> Option<String> {
        self.all(key).next()
    }
}

/// The numbers of a format's own version, such as the `2.4` of `Metadata-Version`.
pub(crate) fn format_version(text: &str) -> Option<Vec<u32>> {
    text.split('.').map(|number| number.parse().ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_description_holds_no_headers() {
        let headers = Headers::parse(b"name:  demo \r\nLicense: a\r\n  Name: b\r\nTag: x\r\nTag: y\r\n\r\nTag: z\r\n");
        assert_eq!(headers.all("Name").collect::<Vec<_>>(), ["demo"]);
        assert_eq!(headers.all("Tag").collect::<Vec<_>>(), ["x", "y"]);
        assert_eq!(headers.first("Version"), None);
    }
}
