//! A short list for each vertex, all in one array.

use std::ops::Index;

use super::VertexId;

#[derive(Clone, Debug)]
pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Each list keeps its items in the order in which they come.
    pub fn new(vertices: usize, items: impl Iterator<Item = (VertexId, T)> + Clone) -> Self {
        let mut starts = vec![0_u32; vertices + 2];
        items.clone().for_each(|(vertex, _)| starts[vertex.0 as usize + 2] += 1);
        (2..starts.len()).for_each(|list| starts[list] += starts[list - 1]);
        let mut sorted = vec![T::default(); starts.pop().unwrap_or_default() as usize];
        // Filling a list moves its start, which is stored one place late, on to the next one's.
        items.for_each(|(vertex, item)| {
            let slot = &mut starts[vertex.0 as usize + 1];
            sorted[*slot as usize] = item;
            *slot += 1;
        });
        Self { starts, items: sorted }
    }

    /// Where each list starts, with the end of the last, and all their items.
    pub fn into_parts(self) -> (Vec<u32>, Vec<T>) {
        (self.starts, self.items)
    }

    /// The number of lists.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }
}

impl<T> Index<VertexId> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, vertex: VertexId) -> &[T] {
        &self.items[self.starts[vertex] as usize..self.starts[vertex.0 as usize + 1] as usize]
    }
}
