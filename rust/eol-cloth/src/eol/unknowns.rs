//! The unknowns of a step: three for every vertex. An ordinary vertex's are its displacement. A rigid body has
//! six, and the rest of its vertices' stay zero.

use smallvec::SmallVec;

use super::rider::Rider;
use crate::contact::world::World;
use crate::forces::energy::Coordinate;
use crate::forces::inertia::Displacement;
use crate::forces::pin::Pin;
use crate::forces::tack::Tack;
use crate::geometry::{Mat2x3, Mat3, Mat3x2, Vec2, Vec3};
use crate::mesh::reference::Reference;
use crate::mesh::{Mesh, Place, PlaceId, Vertex, VertexId};
use crate::rigid::{Flight, State};

pub struct Unknowns {
    pub riders: Vec<Rider>,
    /// Each vertex's index in `riders`.
    slots: Vec<Option<u32>>,
    /// For each vertex that is an escort, how far it goes through the material, and the fabric through it. Empty if none is.
    escorts: Vec<Option<(Vec2, Vec3)>>,
    /// In the order of their cloths.
    pub flights: Vec<Flight>,
    /// Each vertex's index in `flights`. Empty if there are none.
    owners: Vec<Option<u32>>,
    /// Where each vertex is when its unknowns are zero. A rider's moves with its collider. A body's is from its centre, at rest.
    origins: Vec<Vec3>,
}

/// Where a step leaves the cloth.
pub struct Motion {
    pub positions: Vec<Vec3>,
    pub velocities: Vec<Vec3>,
    /// Each rider and escort, in order, and how far it has moved through the material, in the terms of `Place::axes`.
    pub travels: Vec<(VertexId, Vec2)>,
    /// Their vertices' `velocities` are only those of the straight path, until `drive_bodies`.
    pub bodies: Vec<State>,
    /// Of each segment. Empty if they stay as they are.
    pub tensions: Vec<f64>,
}

impl Motion {
    /// Every vertex keeps the velocity of its fabric.
    pub fn coasting(mesh: &Mesh, seconds: f64) -> Self {
        let velocities: Vec<Vec3> = mesh.vertex_ids().map(|vertex| mesh.fabric_velocity(vertex)).collect();
        let positions =
            mesh.vertices.iter().zip(&velocities).map(|(vertex, velocity)| vertex.position + velocity * seconds);
        Self {
            positions: positions.collect(),
            velocities,
            travels: Vec::new(),
            bodies: Vec::new(),
            tensions: Vec::new(),
        }
    }

    pub fn drive_bodies(&mut self) {
        for body in &self.bodies {
            body.vertices
                .iter()
                .for_each(|&vertex| self.velocities[vertex] = body.velocity_at(&self.positions[vertex]));
        }
    }

    /// The first vertex that it takes beyond all numbers.
    pub fn runaway(&self) -> Option<VertexId> {
        let is_lost =
            |(position, velocity): (&Vec3, &Vec3)| !(position.norm_squared() + velocity.norm_squared()).is_finite();
        self.positions.iter().zip(&self.velocities).position(is_lost).map(VertexId::from)
    }

    /// Makes a vertex end a step of `seconds` at `position` instead.
    pub fn place(&mut self, vertex: VertexId, position: Vec3, seconds: f64) {
        self.velocities[vertex] += (position - self.positions[vertex]) / seconds;
        self.positions[vertex] = position;
    }

    fn travel(&self, vertex: VertexId) -> Option<Vec2> {
        self.travels.binary_search_by_key(&vertex, |travel| travel.0).ok().map(|slot| self.travels[slot].1)
    }

    /// Where a place ends, if it moves.
    pub fn point(&self, place: &Place) -> Option<Vec2> {
        self.travel(place.vertex).map(|travel| place.point + place.axes * travel)
    }

    /// Ends a step of `seconds`. A vertex that did not ride through it is released.
    pub fn commit(&self, mesh: &mut Mesh, reference: &Reference, seconds: f64) {
        for place in (0..mesh.places.len()).map(PlaceId::from) {
            self.point(&mesh.places[place]).into_iter().for_each(|point| reference.relocate(mesh, place, point));
        }
        for (vertex, state) in mesh.vertex_ids().zip(&mut mesh.vertices) {
            let moves = std::mem::take(&mut state.is_escort) || state.ride.is_some();
            let travel = moves.then(|| self.travel(vertex)).flatten();
            (state.position, state.velocity) = (self.positions[vertex], self.velocities[vertex]);
            (state.flow, state.ride) = (travel.unwrap_or_default() / seconds, travel.and(state.ride));
        }
        mesh.segments.iter_mut().zip(&self.tensions).for_each(|(segment, &tension)| segment.tension = tension);
        mesh.carry_directors();
    }
}

