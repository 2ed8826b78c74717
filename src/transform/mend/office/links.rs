//! Reads and adds the relationships between parts, and the lists of sheets, slides and layouts that use them.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::format::markup::escaped;
use crate::package::document::path::{self, PartKey};
use crate::package::office::relationships::{self, Relationship};
use crate::package::xml::stream::Checker;
use crate::package::xml::tree::{Element, Tree};
use crate::transform::mend::marks::{DECLARATION, Dialect};
use crate::transform::mend::parts::{Parts, lossless, lossy};

const OF_PACKAGES: &str = "http://schemas.openxmlformats.org/package/2006/relationships";

pub(super) struct Package<'a> {
    pub(super) parts: &'a mut Parts,
    pub(super) dialect: Dialect,
}

/// A relationship that is to be added.
pub(super) struct Link {
    /// `None` for any that is free.
    id: Option<String>,
    kind: &'static str,
    target: String,
}

impl Link {
    pub(super) fn new(kind: &'static str, target: &str) -> Self {
        Self { id: None, kind, target: target.to_owned() }
    }
}

/// An element that lists other parts by the ids of their relationships.
pub(super) struct List {
    pub(super) element: &'static str,
    pub(super) item: &'static str,
    /// The kind of those relationships, and the usual names of the parts, with `*` for their numbers.
    pub(super) kind: &'static str,
    pub(super) names: &'static str,
    /// The other attributes of the items that are to be added, one after the other.
    pub(super) attributes: fn(Element) -> Box<dyn Iterator<Item = String>>,
}

