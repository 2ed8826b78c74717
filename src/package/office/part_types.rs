//! The parts that Word, Excel and PowerPoint files usually have: where they lie, what leads to them, and their media types.

use self::Reached::{ById, FromMain, FromPackage};
use crate::package::document::path::PartKey;

/// How a reader gets to a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reached {
    /// By the kind of a relationship of the package, or of the main part. Its id is used nowhere.
    FromPackage,
    FromMain,
    /// By a relationship of some part that only its own `.rels` tells.
    ById,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PartType {
    /// A pattern for [`PartKey::matches`].
    pub(crate) name: &'static str,
    /// See [`Relationship::kind`](super::relationships::Relationship).
    pub(crate) kind: &'static str,
    pub(crate) reached: Reached,
    /// What stands between `officedocument.` and `+xml`, or the whole media type.
    media: &'static str,
}

const fn part(name: &'static str, kind: &'static str, reached: Reached, media: &'static str) -> PartType {
    PartType { name, kind, reached, media }
}

/// The first that matches counts.
#[rustfmt::skip]
pub(crate) const PART_TYPES: &[PartType] = &[
    part("docProps/core.xml", "core-properties", FromPackage, "application/vnd.openxmlformats-package.core-properties+xml"),
    part("docProps/app.xml", "extended-properties", FromPackage, "extended-properties"),
    part("docProps/custom.xml", "custom-properties", FromPackage, "custom-properties"),
    part("customXml/itemProps*.xml", "customXmlProps", ById, "customXmlProperties"),

    part("word/document*.xml", "officeDocument", FromPackage, "wordprocessingml.document.main"),
    part("word/styles.xml", "styles", FromMain, "wordprocessingml.styles"),
    part("word/numbering.xml", "numbering", FromMain, "wordprocessingml.numbering"),
    part("word/settings.xml", "settings", FromMain, "wordprocessingml.settings"),
    part("word/webSettings.xml", "webSettings", FromMain, "wordprocessingml.webSettings"),
    part("word/fontTable.xml", "fontTable", FromMain, "wordprocessingml.fontTable"),
    part("word/footnotes.xml", "footnotes", FromMain, "wordprocessingml.footnotes"),
    part("word/endnotes.xml", "endnotes", FromMain, "wordprocessingml.endnotes"),
    part("word/comments.xml", "comments", FromMain, "wordprocessingml.comments"),
    part("word/theme/theme1.xml", "theme", FromMain, "theme"),
    part("word/header*.xml", "header", ById, "wordprocessingml.header"),
    part("word/footer*.xml", "footer", ById, "wordprocessingml.footer"),
    part("word/glossary/document.xml", "glossaryDocument", FromMain, "wordprocessingml.document.glossary"),

    part("xl/workbook.xml", "officeDocument", FromPackage, "spreadsheetml.sheet.main"),
    part("xl/styles.xml", "styles", FromMain, "spreadsheetml.styles"),
    part("xl/sharedStrings.xml", "sharedStrings", FromMain, "spreadsheetml.sharedStrings"),
    part("xl/metadata.xml", "sheetMetadata", FromMain, "spreadsheetml.sheetMetadata"),
    part("xl/connections.xml", "connections", FromMain, "spreadsheetml.connections"),
    part("xl/calcChain.xml", "calcChain", FromMain, "spreadsheetml.calcChain"),
    part("xl/theme/theme1.xml", "theme", FromMain, "theme"),
    part("xl/worksheets/sheet*.xml", "worksheet", ById, "spreadsheetml.worksheet"),
    part("xl/chartsheets/sheet*.xml", "chartsheet", ById, "spreadsheetml.chartsheet"),
    part("xl/comments*.xml", "comments", ById, "spreadsheetml.comments"),
    part("xl/tables/*.xml", "table", ById, "spreadsheetml.table"),
    part("xl/drawings/*.xml", "drawing", ById, "drawing"),
    part("xl/charts/chart*.xml", "chart", ById, "drawingml.chart"),
    part("xl/externalLinks/*.xml", "externalLink", ById, "spreadsheetml.externalLink"),
    part("xl/pivotTables/*.xml", "pivotTable", ById, "spreadsheetml.pivotTable"),
    part("xl/pivotCache/pivotCacheDefinition*.xml", "pivotCacheDefinition", ById, "spreadsheetml.pivotCacheDefinition"),
    part("xl/pivotCache/pivotCacheRecords*.xml", "pivotCacheRecords", ById, "spreadsheetml.pivotCacheRecords"),

    part("ppt/presentation.xml", "officeDocument", FromPackage, "presentationml.presentation.main"),
    part("ppt/presProps.xml", "presProps", FromMain, "presentationml.presProps"),
    part("ppt/viewProps.xml", "viewProps", FromMain, "presentationml.viewProps"),
    part("ppt/tableStyles.xml", "tableStyles", FromMain, "presentationml.tableStyles"),
    part("ppt/commentAuthors.xml", "commentAuthors", FromMain, "presentationml.commentAuthors"),
    part("ppt/theme/theme1.xml", "theme", FromMain, "theme"),
    part("ppt/theme/themeOverride*.xml", "themeOverride", ById, "themeOverride"),
    part("ppt/theme/theme*.xml", "theme", ById, "theme"),
    part("ppt/slides/slide*.xml", "slide", ById, "presentationml.slide"),
    part("ppt/slideLayouts/slideLayout*.xml", "slideLayout", ById, "presentationml.slideLayout"),
    part("ppt/slideMasters/slideMaster*.xml", "slideMaster", ById, "presentationml.slideMaster"),
    part("ppt/notesSlides/*.xml", "notesSlide", ById, "presentationml.notesSlide"),
    part("ppt/notesMasters/*.xml", "notesMaster", ById, "presentationml.notesMaster"),
    part("ppt/handoutMasters/*.xml", "handoutMaster", ById, "presentationml.handoutMaster"),
    part("ppt/comments/comment*.xml", "comments", ById, "presentationml.comments"),

    // These lie in the folder of whichever program, and are told by their relationships alone.
    part("", "chartUserShapes", ById, "drawingml.chartshapes"),
    part("", "diagramData", ById, "drawingml.diagramData"),
    part("", "diagramLayout", ById, "drawingml.diagramLayout"),
    part("", "diagramQuickStyle", ById, "drawingml.diagramStyle"),
    part("", "diagramColors", ById, "drawingml.diagramColors"),
    part("", "diagramDrawing", ById, "application/vnd.ms-office.drawingml.diagramDrawing+xml"),
    part("", "chartStyle", ById, "application/vnd.ms-office.chartstyle+xml"),
    part("", "chartColorStyle", ById, "application/vnd.ms-office.chartcolorstyle+xml"),
    part("", "stylesWithEffects", ById, "application/vnd.ms-word.stylesWithEffects+xml"),
    part("", "commentsExtended", ById, "wordprocessingml.commentsExtended"),
    part("", "people", ById, "wordprocessingml.people"),
    part("", "ctrlProp", ById, "application/vnd.ms-excel.controlproperties+xml"),
    part("", "tags", ById, "presentationml.tags"),
    part("", "vbaProject", ById, "application/vnd.ms-office.vbaProject"),
    part("", "oleObject", ById, "application/vnd.openxmlformats-officedocument.oleObject"),
];

