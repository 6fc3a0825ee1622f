//! A bounding volume tree over numbered items, split at medians.

use super::Vec3;
use super::bounds::Bounds;

/// Nodes lie in depth-first order: the first child follows its parent, and `skip` leads past the subtree.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    bounds: Vec<Bounds>,
    links: Vec<Link>,
    leaves: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Link {
    skip: u32,
    item: Option<u32>,
}

impl Tree {
    pub fn new(items: &[Bounds]) -> Self {
        let mut tree = Self { leaves: vec![0; items.len()], ..Self::default() };
        let mut centres: Vec<_> = items.iter().zip(0..).map(|(bounds, item)| (bounds.centre(), item)).collect();
        if let Some(first) = items.first() {
            tree.branch(&mut centres);
            tree.bounds = vec![*first; tree.links.len()];
            tree.refit(|item| items[item]);
        }
        tree
    }

    fn branch(&mut self, centres: &mut [([f32; 3], u32)]) {
        let node = self.links.len();
        self.links.push(Link { skip: 0, item: None });
        if let [(_, item)] = *centres {
            self.links[node].item = Some(item);
            self.leaves[item as usize] = node as u32;
        } else {
            let (mut low, mut high) = (centres[0].0, centres[0].0);
            for (centre, _) in centres.iter() {
                low = std::array::from_fn(|i| low[i].min(centre[i]));
                high = std::array::from_fn(|i| high[i].max(centre[i]));
            }
            let axis = (1..3).fold(0, |best, i| if high[i] - low[i] > high[best] - low[best] { i } else { best });
            let middle = centres.len() / 2;
            centres.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
            let (first, second) = centres.split_at_mut(middle);
            self.branch(first);
            self.branch(second);
        }
        self.links[node].skip = self.links.len() as u32;
    }

    fn children(&self, node: usize) -> [usize; 2] {
        [node + 1, self.links[node + 1].skip as usize]
    }

    /// Gives every item new bounds, keeping the tree's shape.
    pub fn refit(&mut self, bounds_of: impl Fn(usize) -> Bounds) {
        for node in (0..self.links.len()).rev() {
            self.bounds[node] = match self.links[node].item {
                Some(item) => bounds_of(item as usize),
                None => {
                    let [first, second] = self.children(node);
                    self.bounds[first].union(&self.bounds[second])
                }
            };
        }
    }

    /// Makes an item cover `bounds` as well.
    pub fn grow(&mut self, item: usize, bounds: &Bounds) {
        let (leaf, mut node) = (self.leaves[item] as usize, 0);
        loop {
            self.bounds[node] = self.bounds[node].union(bounds);
            if node == leaf {
                return;
            }
            let [first, second] = self.children(node);
            node = if leaf < second { first } else { second };
        }
    }

    /// Visits every item whose bounds meet `bounds`.
    pub fn visit(&self, bounds: &Bounds, visitor: impl FnMut(usize)) {
        self.walk(0, |node| node.meets(bounds), visitor);
    }

    /// Visits every item whose bounds, and those of all nodes above it, pass `test`.
    pub fn visit_where(&self, test: impl FnMut(&Bounds) -> bool, visitor: impl FnMut(usize)) {
        self.walk(0, test, visitor);
    }

    /// Visits the items that meet `item` and come after it in the tree, so that all items find each pair once.
    pub fn visit_later(&self, item: usize, visitor: impl FnMut(usize)) {
        let leaf = self.leaves[item] as usize;
        self.walk(leaf + 1, |node| node.meets(&self.bounds[leaf]), visitor);
    }

    fn walk(&self, mut node: usize, mut test: impl FnMut(&Bounds) -> bool, mut visitor: impl FnMut(usize)) {
        while let Some(link) = self.links.get(node) {
            if test(&self.bounds[node]) {
                if let Some(item) = link.item {
                    visitor(item as usize);
                }
                node += 1;
            } else {
                node = link.skip as usize;
            }
        }
    }

    /// The item closest to `point` at the end of the motion, if one is within `reach`.
    pub fn nearest(&self, point: &Vec3, reach: f64, distance_squared: impl Fn(usize) -> f64) -> Option<usize> {
        let mut best = (reach * reach, None);
        let mut pending: smallvec::SmallVec<[(f64, usize); 32]> = smallvec::SmallVec::new();
        pending.extend(self.bounds.first().map(|root| (root.distance_squared(point), 0)));
        while let Some((bound, node)) = pending.pop() {
            if bound >= best.0 {
                continue;
            }
            if let Some(item) = self.links[node].item {
                let squared = distance_squared(item as usize);
                if squared < best.0 {
                    best = (squared, Some(item as usize));
                }
            } else {
                let [a, b] = self.children(node).map(|child| (self.bounds[child].distance_squared(point), child));
                pending.extend(if a.0 < b.0 { [b, a] } else { [a, b] });
            }
        }
        best.1
    }
}
