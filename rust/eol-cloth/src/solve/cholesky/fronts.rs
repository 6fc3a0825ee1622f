//! Groups the factor's columns into fronts: dense matrices that form a tree, listed with children before parents.

use std::iter::successors;
use std::ops::Range;

use super::ordering::Elimination;
use super::tiles::Shape;
use crate::mesh::VertexId;

/// A front joins its parent if that stores at most this many blocks of zeros,
const ZEROS: usize = 4;
/// plus one for each this many in the square of rows that it need no longer hand on.
const HANDED_PER_ZERO: usize = 16;

pub struct Front {
    pub shape: Shape,
    /// Itself, if it is a leaf.
    pub first_descendant: usize,
    /// Its tiles of the factor.
    pub panel: Range<usize>,
    /// Where its items start in the lists of `Fronts`.
    vertices: usize,
    places: usize,
    entries: Range<usize>,
}

/// Where one of the matrix's links goes in its front.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub link: u32,
    pub row: u32,
    pub column: u32,
    /// The row is that of the link's second vertex.
    pub is_turned: bool,
}

#[derive(Default)]
pub struct Fronts {
    pub list: Vec<Front>,
    /// How many lines all fronts' rows fill, and where among those rows each vertex is eliminated.
    pub lines: usize,
    pub slots: Vec<u32>,
    vertices: Vec<VertexId>,
    places: Vec<u32>,
    entries: Vec<Entry>,
}

/// A front as the grouping leaves it.
#[derive(Clone, Copy, Default)]
struct Group {
    width: usize,
    below: usize,
    parent: usize,
    first_descendant: usize,
}

impl Fronts {
    pub fn new(elimination: &Elimination, links: &[[VertexId; 2]]) -> Self {
        let (groups, homes) = group(elimination);
        let mut entry_counts = vec![0; groups.len()];
        elimination.upper.rows.iter().for_each(|&rank| entry_counts[homes[rank as usize]] += 1);
        let (mut fronts, mut first_slots) = (Self::default(), Vec::with_capacity(groups.len()));
        let (mut tiles, mut vertices, mut places, mut entries) = (0, 0, 0, 0);
        for (&Group { width, below, first_descendant, .. }, entry_count) in groups.iter().zip(entry_counts) {
            let shape = Shape { rows: width + below, width };
            let panel = tiles..tiles + shape.start(width);
            tiles = panel.end;
            fronts.list.push(Front { shape, first_descendant, panel, vertices, places, entries: entries..entries });
            first_slots.push(4 * fronts.lines as u32);
            fronts.lines += shape.lines();
            (vertices, places, entries) = (vertices + width, places + below, entries + entry_count);
        }
        (fronts.slots, fronts.vertices) = (vec![0; vertices], vec![VertexId::default(); vertices]);
        (fronts.places, fronts.entries) = (vec![0; places], vec![Entry::default(); entries]);

        // Each vertex in turn becomes the next row of its own front, and of all on the way there from its links.
        let (upper, mut columns) = (&elimination.upper, vec![0; vertices]);
        let (mut last_ranks, mut row_counts) = (vec![usize::MAX; groups.len()], vec![0_u32; groups.len()]);
        for (rank, (&home, &vertex)) in homes.iter().zip(elimination.vertices).enumerate() {
            let mut row_in = |front: usize| {
                let is_new = std::mem::replace(&mut last_ranks[front], rank) != rank;
                row_counts[front] += u32::from(is_new);
                (row_counts[front] - 1, is_new)
            };
            columns[rank] = row_in(home).0;
            fronts.vertices[fronts.list[home].vertices + columns[rank] as usize] = VertexId(vertex);
            fronts.slots[vertex as usize] = first_slots[home] + columns[rank];
            for slot in upper.starts[rank] as usize..upper.starts[rank + 1] as usize {
                let (earlier, link) = (upper.rows[slot] as usize, upper.links[slot]);
                let mut front = homes[earlier];
                let ((mut row, mut is_new), entries) = (row_in(front), &mut fronts.list[front].entries);
                let is_turned = links[link as usize][0].0 != vertex;
                fronts.entries[entries.end] = Entry { link, row, column: columns[earlier], is_turned };
                entries.end += 1;
                while is_new {
                    let place = fronts.list[front].places + row as usize - groups[front].width;
                    front = groups[front].parent;
                    (row, is_new) = row_in(front);
                    fronts.places[place] = row;
                }
            }
        }
        fronts
    }

