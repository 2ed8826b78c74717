//! The elements of XML that is in memory, and edits that keep every other byte.
//!
//! Elements and attributes are asked for by their local names, since producers choose prefixes as they like.

use std::ops::Range;

use super::parser::{Parser, Visitor};
use super::repair::{self, Origin};
use super::tag::Tag;
use crate::format::markup;
use crate::package::edit::spliced;

/// The tree takes about 50 bytes for each element or attribute. Of a text that has more, only the start is known.
const MOST_NODES: usize = 1 << 25;
const LONGEST_TEXT: usize = u32::MAX as usize;

/// A range of the text, in half the space.
#[derive(Clone, Copy, Debug)]
struct Bytes(u32, u32);

impl Bytes {
    fn of(range: Range<usize>) -> Self {
        Self(range.start as u32, range.end as u32)
    }

    fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }
}

#[derive(Debug)]
struct Node {
    start_tag: Bytes,
    local_name: Bytes,
    /// `None` if the text ends first.
    end_tag: Option<Bytes>,
    parent: Option<u32>,
    /// The index after that of its last descendant.
    next: u32,
    first_attribute: u32,
}

#[derive(Debug)]
struct AttributeNode {
    start: u32,
    local_name: Bytes,
    value: Bytes,
    is_relationship_id: bool,
}

#[derive(Debug, Default)]
struct Nodes {
    /// In the order of their start tags.
    elements: Vec<Node>,
    attributes: Vec<AttributeNode>,
    open: Option<u32>,
    is_full: bool,
}

impl Visitor for Nodes {
    fn start(&mut self, _: &[u8], tag: &Tag, range: Range<usize>) {
        self.is_full |= self.elements.len() + self.attributes.len() >= MOST_NODES;
        if self.is_full {
            return;
        }
        let parent = self.open.replace(self.elements.len() as u32);
        self.elements.push(Node {
            start_tag: Bytes::of(range),
            local_name: Bytes::of(tag.name.local..tag.name.end),
            end_tag: None,
            parent,
            next: u32::MAX,
            first_attribute: self.attributes.len() as u32,
        });
        self.attributes.extend(tag.attributes.iter().map(|attribute| AttributeNode {
            start: attribute.name.start as u32,
            local_name: Bytes::of(attribute.name.local..attribute.name.end),
            value: Bytes::of(attribute.value.clone()),
            is_relationship_id: attribute.is_relationship_id,
        }));
    }

    fn end(&mut self, range: Range<usize>) {
        let next = self.elements.len() as u32;
        if let Some(index) = self.open.filter(|_| !self.is_full) {
            let node = &mut self.elements[index as usize];
            (node.end_tag, node.next, self.open) = (Some(Bytes::of(range)), next, node.parent);
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Tree {
    text: Vec<u8>,
    nodes: Nodes,
}

/// A range of a tree's text, and what takes its place.
pub(crate) type Splice = (Range<usize>, Vec<u8>);

impl Tree {
    /// Of `text` in UTF-8, up to its first fault.
    pub(crate) fn parse(text: Vec<u8>) -> Self {
        let mut nodes = Nodes::default();
        Parser::default().parse(&text[..text.len().min(LONGEST_TEXT)], &mut 0, &mut nodes);
        Self { text, nodes }
    }

    /// Of a member in any encoding, as it is once its small faults are put right.
    pub(crate) fn read(xml: &[u8]) -> Self {
        Self::parse(repair::repair(xml, Origin::AsWritten).text)
    }

    pub(crate) fn text(&self) -> &[u8] {
        &self.text
    }

    pub(crate) fn root(&self) -> Option<Element<'_>> {
        self.elements().next()
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.root().is_some_and(Element::is_closed)
    }

    /// In the order of their start tags.
    pub(crate) fn elements(&self) -> impl DoubleEndedIterator<Item = Element<'_>> {
        (0..self.nodes.elements.len()).map(|index| Element { tree: self, index })
    }

    pub(crate) fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = Element<'a>> {
        self.elements().filter(move |element| element.name() == name)
    }

    pub(crate) fn first(&self, name: &str) -> Option<Element<'_>> {
        self.all(name).next()
    }

    /// The text after the splices, in whatever order they come. One that lies in the range of another is left out.
    pub(crate) fn edited(&self, mut splices: Vec<Splice>) -> Vec<u8> {
        splices.sort_by_key(|(range, _)| (range.start, !range.is_empty(), usize::MAX - range.end));
        spliced(&self.text, splices)
    }

    fn str(&self, range: Range<usize>) -> &str {
        str::from_utf8(&self.text[range]).unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Element<'a> {
    tree: &'a Tree,
    index: usize,
}