impl Unknowns {
    pub fn new(world: &World, riders: Vec<Rider>, seconds: f64) -> Self {
        let World { mesh, sheets, colliders } = *world;
        let mut origins: Vec<Vec3> = mesh.vertices.iter().map(|vertex| vertex.position).collect();
        let mut slots = vec![None; origins.len()];
        for (rider, slot) in riders.iter().zip(0..) {
            (slots[rider.vertex], origins[rider.vertex]) =
                (Some(slot), rider.at_foot(rider.track.ends(mesh, colliders)));
        }
        let flights: Vec<Flight> =
            State::all(mesh, sheets).into_iter().map(|body| Flight::new(body, seconds)).collect();
        let mut owners = vec![None; if flights.is_empty() { 0 } else { origins.len() }];
        for (Flight { start, .. }, owner) in flights.iter().zip(0..) {
            for &vertex in &start.vertices {
                (owners[vertex], origins[vertex]) = (Some(owner), mesh.vertices[vertex].rest - start.mass.centre);
            }
        }
        let escort = |(vertex, state): (VertexId, &Vertex)| {
            state.is_escort.then(|| (state.flow * seconds, -mesh.mean_deformation(vertex) * state.flow * seconds))
        };
        let has_escorts = mesh.vertices.iter().any(|vertex| vertex.is_escort);
        let escorts = mesh.vertex_ids().zip(&mesh.vertices).take_while(|_| has_escorts).map(escort).collect();
        Self { riders, slots, escorts, flights, owners, origins }
    }

    /// That of the body which a vertex belongs to.
    #[inline]
    pub fn flight(&self, vertex: VertexId) -> Option<&Flight> {
        self.owners.get(vertex.0 as usize)?.map(|owner| &self.flights[owner as usize])
    }

    /// The rows of the unknowns that move these vertices. A carrier's may repeat.
    pub fn rows(&self, vertices: impl Iterator<Item = VertexId>) -> SmallVec<[VertexId; 6]> {
        let mut rows = SmallVec::new();
        for vertex in vertices {
            match self.flight(vertex) {
                Some(flight) if rows.contains(&flight.rows[0]) => {}
                Some(flight) => rows.extend(flight.rows),
                None => rows.push(vertex),
            }
            rows.extend(self.rider(vertex).into_iter().flat_map(Rider::carriers).map(|carrier| carrier.0));
        }
        rows
    }

    #[inline]
    pub fn rider(&self, vertex: VertexId) -> Option<&Rider> {
        self.slots[vertex].map(|slot| &self.riders[slot as usize])
    }

    #[inline]
    fn escort(&self, vertex: VertexId) -> Option<&(Vec2, Vec3)> {
        self.escorts.get(vertex.0 as usize)?.as_ref()
    }

    /// Whether a vertex moves through the material.
    #[inline]
    pub fn flows(&self, vertex: VertexId) -> bool {
        self.rider(vertex).is_some() || self.escort(vertex).is_some()
    }

    /// A tack holds a point of the fabric, which an escort leaves behind.
    pub fn on_fabric(&self, tack: &Tack) -> Tack {
        let passed: Vec3 =
            tack.weights.iter().filter_map(|&(vertex, weight)| Some(self.escort(vertex)?.1 * weight)).sum();
        Tack { pin: Pin { target: tack.pin.target - passed, ..tack.pin }, ..tack.clone() }
    }

    /// The riders on lines.
    pub fn carried(&self) -> impl Iterator<Item = &Rider> {
        self.riders.iter().filter(|rider| rider.track.line().is_some())
    }

    #[inline]
    pub fn is_carried(&self, vertex: VertexId) -> bool {
        self.rider(vertex).is_some_and(|rider| rider.track.line().is_some())
    }

    /// The unknowns with which everything keeps its velocity.
    pub fn coasting(&self, world: &World, seconds: f64) -> Vec<Vec3> {
        let mut values: Vec<Vec3> =
            world.mesh.vertex_ids().map(|vertex| world.mesh.fabric_velocity(vertex) * seconds).collect();
        values.iter_mut().zip(&self.escorts).for_each(|(value, escort)| *value -= escort.unwrap_or_default().1);
        for rider in &self.riders {
            let state = &world.mesh.vertices[rider.vertex];
            // The vertex is brought back over its foot on every step. It flows so that the fabric does not follow.
            let offset =
                state.position + state.velocity * seconds - self.origins[rider.vertex] - rider.carried(&values);
            let flow = rider.material.tr_mul(&(state.flow * seconds));
            values[rider.vertex] = rider.fabric().try_inverse().unwrap_or_default() * offset + flow;
        }
        for flight in &self.flights {
            flight.start.vertices.iter().for_each(|&vertex| values[vertex] = Vec3::zeros());
            values[flight.rows[0]] = flight.start.velocity * seconds;
        }
        values
    }

