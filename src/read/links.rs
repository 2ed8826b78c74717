//! Follows symlinks through one another, to find those that lead out of the folder that the archive is extracted to.
//!
//! Where each link leads is worked out once and remembered. So the time is linear in the length of the targets, however
//! long the chains are.

use std::borrow::Cow;

use foldhash::HashMap;

use super::paths::{self, PathKey};
use crate::error::Result;

/// Whether a file system tells paths apart by case.
#[derive(Clone, Copy)]
pub(crate) enum Case {
    Counts,
    Folds,
}

/// An index into [`Tree::parents`].
type Node = u32;
const ROOT: Node = 0;

/// The paths of the links, and the folders above them. No other path can change where a target leads.
struct Tree {
    case: Case,
    parents: Vec<Node>,
    children: HashMap<(Node, u64), Node>,
}

/// A path, as a node and the number of segments by which it goes on below the tree.
#[derive(Clone, Copy)]
struct Place {
    node: Node,
    below: u64,
}

impl Tree {
    fn key(&self, segment: &str) -> u64 {
        let key = PathKey::default().child(segment);
        match self.case {
            Case::Counts => key.exact,
            Case::Folds => key.folded,
        }
    }

    fn add(&mut self, name: &str) -> Node {
        paths::segments(name).fold(ROOT, |node, segment| match segment {
            "" | "." => node,
            ".." => self.parents[node as usize],
            _ => *self.children.entry((node, self.key(segment))).or_insert_with(|| {
                self.parents.push(node);
                (self.parents.len() - 1) as Node
            }),
        })
    }

    fn folder_of(&self, node: Node) -> Place {
        Place { node: self.parents[node as usize], below: 0 }
    }

    /// `None` if it would leave the root.
    fn step(&self, Place { node, below }: Place, segment: &str) -> Option<Place> {
        match segment {
            "" | "." => Some(Place { node, below }),
            ".." if below > 0 => Some(Place { node, below: below - 1 }),
            ".." => (node != ROOT).then(|| self.folder_of(node)),
            _ if below == 0
                && let Some(&node) = self.children.get(&(node, self.key(segment))) =>
            {
                Some(Place { node, below })
            }
            _ => Some(Place { node, below: below + 1 }),
        }
    }
}

#[derive(Clone, Copy)]
enum Destination {
    Inside(Place),
    Outside,
    /// The target is absolute. That is reported of this link, and not again of those that pass through it.
    Absolute,
    /// The link is a part of a loop, or leads into one. A link that is being followed counts as such for the moment.
    Nowhere,
}

/// A link that is followed as far as byte `done` of its target.
struct Walk {
    link: usize,
    done: usize,
    place: Place,
}

/// Sets `escapes` for each link that leads outside. `target` gives that of a link by its index in `names`.
pub(crate) fn mark_escapes<'a>(
    names: impl Iterator<Item = &'a str>,
    case: Case,
    target: impl Fn(usize) -> Result<Cow<'a, str>>,
    escapes: &mut [bool],
) -> Result {
    let mut tree = Tree { case, parents: vec![ROOT], children: HashMap::default() };
    let nodes: Vec<Node> = names.map(|name| tree.add(name)).collect();
    // Of two links with one path, some extractors keep the last and some the first.
    let last_stays: HashMap<Node, usize> = nodes.iter().copied().zip(0..nodes.len()).collect();
    let first_stays =
        (last_stays.len() < nodes.len()).then(|| nodes.iter().copied().zip(0..nodes.len()).rev().collect());
    for link_at in [Some(last_stays), first_stays].into_iter().flatten() {
        let mut resolver = Resolver { tree: &tree, link_at, destinations: vec![None; nodes.len()] };
        let start = |link: usize| Walk { link, done: 0, place: tree.folder_of(nodes[link]) };
        for (link, escapes) in escapes.iter_mut().enumerate() {
            // A chain can be as long as the archive has entries, so the walks wait on a list and not on the stack.
            let mut waiting = Vec::from_iter(resolver.destinations[link].is_none().then(|| start(link)));
            while let Some(mut walk) = waiting.pop() {
                resolver.destinations[walk.link] = Some(Destination::Nowhere);
                let target = target(walk.link)?;
                match resolver.advance(&mut walk, &target) {
                    Progress::Reached(destination) => resolver.destinations[walk.link] = Some(destination),
                    Progress::WaitsFor(other) => waiting.extend([walk, start(other)]),
                }
            }
            *escapes |= matches!(resolver.destinations[link], Some(Destination::Outside | Destination::Absolute));
        }
    }
    Ok(())
}

enum Progress {
    Reached(Destination),
    WaitsFor(usize),
}

struct Resolver<'a> {
    tree: &'a Tree,
    link_at: HashMap<Node, usize>,
    /// By link, once it is known.
    destinations: Vec<Option<Destination>>,
}

impl Resolver<'_> {
    /// Goes on to the end of the target, or up to a link that has not been followed yet.
    fn advance(&self, walk: &mut Walk, target: &str) -> Progress {
        if paths::is_absolute(target) {
            return Progress::Reached(Destination::Absolute);
        }
        for segment in paths::segments(target.get(walk.done..).unwrap_or_default()) {
            let Some(mut next) = self.tree.step(walk.place, segment) else {
                return Progress::Reached(Destination::Outside);
            };
            let is_entered = next.below == 0 && !matches!(segment, "" | "." | "..");
            if is_entered && let Some(&link) = self.link_at.get(&next.node) {
                match self.destinations[link] {
                    None => return Progress::WaitsFor(link),
                    Some(Destination::Inside(place)) => next = place,
                    Some(Destination::Absolute) => {}
                    Some(end @ (Destination::Outside | Destination::Nowhere)) => return Progress::Reached(end),
                }
            }
            (walk.place, walk.done) = (next, walk.done + segment.len() + 1);
        }
        Progress::Reached(Destination::Inside(walk.place))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn escaping<'a>(links: &[(&'a str, &'a str)], case: Case) -> Vec<&'a str> {
        let mut escapes = vec![false; links.len()];
        mark_escapes(links.iter().map(|link| link.0), case, |index| Ok(links[index].1.into()), &mut escapes).unwrap();
        links.iter().zip(escapes).filter_map(|(link, escapes)| escapes.then_some(link.0)).collect()
    }

    #[test]
    fn a_link_is_followed_through_others_in_any_order() {
        assert_eq!(escaping(&[("out", "d/up/.."), ("d/up", "..")], Case::Counts), ["out"]);
        assert_eq!(escaping(&[("d/down", "x/y"), ("in", "d/down/../../..")], Case::Counts), [""; 0]);
        assert_eq!(escaping(&[("d/down", "x/y"), ("out", "d/down/../../../..")], Case::Counts), ["out"]);
    }

    #[test]
    fn a_loop_leads_nowhere() {
        assert_eq!(escaping(&[("a", "b/../.."), ("b", "a"), ("c", "a/../..")], Case::Counts), [""; 0]);
    }

    #[test]
    fn case_counts_only_where_the_file_system_says_so() {
        let links = [("d/UP", ".."), ("out", "d/up/..")];
        assert_eq!((escaping(&links, Case::Counts), escaping(&links, Case::Folds)), (vec![], vec!["out"]));
    }

    #[test]
    fn either_of_two_links_with_one_path_may_stay() {
        for targets in [["..", "."], [".", ".."]] {
            assert_eq!(escaping(&[("d/l", targets[0]), ("d/l", targets[1]), ("out", "d/l/..")], Case::Counts), ["out"]);
        }
    }
}