/// The kinds of relationship that lead to a part without which some reader refuses the document. Readers pass over the
/// others, such as custom XML, or load them only on demand.
const LOADED: &str = "officeDocument styles numbering settings footnotes endnotes comments header footer worksheet \
    chartsheet sharedStrings drawing slide slideLayout slideMaster";

pub(crate) fn is_loaded(kind: &str) -> bool {
    LOADED.split(' ').any(|loaded| loaded == kind)
}

/// Whether some reader refuses the document if such a part is there and is malformed.
pub(crate) fn is_parsed(kind: &str) -> bool {
    is_loaded(kind) || ["core-properties", "theme", "fontTable", "chart", "table", "notesSlide"].contains(&kind)
}

impl PartType {
    pub(crate) fn by_name(part: &PartKey) -> Option<Self> {
        PART_TYPES.iter().find(|known| !known.name.is_empty() && part.matches(known.name)).copied()
    }

    /// Of the part that a relationship of this kind leads to. Several programs have `styles`, so its folder counts.
    pub(crate) fn by_kind(kind: &str, part: &PartKey) -> Option<Self> {
        let of_kind = || PART_TYPES.iter().filter(|known| known.kind == kind);
        let is_beside = |known: &&Self| known.name.split('/').next() == part.as_str().split('/').next();
        let is_alike = |known: &&Self| of_kind().all(|other| other.media == known.media);
        of_kind().find(is_beside).or_else(|| of_kind().find(is_alike)).copied()
    }

    pub(crate) fn media_type(self) -> String {
        match self.media {
            whole if whole.contains('/') => whole.to_owned(),
            middle => format!("application/vnd.openxmlformats-officedocument.{middle}+xml"),
        }
    }
}
