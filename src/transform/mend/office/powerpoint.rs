//! What PowerPoint needs: each slide has a layout, each layout a master that lists it, and each master a theme.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::links::{self, List, Package};
use crate::package::document::path::PartKey;
use crate::package::xml::tree::Element;
use crate::transform::mend::marks::{self, TOP_OF_SLIDE};

const SLIDES: List =
    List { element: "sldIdLst", item: "sldId", kind: "slide", names: "ppt/slides/slide*.xml", attributes: new_slides };
const MASTERS: List = List {
    element: "sldMasterIdLst",
    item: "sldMasterId",
    kind: "slideMaster",
    names: "ppt/slideMasters/slideMaster*.xml",
    // The id of a master or a layout is optional.
    attributes: |_| Box::new(std::iter::repeat(String::new())),
};
const LAYOUTS: List = List {
    element: "sldLayoutIdLst",
    item: "sldLayoutId",
    kind: "slideLayout",
    names: "ppt/slideLayouts/slideLayout*.xml",
    ..MASTERS
};

fn new_slides(slides: Element) -> Box<dyn Iterator<Item = String>> {
    const FIRST_ID: u64 = 256;
    Box::new((FIRST_ID.max(links::highest(slides, "id") + 1)..).map(|id| format!(r#" id="{id}""#)))
}

pub(super) fn complete(package: &mut Package, main: &str) {
    package.link_by_order(main, &SLIDES);
    package.link_by_order(main, &MASTERS);
    if !package.is_intact(main) {
        package.list_all(main, &SLIDES, &package.parts.matching(SLIDES.names));
    }

    let lost_slide = include_str!("../templates/slide.xml")
        .replace("{mark}", &marks::text_box("p", 2, TOP_OF_SLIDE, "[This slide is lost.]"));
    // No program gives a layout the number 0, so that name is free.
    let (plain_layout, mut layouts) = (LAYOUTS.names.replace('*', "0"), BTreeSet::new());
    for slide in package.targets(main, SLIDES.kind) {
        package.replace_if_lost(&slide, "the slide is lost, and says so", &lost_slide);
        layouts.insert(package.target_or(&slide, LAYOUTS.kind, &plain_layout));
    }

    let (masters, mut master_of) = (package.parts.matching(MASTERS.names), HashMap::new());
    for master in &masters {
        for layout in package.targets(master, LAYOUTS.kind) {
            master_of.insert(PartKey::of(&layout), master.clone());
            layouts.extend(package.parts.has(&layout).then_some(layout));
        }
    }
    let first_master = masters.first().cloned().unwrap_or_else(|| MASTERS.names.replace('*', "1"));
    let listed = package.targets(main, MASTERS.kind).into_iter().filter(|master| package.parts.has(master));
    let mut layouts_of: BTreeMap<_, _> = listed.map(|master| (master, Vec::new())).collect();
    for layout in layouts {
        package.replace_if_lost(
            &layout,
            "a plain layout takes the place of a lost one",
            include_str!("../templates/layout.xml"),
        );
        let master =
            package.target_or(&layout, MASTERS.kind, master_of.get(&PartKey::of(&layout)).unwrap_or(&first_master));
        layouts_of.entry(master).or_default().push(layout);
    }

    for (master, layouts) in &layouts_of {
        package.replace_if_lost(
            master,
            "a plain master takes the place of a lost one",
            include_str!("../templates/master.xml"),
        );
        package.list_all(master, &LAYOUTS, layouts);
        let number: String = master.chars().filter(char::is_ascii_digit).collect();
        let theme = package.target_or(master, "theme", &format!("ppt/theme/theme{number}.xml"));
        package.replace_if_lost(
            &theme,
            "plain colours and fonts take the place of lost ones",
            include_str!("../templates/theme.xml"),
        );
    }
    package.list_all(main, &MASTERS, &Vec::from_iter(layouts_of.into_keys()));
}
