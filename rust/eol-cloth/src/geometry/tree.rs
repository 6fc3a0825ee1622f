//! A bounding volume tree over numbered items, split at medians, whose nodes have four branches that are tested at once.

use rayon::prelude::*;
use smallvec::SmallVec;
use wide::f32x4;

use super::bounds::{Bounds, FourBounds};
use super::{Vec3, set_bits};
use crate::threads;

/// Fewer items than this are not worth sorting on another thread.
const BATCH: usize = 256;

/// Nodes lie in depth-first order.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    nodes: Vec<Node>,
    /// The branch that holds each item.
    homes: Vec<Branch>,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    bounds: FourBounds,
    /// Items in a leaf, and otherwise nodes.
    children: [u32; 4],
    count: u8,
    is_leaf: bool,
    parent: Option<Branch>,
}

impl Node {
    /// The branches that pass `test`. Unused ones never do, even if the test is not a number.
    #[inline(always)]
    fn passing(&self, test: impl Fn(&FourBounds) -> u32) -> u32 {
        test(&self.bounds) & ((1 << self.count) - 1)
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Branch {
    node: u32,
    lane: u8,
}

/// Which of a tree's nodes are leaves with a chosen item.
pub struct Groups {
    chosen: Vec<bool>,
    are_few: bool,
}

impl Groups {
    pub fn count(&self) -> usize {
        self.chosen.len()
    }
}

type Centre = ([f32; 3], u32);

/// Splits more items than a leaf holds about in half, so that all leaves but one are full.
fn halves(centres: &mut [Centre]) -> [&mut [Centre]; 2] {
    centres.split_at_mut((centres.len() / 2).max(1).next_multiple_of(4).min(centres.len())).into()
}

/// Sorts until each of the `halves`, and of theirs, lies on its own side of a plane.
fn sort(centres: &mut [Centre]) {
    if centres.len() <= 4 {
        return;
    }
    let (mut low, mut high) = (f32x4::splat(f32::INFINITY), f32x4::splat(f32::NEG_INFINITY));
    for centre in centres.iter().map(|&([x, y, z], _)| f32x4::from_array([x, y, z, 0.0])) {
        (low, high) = (low.fast_min(centre), high.fast_max(centre));
    }
    let extent = (high - low).to_array();
    let axis = (1..3).fold(0, |best, axis| if extent[axis] > extent[best] { axis } else { best });
    let middle = halves(centres)[0].len();
    centres.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let [first, second] = halves(centres);
    if middle < BATCH {
        sort(first);
        sort(second);
    } else {
        threads::join(|| sort(first), || sort(second));
    }
}

/// Refits a whole subtree, whose root is the node numbered `first`, and returns its bounds.
fn refit(nodes: &mut [Node], first: u32, bounds_of: &(impl Fn(usize) -> Bounds + Sync)) -> Bounds {
    let (is_large, mut four) = (nodes.len() > BATCH, [Bounds::EMPTY; 4]);
    let [node, below @ ..] = nodes else { return Bounds::EMPTY };
    let children = &node.children[..node.count.into()];
    if node.is_leaf {
        four.iter_mut().zip(children).for_each(|(bounds, &item)| *bounds = bounds_of(item as usize));
    } else {
        let mut rest = below;
        let mut branches: SmallVec<[_; 4]> = (four.iter_mut().zip(children).rev())
            .map(|(bounds, &child)| {
                (bounds, child, rest.split_off_mut((child - first - 1) as usize..).unwrap_or_default())
            })
            .collect();
        let fit =
            |(bounds, child, nodes): &mut (&mut Bounds, u32, &mut [Node])| **bounds = refit(nodes, *child, bounds_of);
        if is_large { branches.par_iter_mut().for_each(fit) } else { branches.iter_mut().for_each(fit) }
    }
    node.bounds = FourBounds::new(&four);
    whole(&four)
}

impl Tree {
    pub fn new(items: &[Bounds]) -> Self {
        let centre = |(bounds, item): (&Bounds, u32)| {
            let [x, y, z, _] = bounds.centre().to_array();
            ([x, y, z], item)
        };
        let mut centres: Vec<Centre> = items.iter().zip(0..).map(centre).collect();
        sort(&mut centres);
        let mut tree = Self { nodes: Vec::with_capacity(items.len() / 2), homes: vec![Branch::default(); items.len()] };
        tree.branch(&mut centres, None);
        tree.refit(|item| items[item]);
        tree
    }

    fn branch(&mut self, centres: &mut [Centre], parent: Option<Branch>) -> u32 {
        let (node, is_leaf) = (self.nodes.len() as u32, centres.len() <= 4);
        self.nodes.push(Node { bounds: FourBounds::EMPTY, children: [0; 4], count: 0, is_leaf, parent });
        let mut children = SmallVec::<[u32; 4]>::new();
        if is_leaf {
            for (&(_, item), lane) in centres.iter().zip(0..) {
                self.homes[item as usize] = Branch { node, lane };
                children.push(item);
            }
        } else {
            let quarters = halves(centres).into_iter().flat_map(halves).filter(|quarter| !quarter.is_empty());
            children.extend(quarters.zip(0..).map(|(quarter, lane)| self.branch(quarter, Some(Branch { node, lane }))));
        }
        self.nodes[node as usize].children[..children.len()].copy_from_slice(&children);
        self.nodes[node as usize].count = children.len() as u8;
        node
    }

    /// Gives every item new bounds, keeping the tree's shape.
    pub fn refit(&mut self, bounds_of: impl Fn(usize) -> Bounds + Sync) {
        if !self.nodes.is_empty() {
            refit(&mut self.nodes, 0, &bounds_of);
        }
    }

    /// Makes an item cover `bounds` as well.
    pub fn grow(&mut self, item: usize, bounds: &Bounds) {
        let mut next = Some(self.homes[item]);
        while let Some(Branch { node, lane }) = next {
            let node = &mut self.nodes[node as usize];
            let mut four = node.bounds.split();
            four[usize::from(lane)] = four[usize::from(lane)].union(bounds);
            (node.bounds, next) = (FourBounds::new(&four), node.parent);
        }
    }

    /// Visits every item whose bounds meet `bounds`.
    #[inline]
    pub fn visit(&self, bounds: &Bounds, visitor: impl FnMut(usize)) {
        self.visit_where(|four| four.meet(bounds), visitor);
    }

    /// Visits every item whose bounds, and those of all nodes above it, pass `test`.
    #[inline]
    pub fn visit_where(&self, test: impl Fn(&FourBounds) -> u32, mut visitor: impl FnMut(usize)) {
        let visit =
            |_, leaf: &Node| set_bits(leaf.passing(&test)).for_each(|lane| visitor(leaf.children[lane] as usize));
        self.leaves((!self.nodes.is_empty()).then_some(0), &test, visit);
    }

    /// Visits the leaves that `test` leads to from `tops`.
    #[inline(always)]
    fn leaves(
        &self,
        tops: impl IntoIterator<Item = u32>,
        test: impl Fn(&FourBounds) -> u32,
        mut visitor: impl FnMut(usize, &Node),
    ) {
        // Three wait on each level, and 2³² items need sixteen levels.
        let mut pending = [0; 64];
        for top in tops {
            pending[0] = top;
            let mut count = 1;
            while count > 0 {
                count -= 1;
                let node = &self.nodes[pending[count] as usize];
                if node.is_leaf {
                    visitor(pending[count] as usize, node);
                    continue;
                }
                // Without a branch, since which children pass cannot be predicted.
                let passed = node.passing(&test);
                for (lane, child) in node.children.into_iter().enumerate() {
                    pending[count] = child;
                    count += (passed >> lane & 1) as usize;
                }
            }
        }
    }

    /// For each group of neighbouring items, whether any is `chosen`.
    pub fn groups_with(&self, chosen: impl Fn(usize) -> bool) -> Groups {
        let holds =
            |node: &Node| node.is_leaf && node.children[..node.count.into()].iter().any(|&item| chosen(item as usize));
        let chosen: Vec<bool> = self.nodes.iter().map(holds).collect();
        let leaves = self.homes.len() / 4;
        Groups { are_few: 2 * chosen.iter().filter(|&&chosen| chosen).count() < leaves, chosen }
    }

    /// Adds one group's part of the pairs of items that meet, and of which either is in a chosen group.
    pub fn add_pairs(&self, group: usize, groups: &Groups, pairs: &mut Vec<[u32; 2]>) {
        let own = &self.nodes[group];
        // A leaf looks at the later ones. If few are chosen, only they look, and so at the earlier ones too.
        if !own.is_leaf || groups.are_few && !groups.chosen[group] {
            return;
        }
        let is_wanted = |other: usize| {
            if other < group { !groups.chosen[other] } else { groups.chosen[other] || groups.chosen[group] }
        };
        let (items, later) = (own.bounds.split(), |lane: usize| 0b1110 << lane);
        let mut pair_with = |other: usize, leaf: &Node| {
            if !is_wanted(other) {
                return;
            }
            let (mut found, mut count) = ([[0; 2]; 16], 0);
            for (lane, bounds) in items[..own.count.into()].iter().enumerate() {
                let met = leaf.passing(|four| four.meet(bounds)) & if other == group { later(lane) } else { 0b1111 };
                for (other_lane, item) in leaf.children.into_iter().enumerate() {
                    found[count % 16] = [own.children[lane], item];
                    count += (met >> other_lane & 1) as usize;
                }
            }
            // All of them, since a copy of a fixed length is the faster.
            pairs.extend_from_slice(&found);
            pairs.truncate(pairs.len() + count - found.len());
        };
        pair_with(group, own);
        let (around, mut next) = (whole(&items), own.parent);
        while let Some(Branch { node, lane }) = next {
            let node = &self.nodes[node as usize];
            let others = if groups.are_few { !(1 << lane) } else { later(lane.into()) };
            let tops = set_bits(node.passing(|four| four.meet(&around)) & others).map(|lane| node.children[lane]);
            self.leaves(tops, |four| four.meet(&around), &mut pair_with);
            next = node.parent;
        }
    }

    /// The item closest to `point` at the end of the motion, if one is within `reach`.
    pub fn nearest(&self, point: &Vec3, reach: f64, distance_squared: impl Fn(usize) -> f64) -> Option<usize> {
        let (around, mut best) = (Bounds::still(&[*point], 0.0), (reach * reach, None));
        let mut pending = SmallVec::<[(f32, u32); 32]>::new();
        pending.extend(self.nodes.first().map(|_| (0.0, 0)));
        while let Some((bound, node)) = pending.pop() {
            if f64::from(bound) >= best.0 {
                continue;
            }
            let (node, first) = (&self.nodes[node as usize], pending.len());
            for (bound, child) in
                node.bounds.distances_squared(&around).into_iter().zip(node.children).take(node.count.into())
            {
                if f64::from(bound) >= best.0 {
                    continue;
                }
                if !node.is_leaf {
                    pending.push((bound, child));
                    continue;
                }
                let squared = distance_squared(child as usize);
                if squared < best.0 {
                    best = (squared, Some(child as usize));
                }
            }
            pending[first..].sort_unstable_by(|one, other| other.0.total_cmp(&one.0));
        }
        best.1
    }
}

#[inline(always)]
fn whole([a, b, c, d]: &[Bounds; 4]) -> Bounds {
    a.union(b).union(&c.union(d))
}
