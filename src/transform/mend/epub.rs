//! Mends an EPUB book.

use std::collections::{HashMap, HashSet};

use super::marks::{DECLARATION, LOST_PICTURE};
use super::media_type_of;
use super::parts::{Parts, lossless, lossy};
use crate::format::markup::escaped;
use crate::package::document::path::{self, PartKey};
use crate::package::epub::{self, CONTAINER, Item, NCX_TYPE, PAGE_TYPE, PackageFile};
use crate::package::xml::tree::{Element, Splice, Tree};

/// `None` if no page is left.
pub(super) fn mend(parts: &mut Parts) -> Option<()> {
    let pages: Vec<_> = parts.names().into_iter().filter(|name| is_page(&parts.tree(name))).collect();
    let stated = epub::package_file(&parts.tree(CONTAINER));
    let found = || parts.names().into_iter().find(|name| PartKey::of(name).extension() == "opf");
    let name = stated.clone().filter(|name| parts.has(name)).or_else(found).or(stated.clone());
    let name = name.unwrap_or_else(|| "content.opf".to_owned());
    pages.first()?;

    if parts.text("mimetype") != Some(epub::MEDIA_TYPE.as_bytes()) {
        parts.write("mimetype", lossless("it is written anew, to state what the book is"), epub::MEDIA_TYPE);
    }
    if stated.as_ref() != Some(&name) {
        let container = format!(include_str!("templates/container.xml"), escaped(&name));
        parts.write(
            CONTAINER,
            lossless("it is written anew, to lead to the package file"),
            DECLARATION.to_owned() + &container,
        );
    }
    let is_intact = parts.is_intact(&name) && parts.tree(&name).first("itemref").is_some();
    if parts.tree(&name).root().is_none_or(|root| root.name() != "package") {
        let message = "it is written anew from the parts that are there, without the book's title and author";
        parts.stand_in(&name, message, DECLARATION.to_owned() + include_str!("templates/package.xml"));
    }
    if !is_intact {
        complete_package_file(parts, &name, &pages);
    }
    replace_lost_pages(parts, &name);
    parts.edit(&name, lossy("it lets go of parts that are lost"), |tree, parts| without_lost_items(tree, &name, parts));
    for page in parts.names() {
        let mut lost = HashSet::new();
        parts.edit(&page, lossy("it lets go of pictures or other parts that are lost"), |tree, parts| {
            without_lost_targets(tree, &page, parts, &mut lost)
        });
        parts.lost_pictures += lost.len() as u64;
    }
    Some(())
}

fn is_page(tree: &Tree) -> bool {
    tree.root().is_some_and(|root| root.name() == "html")
}

fn url(source: &str, target: &str) -> String {
    escaped(&path::encoded(&path::relative(source, target)))
}

/// Adds the files, the pages and the table of contents that a cut or a new package file lacks.
fn complete_package_file(parts: &mut Parts, name: &str, pages: &[String]) {
    let action = lossy("it is completed from the parts that are there, and the order of the added pages is inferred");
    parts.edit(name, action, |tree, _| {
        let Some(root) = tree.root() else { return Vec::new() };
        let lacking = ["manifest", "spine"].into_iter().filter(|list| root.child(list).is_none());
        let lists: String = lacking.map(|list| format!("<{}{list}/>\n", root.prefix())).collect();
        Vec::from_iter((!lists.is_empty()).then(|| root.appended(&lists)))
    });
    parts.edit(name, action, |tree, parts| {
        let (Some(manifest), Some(spine)) = (tree.first("manifest"), tree.first("spine")) else { return Vec::new() };
        let (PackageFile { mut items, spine: ids }, p) = (PackageFile::parse(tree, name), manifest.prefix());
        let listed: HashSet<_> =
            items.iter().filter_map(|item| item.name.as_deref()).chain([name]).map(PartKey::of).collect();
        let is_content = |file: &String| {
            file != "mimetype" && !file.starts_with("META-INF/") && !listed.contains(&PartKey::of(file))
        };
        let mut files: Vec<_> = parts.names().into_iter().filter(is_content).collect();
        let is_nav =
            |file: &str| parts.tree(file).all("nav").any(|nav| nav.value_of("type").is_some_and(|kind| kind == "toc"));
        if !items.iter().any(Item::is_table_of_contents)
            && !files.iter().any(|file| file.ends_with(".ncx") || is_nav(file))
        {
            files.push(format!("{}toc.ncx", path::folder(name)));
        }
        let (mut new_items, taken) = (String::new(), HashSet::<_>::from_iter(items.iter().map(|item| item.id.clone())));
        for (id, file) in (1..).map(|number| format!("part{number}")).filter(|id| !taken.contains(id)).zip(files) {
            let (is_nav, media_type) = (is_nav(&file), media_type_of(PartKey::of(&file).extension()).to_owned());
            let properties = if is_nav { r#" properties="nav""# } else { "" };
            new_items += &format!(
                "<{p}item id=\"{id}\" href=\"{}\" media-type=\"{media_type}\"{properties}/>\n",
                url(name, &file)
            );
            items.push(Item { id, name: Some(file), media_type, is_nav });
        }

        let (ids, mut new_pages): (HashSet<_>, _) = (ids.iter().collect(), String::new());
        let by_name: HashMap<_, _> =
            items.iter().filter_map(|item| Some((PartKey::of(item.name.as_ref()?), item))).collect();
        for item in reading_order(pages, &items, parts).iter().filter_map(|page| by_name.get(page)) {
            if !item.is_nav && !ids.contains(&item.id) {
                new_pages += &format!("<{p}itemref idref=\"{}\"/>\n", escaped(&item.id));
            }
        }
        let mut splices = vec![manifest.appended(&new_items), spine.appended(&new_pages)];
        if let Some(ncx) =
            items.iter().find(|item| item.media_type == NCX_TYPE).filter(|_| spine.attribute("toc").is_none())
        {
            let after_name = spine.range().start + format!("<{}spine", spine.prefix()).len();
            splices.push((after_name..after_name, format!(" toc=\"{}\"", escaped(&ncx.id)).into()));
        }
        splices
    });
}

/// The order of the table of contents. A page that it does not name follows the one before it in the archive.
fn reading_order(pages: &[String], items: &[Item], parts: &Parts) -> Vec<PartKey> {
    let mut ranks = HashMap::new();
    for name in items.iter().filter(|item| item.is_table_of_contents()).filter_map(|item| item.name.as_ref()).take(2) {
        for target in parts.tree(name).elements().filter_map(|element| target_of(element, name)) {
            let next = ranks.len() + 1;
            ranks.entry(PartKey::of(&target)).or_insert(next);
        }
    }
    let mut rank = 0;
    let ranked = pages.iter().map(|page| PartKey::of(page)).map(|page| {
        rank = ranks.get(&page).copied().unwrap_or(rank);
        (rank, page)
    });
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, page)| page).collect()
}