impl Package<'_> {
    pub(super) fn relationships(&self, source: &str) -> Vec<Relationship> {
        relationships::parse(&self.parts.tree(&relationships::part_of(source)), source)
    }

    /// The parts that the relationships of this kind lead to, each once, whether they are there or not.
    pub(super) fn targets(&self, source: &str, kind: &str) -> Vec<String> {
        let (own, mut seen) = (self.relationships(source).into_iter().filter(|link| link.kind == kind), HashSet::new());
        own.filter_map(|link| link.target).filter(|name| seen.insert(PartKey::of(name))).collect()
    }

    /// The ids of relationships that the part uses, and that it does not have.
    pub(super) fn unknown_ids(&self, source: &str) -> BTreeSet<String> {
        let mut checker = Checker::default();
        self.parts.text(source).unwrap_or_default().chunks(1 << 16).for_each(|chunk| checker.take(chunk));
        let mut ids = checker.finish().relationship_ids;
        self.relationships(source).iter().for_each(|link| _ = ids.remove(&link.id));
        ids
    }

    /// Returns their ids.
    pub(super) fn link(&mut self, source: &str, links: Vec<Link>) -> Vec<String> {
        if links.is_empty() {
            return Vec::new();
        }
        let name = relationships::part_of(source);
        if self.parts.tree(&name).root().is_none_or(|root| root.name() != "Relationships") {
            let empty = format!("{DECLARATION}<Relationships xmlns=\"{OF_PACKAGES}\">\n</Relationships>\n");
            self.parts.write(&name, lossless("it is written anew, from the parts that are there"), empty);
        }
        // An id that the part uses for something lost must not come to mean something else.
        let mut taken = self.unknown_ids(source);
        taken.extend(self.relationships(source).into_iter().map(|link| link.id));
        let mut free = (1..).map(|number| format!("rId{number}")).filter(|id| !taken.contains(id));
        let ids: Vec<_> = links.iter().filter_map(|link| link.id.clone().or_else(|| free.next())).collect();
        let dialect = self.dialect;
        self.parts.edit(&name, lossless("it now leads to all parts that are needed"), |tree, _| {
            let Some(root) = tree.root() else { return Vec::new() };
            let line = |(link, id): (&Link, &String)| {
                let (id, kind, target) =
                    (escaped(id), type_of(link.kind, dialect), escaped(&path::relative(source, &link.target)));
                format!("<{}Relationship Id=\"{id}\" Type=\"{kind}\" Target=\"{target}\"/>\n", root.prefix())
            };
            vec![root.appended(&links.iter().zip(&ids).map(line).collect::<String>())]
        });
        ids
    }

    /// The part that `source` leads to by this kind of relationship. If it has none, it gets one to `fallback`.
    pub(super) fn target_or(&mut self, source: &str, kind: &'static str, fallback: &str) -> String {
        self.targets(source, kind).into_iter().next().unwrap_or_else(|| {
            self.link(source, vec![Link::new(kind, fallback)]);
            fallback.to_owned()
        })
    }

    /// Gives the items whose relationships are lost new ones. Programs number the parts in the order of the list, so
    /// that is gone by, unless the names show otherwise.
    pub(super) fn link_by_order(&mut self, source: &str, list: &List) {
        let (unknown, tree) = (self.unknown_ids(source), self.parts.tree(source));
        let ids = items(&tree, list).map(|item| item.relationship_id().unwrap_or_default());
        let numbered = (1..).zip(ids).map(|(number, id)| (id, list.names.replace('*', &number.to_string())));
        let (ids, mut names): (Vec<_>, Vec<_>) = numbered.filter(|(id, _)| unknown.contains(id)).unzip();
        let linked = keys(&self.targets(source, list.kind));
        let mut unlinked = self.parts.matching(list.names);
        unlinked.retain(|name| !linked.contains(&PartKey::of(name)));
        if unlinked.len() == ids.len() {
            names = unlinked;
        } else if !keys(&unlinked).is_subset(&keys(&names)) || !linked.is_disjoint(&keys(&names)) {
            return;
        }
        let links = ids.into_iter().zip(names).map(|(id, target)| Link { id: Some(id), kind: list.kind, target });
        self.link(source, links.collect());
    }

    /// Adds those of `names` to the list that it lacks.
    pub(super) fn list_all(&mut self, source: &str, list: &List, names: &[String]) {
        let tree = self.parts.tree(source);
        let Some(element) = tree.first(list.element) else { return };
        let listed: HashSet<_> = items(&tree, list).filter_map(Element::relationship_id).collect();
        let known = |package: &Self| -> HashMap<_, _> {
            let own = package.relationships(source).into_iter().filter(|link| link.kind == list.kind);
            own.filter_map(|link| Some((PartKey::of(&link.target?), link.id))).collect()
        };
        let linked = known(self);
        let unlinked = names.iter().filter(|name| !linked.contains_key(&PartKey::of(name)));
        self.link(source, unlinked.map(|name| Link::new(list.kind, name)).collect());

        let linked = known(self);
        let ids = names.iter().filter_map(|name| linked.get(&PartKey::of(name))).filter(|id| !listed.contains(*id));
        let (prefix, item, namespace) = (element.prefix(), list.item, self.dialect.fill("{r}"));
        let line = |(id, others): (&String, String)| {
            format!("<{prefix}{item}{others} xmlns:r=\"{namespace}\" r:id=\"{}\"/>", escaped(id))
        };
        let lines: String = ids.zip((list.attributes)(element)).map(line).collect();
        if !lines.is_empty() {
            let action = lossy("it now lists the parts that are there, in the order of their numbers");
            self.parts.write(source, action, tree.edited(vec![element.appended(&lines)]));
        }
    }

    /// Whether neither the part nor its relationships needed any mending so far, so that what they leave out is meant.
    pub(super) fn is_intact(&self, source: &str) -> bool {
        self.parts.is_intact(source) && self.parts.is_intact(&relationships::part_of(source))
    }

    /// Writes the template in place of the part, if that is lost.
    pub(super) fn replace_if_lost(&mut self, name: &str, message: &str, template: &str) {
        if !self.parts.has(name) {
            self.parts.stand_in(name, message, self.dialect.part(template));
        }
    }
}

fn items<'a>(tree: &'a Tree, list: &List) -> impl Iterator<Item = Element<'a>> {
    tree.first(list.element).into_iter().flat_map(Element::children)
}

fn keys(names: &[String]) -> HashSet<PartKey> {
    names.iter().map(|name| PartKey::of(name)).collect()
}

fn type_of(kind: &str, dialect: Dialect) -> String {
    match (kind, dialect) {
        ("core-properties", _) => format!("{OF_PACKAGES}/metadata/{kind}"),
        (_, Dialect::Strict) => dialect.fill("{r}/") + &kind.replace("-properties", "Properties"),
        (_, Dialect::Transitional) => dialect.fill("{r}/") + kind,
    }
}

/// The highest number that the children of `list` have in this attribute.
pub(super) fn highest(list: Element, attribute: &str) -> u64 {
    list.children().filter_map(|item| item.value_of(attribute)?.parse::<u32>().ok()).max().map_or(0, u64::from)
}
