//! The sharp features of free colliders.
//!
//! A free collider's mesh is part of its island's, and contact meets it there. It has points here too, after all others, which no
//! search finds. They stand for its vertices wherever cloth creases over it.

use std::sync::Arc;

use super::{Colliders, Obstacle};
use crate::geometry::Vec3;
use crate::mesh::{Mesh, VertexId};
use crate::scene::Collider;
use crate::sheet::Sheet;

impl Colliders {
    /// Adds a free collider of a compact mesh.
    pub fn add_free(&mut self, mesh: &Mesh, cloth: usize, sheet: &Sheet, sharp_angle: f64) {
        let first = self.end.len();
        for state in mesh.vertices.iter().filter(|state| state.cloth == cloth) {
            self.free_points.insert(state.name, self.end.len() as u32);
            Arc::make_mut(&mut self.start).push(state.position);
            Arc::make_mut(&mut self.end).push(state.position);
        }
        let corner = |vertex: VertexId| self.free_points[&mesh.vertices[vertex].name] - first as u32;
        let collider = Collider {
            name: sheet.name.clone(),
            triangles: mesh.faces_of(cloth).into_iter().map(|face| mesh.faces[face].vertices.map(corner)).collect(),
            loose_edges: Vec::new(),
            friction: sheet.fabric.friction,
            sharp_angle,
            margin: sheet.gap(),
            ..Collider::default()
        };
        let obstacle = Obstacle::new(&collider, first..self.end.len(), &self.end);
        Arc::make_mut(&mut self.adjacency).add(&obstacle, &self.end);
        self.free_obstacles.push(obstacle);
        self.free_vertices.resize(self.free_points.len(), (cloth, VertexId::default()));
    }

    /// Moves the points of a mesh's free colliders from where their vertices are to `end`.
    pub fn move_free(&mut self, mesh: &Mesh, end: impl Fn(VertexId) -> Vec3) {
        if self.free_points.is_empty() {
            return;
        }
        let first = self.first_free();
        for (vertex, state) in mesh.vertex_ids().zip(&mesh.vertices) {
            let Some(point) = self.free_point(state.name).map(|point| point as usize) else { continue };
            Arc::make_mut(&mut self.start)[point] = state.position;
            Arc::make_mut(&mut self.end)[point] = end(vertex);
            self.free_vertices[point - first].1 = vertex;
        }
    }

    pub fn stand_free(&mut self, mesh: &Mesh) {
        self.move_free(mesh, |vertex| mesh.vertices[vertex].position);
    }

    /// The point of the vertex with this name, if that belongs to a free collider.
    pub fn free_point(&self, name: u32) -> Option<u32> {
        self.free_points.get(&name).copied()
    }

    /// The vertex that a free collider's point stood for when it was last moved.
    pub fn free_vertex(&self, point: u32) -> Option<VertexId> {
        (point as usize).checked_sub(self.first_free()).map(|slot| self.free_vertices[slot].1)
    }

    /// The cloth of a free collider's point. Unlike its vertex, that lasts through edits.
    pub fn free_cloth(&self, point: u32) -> Option<usize> {
        (point as usize).checked_sub(self.first_free()).map(|slot| self.free_vertices[slot].0)
    }

    fn first_free(&self) -> usize {
        self.end.len() - self.free_vertices.len()
    }
}