/// A lost chapter leaves a page that says so, and a lost table of contents is made again from the pages' headings.
fn replace_lost_pages(parts: &mut Parts, package_file: &str) {
    let PackageFile { items, spine } = PackageFile::parse(&parts.tree(package_file), package_file);
    let by_id: HashMap<_, _> = items.iter().map(|item| (&item.id, item)).collect();
    let pages = spine.iter().filter_map(|id| by_id.get(id)).filter(|item| !item.is_nav && item.media_type == PAGE_TYPE);
    let mut seen = HashSet::new();
    let pages: Vec<_> =
        pages.filter_map(|item| item.name.as_deref()).filter(|name| seen.insert(PartKey::of(name))).collect();
    let page =
        |title: &str, body: &str| DECLARATION.to_owned() + &format!(include_str!("templates/page.xml"), title, body);
    for name in &pages {
        if !parts.has(name) {
            parts.stand_in(
                name,
                "the chapter is lost, and a page says so",
                page("lost", "<p>[This chapter is lost.]</p>"),
            );
        }
    }
    for (item, name) in items
        .iter()
        .filter_map(|item| Some((item, item.name.as_deref()?)))
        .filter(|(item, _)| item.is_table_of_contents())
        .take(2)
    {
        if parts.has(name) {
            continue;
        }
        let line = |(number, target): (usize, &&str)| {
            let (label, url) = (heading(&parts.tree(target)).unwrap_or_else(|| number.to_string()), url(name, target));
            match item.is_nav {
                true => format!("<li><a href=\"{url}\">{label}</a></li>\n"),
                false => format!(include_str!("templates/ncx-point.xml"), number, label, url),
            }
        };
        let lines: String = (1..).zip(&pages).map(line).collect();
        let text = match item.is_nav {
            true => page(
                "…",
                &format!("<nav xmlns:epub=\"http://www.idpf.org/2007/ops\" epub:type=\"toc\"><ol>\n{lines}</ol></nav>"),
            ),
            false => DECLARATION.to_owned() + &format!(include_str!("templates/ncx.xml"), lines),
        };
        parts.stand_in(name, "the table of contents is written anew, from the chapters' headings", text);
    }
}

fn heading(page: &Tree) -> Option<String> {
    let text = page.elements().find(|element| element.is_any_of(&["h1", "h2", "h3"]))?.text();
    (!text.trim().is_empty()).then(|| escaped(text.trim()))
}

fn without_lost_items(tree: &Tree, name: &str, parts: &Parts) -> Vec<Splice> {
    let is_lost = |element: &Element| Item::parse(*element, name).name.is_some_and(|name| !parts.has(&name));
    let (lost, kept): (Vec<_>, Vec<_>) = tree.all("item").partition(is_lost);
    let kept: HashSet<_> = kept.into_iter().map(|element| Item::parse(element, name).id).collect();
    let is_unknown = |id: Option<String>| id.is_some_and(|id| !kept.contains(id.trim()));
    let is_dangling = |element: &Element| match element.name() {
        "itemref" => is_unknown(element.value_of("idref")),
        "meta" => {
            !lost.is_empty()
                && element.value_of("name").is_some_and(|name| name == "cover")
                && is_unknown(element.value_of("content"))
        }
        _ => false,
    };
    tree.elements().filter(is_dangling).chain(lost.iter().copied()).map(Element::removed).collect()
}

fn target_of(element: Element, source: &str) -> Option<String> {
    path::resolve(source, &element.value_of("src").or_else(|| element.value_of("href"))?)
}

/// `lost` gets the names of the pictures.
fn without_lost_targets(tree: &Tree, source: &str, parts: &Parts, lost: &mut HashSet<String>) -> Vec<Splice> {
    let is_of_book = tree.root().is_some_and(|root| root.is_any_of(&["html", "ncx", "package"]));
    let let_go = |element: Element| {
        let target = target_of(element, source).filter(|target| is_of_book && !parts.has(target))?;
        Some(match element.name() {
            "img" => {
                lost.insert(target);
                element.replaced_by(format!("<{0}span>{LOST_PICTURE}</{0}span>", element.prefix()))
            }
            "content" => element.parent()?.removed(),
            "link" | "script" | "image" | "source" | "reference" => element.removed(),
            _ => element.attribute("src").or_else(|| element.attribute("href"))?.removed(),
        })
    };
    tree.elements().filter_map(let_go).collect()
}