    /// The size of the factor.
    pub fn tiles(&self) -> usize {
        self.list.last().map_or(0, |front| front.panel.end)
    }

    /// The vertices that a front eliminates.
    #[inline]
    pub fn vertices(&self, front: usize) -> &[VertexId] {
        &self.vertices[self.list[front].vertices..][..self.list[front].shape.width]
    }

    /// Where a front's other rows are in its parent.
    #[inline]
    pub fn places(&self, front: usize) -> &[u32] {
        let Front { shape, places, .. } = self.list[front];
        &self.places[places..][..shape.rows - shape.width]
    }

    #[inline]
    pub fn entries(&self, front: usize) -> &[Entry] {
        &self.entries[self.list[front].entries.clone()]
    }

    /// Whether each front eliminates one of `vertices`, or is above one that does.
    pub fn reached(&self, vertices: impl Iterator<Item = VertexId>) -> Vec<bool> {
        let (mut is_given, mut last_holder) = (vec![false; self.vertices.len()], None);
        vertices.for_each(|vertex| is_given[vertex] = true);
        let is_reached = |(index, front): (usize, &Front)| {
            if self.vertices(index).iter().any(|&vertex| is_given[vertex]) {
                last_holder = Some(index);
            }
            last_holder >= Some(front.first_descendant)
        };
        self.list.iter().enumerate().map(is_reached).collect()
    }

    /// The top of each tree in a run of whole trees, from the last.
    #[inline]
    pub fn roots(&self, forest: Range<usize>) -> impl Iterator<Item = usize> {
        let before = move |end: usize| (end > forest.start).then(|| end - 1);
        successors(before(forest.end), move |&root| before(self.list[root].first_descendant))
    }

    #[inline]
    pub fn children(&self, front: usize) -> impl Iterator<Item = usize> {
        self.roots(self.list[front].first_descendant..front)
    }
}

/// The fronts, and the one that eliminates each rank.
fn group(Elimination { parents, counts, .. }: &Elimination) -> (Vec<Group>, Vec<usize>) {
    let (size, parent_of) = (parents.len(), |rank: usize| usize::try_from(parents[rank]).ok());
    // For each rank: the columns that have joined it, and the fronts that are wholly below it.
    let (mut widths, mut descendants, mut has_joined) = (vec![1; size], vec![0; size], vec![false; size]);
    for (rank, parent) in (0..size).filter_map(|rank| Some((rank, parent_of(rank)?))) {
        let below = counts[rank] as usize - 1;
        let zeros = widths[rank] * (widths[parent] + counts[parent] as usize - 1 - below);
        has_joined[rank] = zeros <= ZEROS + below * below / HANDED_PER_ZERO;
        widths[parent] += if has_joined[rank] { widths[rank] } else { 0 };
        descendants[parent] += descendants[rank] + usize::from(!has_joined[rank]);
    }

    // From the top down, each front takes the last places that are free below its parent. Roots share one more parent.
    let count = has_joined.iter().filter(|&&joined| !joined).count();
    let (mut groups, mut homes, mut free) = (vec![Group::default(); count], vec![0; size], Vec::from_iter(0..=count));
    for rank in (0..size).rev() {
        let parent = parent_of(rank).map_or(count, |parent| homes[parent]);
        homes[rank] = if has_joined[rank] { parent } else { free[parent] - 1 };
        if !has_joined[rank] {
            free[parent] = homes[rank] - descendants[rank];
            let below = counts[rank] as usize - 1;
            groups[homes[rank]] = Group { width: widths[rank], below, parent, first_descendant: free[parent] };
        }
    }
    (groups, homes)
}
