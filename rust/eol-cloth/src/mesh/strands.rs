//! Reads a cloth's cord edges as strands, each of which runs from an end or a junction to the next.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::reference::{Reference, Spot, resting};
use super::tidy::{same_places, sorted};
use super::{Freedom, Mesh, PlaceId, VertexId};
use crate::geometry::{Mat2, Vec3, diagonal};
use crate::scene::Cloth;

/// Lengths below this fraction of the cords' extent, or of their radius, are the rounding of single-precision input.
const ROUNDING: [f64; 2] = [1e-7, 1e-2];
/// A vertex stays where a painted weight departs from a straight line by more than this, so that it keeps its place.
const PAINTED_KINK: f64 = 0.01;

#[derive(Clone, Debug, Default)]
pub struct Strand {
    /// Input vertices. A ring has its first again at the end.
    pub vertices: Vec<u32>,
    /// The material coordinate of each.
    pub along: Vec<f64>,
    /// The input edge from each to the next, and whether that runs the other way.
    pub edges: Vec<(u32, bool)>,
}

#[derive(Clone, Debug, Default)]
pub struct Strands {
    pub each: Vec<Strand>,
    /// The vertex that stands for each input vertex of a cord.
    pub welded: BTreeMap<u32, u32>,
}

impl Strands {
    /// `rest` and `start` are the input's vertices. Those that coincide in both are one.
    pub fn read(cloth: &Cloth, [rest, start]: [&[Vec3]; 2]) -> Self {
        let cords = &cloth.direction.cords;
        let mut welded = BTreeMap::from_iter(cords.edges.as_flattened().iter().map(|&vertex| (vertex, vertex)));
        let own = Vec::from_iter(welded.keys().copied());
        let at = |points: &[Vec3]| Vec::from_iter(own.iter().map(|&vertex| points[vertex as usize]));
        let rounding = (ROUNDING[0] * diagonal(at(rest).into_iter())).max(ROUNDING[1] * cords.radius);
        for (vertex, first) in own.iter().zip(same_places(&at(rest), rounding)) {
            let first = own[first as usize];
            if (start[*vertex as usize] - start[first as usize]).norm() <= rounding {
                welded.insert(*vertex, first);
            }
        }
        let (mut seen, mut links) = (FxHashSet::default(), BTreeMap::<u32, SmallVec<[(u32, u32, bool); 2]>>::new());
        for (ends, edge) in cords.edges.iter().zip(0..) {
            let ends @ [a, b] = ends.map(|end| welded[&end]);
            if (rest[a as usize] - rest[b as usize]).norm() > rounding && seen.insert(sorted(ends)) {
                links.entry(a).or_default().push((b, edge, false));
                links.entry(b).or_default().push((a, edge, true));
            }
        }
        welded.retain(|_, vertex| links.contains_key(vertex));
        let (ends, mut taken, mut each) =
            (links.iter().filter(|own| own.1.len() != 2), FxHashSet::default(), Vec::new());
        // What is left after the ends and junctions is rings.
        for (&first, &link) in ends.chain(&links).flat_map(|(first, own)| own.iter().map(move |link| (first, link))) {
            let (mut strand, mut next) =
                (Strand { vertices: vec![first], along: vec![0.0], edges: vec![] }, Some(link));
            while let Some((vertex, edge, is_reversed)) = next.filter(|link| taken.insert(link.1)) {
                let last = strand.edges.len();
                let length = (rest[vertex as usize] - rest[strand.vertices[last] as usize]).norm();
                strand.along.push(strand.along[last] + length);
                strand.vertices.push(vertex);
                strand.edges.push((edge, is_reversed));
                next = links[&vertex].iter().copied().find(|link| link.1 != edge && links[&vertex].len() == 2);
            }
            each.extend((!strand.edges.is_empty()).then_some(strand));
        }
        Self { each, welded }
    }

    /// Their size, which is that of the longest or of all together, and their whole length. `rest` has the input's vertices.
    pub fn extents(&self, rest: &[Vec3]) -> [f64; 2] {
        let lengths = self.each.iter().map(|strand| strand.along[strand.edges.len()]);
        let whole = diagonal(self.welded.keys().map(|&vertex| rest[vertex as usize]));
        [lengths.clone().fold(whole, f64::max), lengths.sum()]
    }

    /// Adds them to the reference, and to the mesh as they are at the `start`. Returns a place for each input vertex.
    pub fn add_to(
        &self,
        (mesh, reference): (&mut Mesh, &mut Reference),
        (index, cloth): (usize, &Cloth),
        [rest, start]: [&[Vec3]; 2],
    ) -> BTreeMap<u32, PlaceId> {
        let mut pins = vec![0.0_f64; rest.len()];
        for (&own, &vertex) in self.welded.iter().filter(|_| !cloth.pins.is_empty()) {
            pins[vertex as usize] = pins[vertex as usize].max(cloth.pins[own as usize].min(1.0));
        }
        let mut firsts = BTreeMap::<u32, PlaceId>::new();
        for strand in &self.each {
            let (first_facet, last) = (reference.add_strand(cloth, strand, rest, &pins), strand.edges.len());
            let place = |(step, &input): (usize, &u32)| {
                let (own, is_last) = (input as usize, f64::from(step == last));
                let vertex: VertexId = match firsts.get(&input) {
                    Some(&known) => mesh.places[known].vertex,
                    None => mesh.add_vertex(resting(index, rest[own], pins[own])),
                };
                let spot =
                    Spot { triangle: first_facet + step.min(last - 1) as u32, weights: [1.0 - is_last, is_last, 0.0] };
                let place = mesh.add_place(reference.place(vertex, spot));
                mesh.vertices[vertex].position = start[own];
                if (1..last).contains(&step) && pins[own] == 0.0 && !has_painted_kink(cloth, strand, step) {
                    (mesh.vertices[vertex].freedom, mesh.places[place].axes) = (Freedom::Interior, Mat2::identity());
                }
                firsts.entry(input).or_insert(place);
                place
            };
            let places = Vec::from_iter(strand.vertices.iter().enumerate().map(place));
            places.windows(2).for_each(|ends| _ = mesh.add_segment([ends[0], ends[1]], 0.0, Vec3::z()));
        }
        mesh.untwist(index);
        self.welded.iter().map(|(&own, vertex)| (own, firsts[vertex])).collect()
    }
}

fn has_painted_kink(cloth: &Cloth, Strand { vertices, along, .. }: &Strand, step: usize) -> bool {
    let fraction = (along[step] - along[step - 1]) / (along[step + 1] - along[step - 1]);
    cloth.direction.groups.values().any(|weights| {
        let [before, own, after] = [step - 1, step, step + 1].map(|step| weights[vertices[step] as usize]);
        (before + (after - before) * fraction - own).abs() > PAINTED_KINK
    })
}