impl<'a> Element<'a> {
    fn node(self) -> &'a Node {
        &self.tree.nodes.elements[self.index]
    }

    fn at(self, index: usize) -> Self {
        Self { index, ..self }
    }

    /// Without its prefix.
    pub(crate) fn name(self) -> &'a str {
        self.tree.str(self.node().local_name.range())
    }

    pub(crate) fn is_any_of(self, names: &[&str]) -> bool {
        names.contains(&self.name())
    }

    /// With its colon, or empty.
    pub(crate) fn prefix(self) -> &'a str {
        self.tree.str(self.range().start + 1..self.node().local_name.range().start)
    }

    pub(crate) fn is_closed(self) -> bool {
        self.node().end_tag.is_some()
    }

    /// From its start tag to its end tag. Of one that is not closed, the start tag alone.
    pub(crate) fn range(self) -> Range<usize> {
        let Node { start_tag, end_tag, .. } = self.node();
        start_tag.range().start..end_tag.unwrap_or(*start_tag).range().end
    }

    /// What lies between its tags.
    pub(crate) fn content(self) -> Range<usize> {
        let start = self.node().start_tag.range().end;
        start..self.node().end_tag.map_or(start, |end_tag| end_tag.range().start)
    }

    pub(crate) fn end_tag(self) -> String {
        format!("</{}{}>", self.prefix(), self.name())
    }

    pub(crate) fn parent(self) -> Option<Self> {
        self.node().parent.map(|index| self.at(index as usize))
    }

    /// The nearest first.
    pub(crate) fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |element| element.parent())
    }

    fn next_index(self) -> usize {
        self.tree.nodes.elements.len().min(self.node().next as usize)
    }

    pub(crate) fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index + 1..self.next_index()).map(move |index| self.at(index))
    }

    pub(crate) fn children(self) -> impl Iterator<Item = Self> {
        let inside = move |index: usize| (index < self.next_index()).then(|| self.at(index));
        std::iter::successors(inside(self.index + 1), move |child| inside(child.next_index()))
    }

    pub(crate) fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.name() == name)
    }

    pub(crate) fn attributes(self) -> impl Iterator<Item = Attribute<'a>> {
        let Nodes { elements, attributes, .. } = &self.tree.nodes;
        let end = elements.get(self.index + 1).map_or(attributes.len(), |next| next.first_attribute as usize);
        attributes[self.node().first_attribute as usize..end].iter().map(|node| Attribute { tree: self.tree, node })
    }

    /// Not the id of a relationship, which often stands beside another `id`.
    pub(crate) fn attribute(self, name: &str) -> Option<Attribute<'a>> {
        self.attributes().find(|attribute| attribute.name() == name && !attribute.is_relationship_id())
    }

    pub(crate) fn value_of(self, name: &str) -> Option<String> {
        self.attribute(name).map(Attribute::value)
    }

    pub(crate) fn relationship_id(self) -> Option<String> {
        self.attributes().find(|attribute| attribute.is_relationship_id()).map(Attribute::value)
    }

    /// Its text and that of its descendants.
    pub(crate) fn text(self) -> String {
        let mut pieces = self.tree.str(self.content()).split('<');
        let first = pieces.next().unwrap_or_default();
        let others = pieces.map(|piece| piece.split_once('>').map_or("", |(_, text)| text));
        markup::without_entities(&[first].into_iter().chain(others).collect::<String>())
    }

    pub(crate) fn removed(self) -> Splice {
        (self.range(), Vec::new())
    }

    pub(crate) fn replaced_by(self, markup: impl Into<Vec<u8>>) -> Splice {
        (self.range(), markup.into())
    }

    /// With `markup` after its last child.
    pub(crate) fn appended(self, markup: &str) -> Splice {
        let (content_end, end) = (self.content().end, self.range().end);
        if content_end < end {
            (content_end..content_end, markup.into())
        } else {
            (end - "/>".len()..end, format!(">{markup}{}", self.end_tag()).into())
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Attribute<'a> {
    tree: &'a Tree,
    node: &'a AttributeNode,
}

impl<'a> Attribute<'a> {
    /// Without its prefix.
    pub(crate) fn name(self) -> &'a str {
        self.tree.str(self.node.local_name.range())
    }

    pub(crate) fn value(self) -> String {
        unescaped(&self.tree.text[self.node.value.range()])
    }

    pub(crate) fn is_relationship_id(self) -> bool {
        self.node.is_relationship_id
    }

    /// The space before it goes too.
    pub(crate) fn removed(self) -> Splice {
        (self.node.start as usize - 1..self.node.value.range().end + 1, Vec::new())
    }

    pub(crate) fn set_to(self, value: &str) -> Splice {
        (self.node.value.range(), markup::escaped(value).into())
    }
}

pub(super) fn unescaped(value: &[u8]) -> String {
    markup::without_entities(&String::from_utf8_lossy(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn elements_are_found_by_their_local_names() {
        let tree = Tree::read(b"<p:a xmlns:p='u'><b p:c='x &amp; y'>one <i>two</i></b><d/><e><f/>");
        let (root, b) = (tree.root().unwrap(), tree.first("b").unwrap());
        assert_eq!(Vec::from_iter(root.children().map(Element::name)), ["b", "d", "e"]);
        assert_eq!(
            (root.end_tag(), b.value_of("c").unwrap(), b.text()),
            ("</p:a>".into(), "x & y".into(), "one two".into())
        );
        assert!(!tree.is_whole() && tree.first("f").unwrap().is_closed());
    }

    #[test]
    fn edits_keep_every_other_byte() {
        let tree = Tree::read(b"<a  x='1' y='2'><b><c/></b>\n<d/></a >");
        let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| tree.first(name).unwrap());
        let (x, y) = (a.attribute("x").unwrap(), a.attribute("y").unwrap());
        let splices =
            vec![a.appended("!"), c.replaced_by("?"), b.removed(), d.appended("t"), x.set_to("'"), y.removed()];
        assert_eq!(str::from_utf8(&tree.edited(splices)), Ok("<a  x='&apos;'>\n<d>t</d>!</a >"));
    }
}