    pub fn positions(&self, values: &[Vec3]) -> Vec<Vec3> {
        let mut positions: Vec<Vec3> = self.origins.iter().zip(values).map(|(origin, value)| origin + value).collect();
        for rider in &self.riders {
            positions[rider.vertex] =
                self.origins[rider.vertex] + rider.world * values[rider.vertex] + rider.carried(values);
        }
        for flight in &self.flights {
            let (centre, turn) = flight.pose(values);
            flight.start.vertices.iter().for_each(|&vertex| positions[vertex] = centre + turn * self.origins[vertex]);
        }
        positions
    }

    #[inline]
    pub fn point(&self, mesh: &Mesh, place: PlaceId, values: &[Vec3]) -> Vec2 {
        let place = &mesh.places[place];
        self.travel(place.vertex, values).map_or(place.point, |travel| place.point + place.axes * travel)
    }

    /// How far a vertex moves through the material, if it does.
    #[inline]
    pub fn travel(&self, vertex: VertexId, values: &[Vec3]) -> Option<Vec2> {
        self.rider(vertex).map(|rider| rider.material * values[vertex]).or_else(|| Some(self.escort(vertex)?.0))
    }

    /// The step of `seconds` that ends at these values.
    pub fn motion(&self, mesh: &Mesh, values: &[Vec3], seconds: f64) -> Motion {
        let positions = self.positions(values);
        Motion {
            velocities: positions
                .iter()
                .zip(&mesh.vertices)
                .map(|(end, start)| (end - start.position) / seconds)
                .collect(),
            travels: mesh.vertex_ids().filter_map(|vertex| Some((vertex, self.travel(vertex, values)?))).collect(),
            positions,
            bodies: self.flights.iter().map(|flight| flight.end(values, seconds)).collect(),
            tensions: Vec::new(),
        }
    }

    /// How the unknowns of a vertex that flows displace the fabric at its place in a face with the deformation gradient `deformation`.
    pub fn displacement(&self, mesh: &Mesh, place: PlaceId, deformation: &Mat3x2) -> Option<Displacement> {
        if let Some((travel, _)) = self.escort(mesh.places[place].vertex) {
            return Some(Displacement {
                slope: Mat3::identity(),
                offset: -deformation * mesh.places[place].axes * travel,
            });
        }
        let ((world, material), vertex) = (self.flow_jacobian(mesh, place)?, mesh.places[place].vertex);
        Some(Displacement {
            slope: world - deformation * material,
            offset: self.origins[vertex] - mesh.vertices[vertex].position,
        })
    }

    /// How far the fabric at a vertex is displaced, as friction sees it.
    pub fn fabric_displacement(&self, mesh: &Mesh, vertex: VertexId, [values, positions]: [&[Vec3]; 2]) -> Vec3 {
        if self.flight(vertex).is_some() {
            return positions[vertex] - mesh.vertices[vertex].position;
        }
        let Some(rider) = self.rider(vertex) else {
            return self.escort(vertex).map_or(values[vertex], |escort| values[vertex] + escort.1);
        };
        self.origins[vertex] - mesh.vertices[vertex].position + rider.fabric() * values[vertex] + rider.carried(values)
    }

    /// The derivative of a vertex's coordinate by its unknowns, or `None` for the identity. Every energy's derivatives
    /// reach a rider's unknowns through this or `flow_jacobian`.
    #[inline]
    pub fn jacobian(&self, vertex: VertexId, of: Coordinate) -> Option<Mat3> {
        self.rider(vertex).map(|rider| match of {
            Coordinate::Position => rider.world,
            Coordinate::Fabric => rider.fabric(),
        })
    }

    /// For a rider's place, the derivatives by its unknowns of its position and of its material coordinates.
    #[inline]
    pub fn flow_jacobian(&self, mesh: &Mesh, place: PlaceId) -> Option<(Mat3, Mat2x3)> {
        let place = &mesh.places[place];
        self.rider(place.vertex).map(|rider| (rider.world, place.axes * rider.material))
    }

    /// Turns a gradient by a vertex's position into one by its unknowns.
    #[inline]
    pub fn pull_back(&self, vertex: VertexId, gradient: Vec3) -> Vec3 {
        self.jacobian(vertex, Coordinate::Position).map_or(gradient, |jacobian| jacobian.tr_mul(&gradient))
    }
}
