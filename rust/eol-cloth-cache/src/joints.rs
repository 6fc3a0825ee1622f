//! Which triangles meet along which edges.

use std::iter::successors;

/// One triangle's view of an edge, as numbers of its corners.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Side {
    /// In the same order on every side of an edge, whichever way each triangle winds.
    pub ends: [usize; 2],
    pub apex: usize,
}

impl Side {
    /// Whether the triangle runs from the first end to the second.
    pub fn runs_forwards(&self) -> bool {
        (self.ends[0] + 1) % 3 == self.ends[1] % 3
    }
}

/// The edges of a mesh of triangles, numbered in order of first use.
pub(crate) struct Joints {
    corners: Vec<u32>,
    /// Each edge's vertices, the lower first.
    pub edges: Vec<[u32; 2]>,
    /// The edge from each corner to the next.
    pub corner_edges: Vec<u32>,
    /// Each edge's first corner, and the edge that was listed before it at the same vertex. Neighbours are close in these lists,
    /// whereas a large mesh's hash table misses the processor's cache on every edge.
    links: Vec<(u32, Option<u32>)>,
    /// Each vertex's number of corners, and its latest edge.
    lists: Vec<(u32, Option<u32>)>,
}

impl Joints {
    /// `corners` holds the vertex of each corner, three to a triangle.
    pub fn new(corners: &[u32]) -> Self {
        let mut lists = vec![(0, None); corners.iter().max().map_or(0, |&last| last as usize + 1)];
        corners.iter().for_each(|&vertex| lists[vertex as usize].0 += 1);
        let corner_edges = Vec::with_capacity(corners.len());
        let mut own = Self { corners: corners.to_vec(), edges: Vec::new(), corner_edges, links: Vec::new(), lists };
        for corner in 0..corners.len() {
            let vertices = own.side(corner).ends.map(|end| corners[end]);
            let edge = own.find(vertices).unwrap_or_else(|| {
                let (edge, keeper) = (own.edges.len() as u32, own.keeper(vertices));
                own.links.push((corner as u32, own.lists[keeper].1.replace(edge)));
                own.edges.push(vertices);
                edge
            });
            own.corner_edges.push(edge);
        }
        own
    }

    /// Each edge that two triangles share, with its sides.
    pub fn shared(&self) -> impl Iterator<Item = (usize, [Side; 2])> {
        self.corner_edges.iter().enumerate().filter_map(|(corner, &edge)| {
            let first = self.links[edge as usize].0 as usize;
            (first != corner).then(|| (edge as usize, [self.side(first), self.side(corner)]))
        })
    }

    /// For each edge, whether it is one of `chosen`.
    pub fn mark(&self, chosen: impl IntoIterator<Item = [u32; 2]>) -> Vec<bool> {
        let mut marks = vec![false; self.edges.len()];
        let found = chosen.into_iter().filter_map(|[a, b]| self.find([a.min(b), a.max(b)]));
        found.for_each(|edge| marks[edge as usize] = true);
        marks
    }

    fn side(&self, corner: usize) -> Side {
        let after = |steps| corner - corner % 3 + (corner + steps) % 3;
        let turn = usize::from(self.corners[after(1)] < self.corners[corner]);
        Side { ends: [after(turn), after(1 - turn)], apex: after(2) }
    }

    /// The end that lists an edge is the one with fewer corners, so that the hub of a fan has no long list.
    fn keeper(&self, [a, b]: [u32; 2]) -> usize {
        (if self.lists[a as usize].0 <= self.lists[b as usize].0 { a } else { b }) as usize
    }

    fn find(&self, vertices: [u32; 2]) -> Option<u32> {
        self.lists.get(vertices[1] as usize)?;
        successors(self.lists[self.keeper(vertices)].1, |&edge| self.links[edge as usize].1)
            .find(|&edge| self.edges[edge as usize] == vertices)
    }
}
