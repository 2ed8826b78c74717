//! What Excel needs. Cells refer to strings and formats by their places in a list, and formulas and names refer to
//! sheets by name and place. So nothing is taken out of these lists, and something stands in for what is lost.

use std::collections::HashSet;

use super::links::{self, List, Package};
use crate::package::document::path;
use crate::package::office::relationships;
use crate::package::xml::tree::{Element, Tree};
use crate::transform::mend::parts::{lossless, lossy};

const SHEETS: List = List {
    element: "sheets",
    item: "sheet",
    kind: "worksheet",
    names: "xl/worksheets/sheet*.xml",
    attributes: new_sheets,
};
const CHART_SHEETS: List = List { kind: "chartsheet", names: "xl/chartsheets/sheet*.xml", ..SHEETS };

fn new_sheets(sheets: Element) -> Box<dyn Iterator<Item = String>> {
    let taken: HashSet<_> =
        sheets.children().filter_map(|sheet| Some(sheet.value_of("name")?.to_lowercase())).collect();
    let free =
        (links::highest(sheets, "sheetId") + 1..).filter(move |number| !taken.contains(&format!("sheet{number}")));
    Box::new(free.map(|number| format!(r#" name="Sheet{number}" sheetId="{number}""#)))
}

pub(super) fn complete(package: &mut Package, main: &str) {
    // The two kinds of sheet are numbered apart, so with both their order tells nothing.
    if package.parts.matching(CHART_SHEETS.names).is_empty() {
        package.link_by_order(main, &SHEETS);
    }
    let unknown = package.unknown_ids(main);
    let has_sheet_without_part =
        |tree: &Tree| tree.all("sheet").any(|sheet| sheet.relationship_id().is_some_and(|id| unknown.contains(&id)));
    package.parts.edit(main, lossy("the sheets' names are dropped, since nothing tells which is whose"), |tree, _| {
        let stale = tree.elements().filter(|element| element.is_any_of(&["sheet", "definedNames"]));
        let active = tree.all("workbookView").filter_map(|view| view.attribute("activeTab")).map(|tab| tab.removed());
        if has_sheet_without_part(tree) { stale.map(Element::removed).chain(active).collect() } else { Vec::new() }
    });
    if !package.is_intact(main) {
        for list in [&SHEETS, &CHART_SHEETS] {
            package.list_all(main, list, &package.parts.matching(list.names));
        }
    }
    // A lost chart sheet becomes a worksheet too, which can say so.
    let dialect = package.dialect;
    package.parts.edit(
        &relationships::part_of(main),
        lossy("a lost chart sheet becomes a worksheet"),
        |tree, parts| {
            let is_lost = |element: &Element| {
                let link = relationships::Relationship::parse(*element, main);
                link.kind == CHART_SHEETS.kind && link.target.is_some_and(|name| !parts.has(&name))
            };
            let kinds = tree.all("Relationship").filter(is_lost).filter_map(|element| element.attribute("Type"));
            kinds.map(|kind| kind.set_to(&dialect.fill("{r}/worksheet"))).collect()
        },
    );
    let sheets = package.targets(main, SHEETS.kind);
    for sheet in &sheets {
        package.replace_if_lost(sheet, "the sheet is lost, and a cell says so", include_str!("../templates/sheet.xml"));
    }
    if !sheets.iter().all(|sheet| package.parts.is_intact(sheet)) {
        for chain in package.targets(main, "calcChain") {
            package.parts.remove(&chain, lossless("it is removed, since it may name lost cells; Excel makes it again"));
        }
    }
    drop_pivot_tables(package, main, &sheets);
    complete_strings(package, main, &sheets);
    complete_styles(package, main, &sheets);
}

/// openpyxl refuses a pivot table whose cache is lost, and one that is refreshed from cut data would show wrong figures.
fn drop_pivot_tables(package: &mut Package, main: &str, sheets: &[String]) {
    let (tables, caches) =
        (package.parts.matching("xl/pivotTables/*.xml"), package.parts.matching("xl/pivotCache/*.xml"));
    let leads_to_whole_parts = |source: &String| {
        package
            .relationships(source)
            .iter()
            .filter_map(|link| link.target.as_ref())
            .all(|name| package.parts.is_intact(name))
    };
    let is_whole = sheets.iter().all(|sheet| package.parts.is_intact(sheet))
        && package.unknown_ids(main).is_empty()
        && package.targets(main, "pivotCacheDefinition").iter().all(|cache| package.parts.is_intact(cache))
        && tables.iter().all(|table| package.is_intact(table))
        && tables.iter().chain(&caches).all(leads_to_whole_parts);
    for name in tables.iter().chain(&caches).filter(|_| !is_whole) {
        package.parts.remove(name, lossy("it is removed, and its pivot table stays as plain cells"));
    }
}

/// The cells whose strings are lost all get one more string, which says so.
fn complete_strings(package: &mut Package, main: &str, sheets: &[String]) {
    let stated = package.targets(main, "sharedStrings").into_iter().next();
    let name = stated.clone().unwrap_or_else(|| format!("{}sharedStrings.xml", path::folder(main)));
    if package.parts.is_intact(&name) {
        return;
    }
    let (count, mut is_needed) = (package.parts.tree(&name).all("si").count(), false);
    for sheet in sheets {
        is_needed |= package.parts.edit(sheet, lossy("the cells whose text is lost say so"), |tree, _| {
            let indexes = tree
                .all("c")
                .filter(|cell| cell.value_of("t").is_some_and(|kind| kind == "s"))
                .filter_map(|cell| cell.child("v"));
            let lost = indexes.filter(|index| index.text().trim().parse().is_ok_and(|index: usize| index >= count));
            lost.map(|index| (index.content(), count.to_string().into())).collect()
        });
    }
    if is_needed {
        package.target_or(main, "sharedStrings", &name);
        package.replace_if_lost(&name, "the text of the cells is lost", r#"<sst xmlns="{x}"/>"#);
        package.parts.edit(&name, lossy("one more string stands for all that are lost"), |tree, _| {
            Vec::from_iter(
                tree.root()
                    .map(|root| root.appended(&format!("<{0}si><{0}t>[text lost]</{0}t></{0}si>", root.prefix()))),
            )
        });
    }
}

/// As many plain formats as the cells ask for.
fn complete_styles(package: &mut Package, main: &str, sheets: &[String]) {
    /// Excel allows no more.
    const MOST_FORMATS: usize = 65_490;
    let stated = package.targets(main, "styles").into_iter().next();
    if stated.as_ref().is_some_and(|name| package.parts.has(name)) {
        return;
    }
    let (mut last_format, mut conditional_formats) = (0, 0);
    for name in sheets.iter().chain(&package.parts.matching("xl/tables/*.xml")) {
        for attribute in package.parts.tree(name).elements().flat_map(Element::attributes) {
            let index = || attribute.value().parse().map_or(0, |index: usize| index.min(MOST_FORMATS));
            match attribute.name() {
                "s" | "style" => last_format = last_format.max(index()),
                name if name == "dxfId" || name.ends_with("DxfId") => {
                    conditional_formats = conditional_formats.max(index() + 1)
                }
                _ => {}
            }
        }
    }
    if stated.is_some() || last_format > 0 || conditional_formats > 0 {
        let name = package.target_or(main, "styles", &format!("{}styles.xml", path::folder(main)));
        let styles = include_str!("../templates/sheet-styles.xml")
            .replace(
                "{formats}",
                &r#"<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>"#.repeat(last_format + 1),
            )
            .replace("{conditional formats}", &"<dxf/>".repeat(conditional_formats));
        package.replace_if_lost(
            &name,
            "the formats are lost, so all cells are plain and dates show as numbers",
            &styles,
        );
    }
}
