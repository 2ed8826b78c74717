//! What a document has and lacks, in the terms of its owner: slides, sheets and pictures, not entries.

use std::collections::BTreeMap;

use super::path::PartKey;

/// What a part is to the document's owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Content {
    /// The one part that has all the text of a Word or OpenDocument file.
    Body,
    Slide,
    Sheet,
    Chapter,
    /// The shared strings of a workbook.
    CellText,
    Notes,
    Picture,
    Styles,
}

/// The first pattern that matches counts.
const NAMES: &[(&str, Content)] = &[
    ("word/document*.xml", Content::Body),
    ("content.xml", Content::Body),
    ("ppt/slides/*.xml", Content::Slide),
    ("xl/worksheets/*.xml", Content::Sheet),
    ("xl/chartsheets/*.xml", Content::Sheet),
    ("xl/sharedStrings.xml", Content::CellText),
    ("word/footnotes.xml", Content::Notes),
    ("word/endnotes.xml", Content::Notes),
    ("word/styles.xml", Content::Styles),
    ("xl/styles.xml", Content::Styles),
    ("styles.xml", Content::Styles),
];

impl Content {
    pub(crate) fn of(key: &PartKey) -> Option<Self> {
        let name = key.as_str();
        let is_preview = name.contains("thumbnail") || name.contains("tablepreview");
        let is_contents = name.contains("nav.") || name.contains("toc.");
        let by_extension = match key.extension() {
            "xhtml" | "html" | "htm" if !is_contents => Some(Self::Chapter),
            "png" | "jpg" | "jpeg" | "gif" | "bmp" | "tif" | "tiff" | "svg" | "webp" | "emf" | "wmf" | "svm"
                if !is_preview =>
            {
                Some(Self::Picture)
            }
            _ => None,
        };
        by_extension.or_else(|| NAMES.iter().find(|(pattern, _)| key.matches(pattern)).map(|&(_, content)| content))
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Body => "body",
            Self::Slide => "slide",
            Self::Sheet => "sheet",
            Self::Chapter => "chapter",
            Self::CellText => "cell-text",
            Self::Notes => "notes",
            Self::Picture => "picture",
            Self::Styles => "styles",
        }
    }

    /// Whether a document that has such a part has something to show.
    pub(crate) fn is_text(self) -> bool {
        matches!(self, Self::Body | Self::Slide | Self::Sheet | Self::Chapter)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    Whole,
    /// It is there from start to end, but its data is damaged somewhere.
    Doubtful,
    /// Its start is there.
    Cut,
    Lost,
}

/// How many parts of one [`Content`] are in each [`Condition`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Count {
    pub(crate) whole: u64,
    pub(crate) doubtful: u64,
    pub(crate) cut: u64,
    pub(crate) lost: u64,
}

impl Count {
    pub(crate) fn total(self) -> u64 {
        self.whole + self.doubtful + self.cut + self.lost
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Inventory(pub(crate) BTreeMap<Content, Count>);

impl Inventory {
    pub(crate) fn of(parts: &BTreeMap<PartKey, Condition>) -> Self {
        let mut counts = BTreeMap::<_, Count>::new();
        for (content, condition) in parts.iter().filter_map(|(key, condition)| Some((Content::of(key)?, condition))) {
            let count = counts.entry(content).or_default();
            *match condition {
                Condition::Whole => &mut count.whole,
                Condition::Doubtful => &mut count.doubtful,
                Condition::Cut => &mut count.cut,
                Condition::Lost => &mut count.lost,
            } += 1;
        }
        Self(counts)
    }
}

/// What the passes make of a document as a whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct DocumentState {
    pub(crate) inventory: Inventory,
    /// No part that its program must load is missing or malformed.
    pub(crate) opens: bool,
    /// `--mend` was not given, and would make it open or bring back more of it.
    pub(crate) is_mendable: bool,
}
