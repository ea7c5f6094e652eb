//! The cells' corners, at which the vector potential is known.
//!
//! The potential ψ is bilinear in a cell, and `B/µ0 = (∂ψ/∂y, −∂ψ/∂x)`. That is a uniform part and a
//! bend, as in the static solver, and no flux is lost between cells.

use std::collections::{BTreeMap, BTreeSet};

use crate::field::Rectangle;
use crate::field::kernel::{CORNERS, Modes};
use crate::numeric::dot;
use crate::numeric::plane::{Matrix, Vector, inner, minus, times};

pub(super) struct Element {
    pub shape: Rectangle,
    pub part: usize,
    /// In the order of [`CORNERS`].
    pub nodes: [usize; 4],
    /// What a unit potential at each corner gives.
    pub modes: [Modes; 4],
}

/// How the equations of a cell's four corners depend on their potentials.
pub(super) type Block = [[f64; 4]; 4];

impl Element {
    fn new(shape: Rectangle, part: usize, nodes: [usize; 4]) -> Self {
        let [width, height] = minus(shape.at(1.0, 1.0), shape.at(0.0, 0.0));
        let bend = width.hypot(height) / 12_f64.sqrt() / shape.area();
        let modes = CORNERS.map(|(i, j)| {
            let [right, top] = [i, j].map(|side| 2.0 * side as f64 - 1.0);
            [top / height / 2.0, -right / width / 2.0, right * top * bend]
        });
        Self {
            shape,
            part,
            nodes,
            modes,
        }
    }

    pub fn curl(&self, potential: impl Fn(usize) -> f64) -> Modes {
        let corners = self.nodes.map(potential);
        [0, 1, 2].map(|mode| dot(&corners, &self.modes.map(|modes| modes[mode])))
    }

    /// From the slopes of H against the uniform part and against the bend.
    pub fn block(&self, slope: Matrix, stiffness: f64) -> Block {
        self.modes.map(|[x, y, bend]| {
            self.modes.map(|by| {
                let uniform = inner([x, y], times(slope, [by[0], by[1]]));
                self.shape.area() * (uniform + stiffness * bend * by[2])
            })
        })
    }
}

/// The nodes inside the iron come first, in an order that keeps neighbours close. Those on its
/// surface follow.
pub(super) struct Grid {
    pub elements: Vec<Element>,
    pub points: Vec<Vector>,
    pub inside: usize,
    /// Pairs of surface nodes, counted from the first such, with the iron on their left.
    pub edges: Vec<[usize; 2]>,
    /// A surface node of each body of iron, at which its potential is zero.
    pub anchors: Vec<usize>,
    /// How far apart the numbers of two inner nodes of one cell can be.
    pub reach: usize,
}

/// The nodes that `counts`, in the order of a breadth-first search (Cuthill and McKee 1969): a list
/// for each connected set.
fn connected(neighbours: &[BTreeSet<usize>], counts: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
    let mut is_open: Vec<bool> = (0..neighbours.len()).map(counts).collect();
    let mut sets = Vec::new();
    for first in 0..neighbours.len() {
        if !std::mem::take(&mut is_open[first]) {
            continue;
        }
        let mut set = vec![first];
        let mut visited = 0;
        while let Some(&node) = set.get(visited) {
            let found = neighbours[node].iter();
            set.extend(found.filter(|&&next| std::mem::take(&mut is_open[next])));
            visited += 1;
        }
        sets.push(set);
    }
    sets
}

impl Grid {
    /// From each cell with its part.
    pub fn new(cells: &[(Rectangle, usize)]) -> Self {
        let mut numbers = BTreeMap::new();
        let mut points = Vec::new();
        let mut number = |point: Vector| {
            *numbers.entry(point.map(f64::to_bits)).or_insert_with(|| {
                points.push(point);
                points.len() - 1
            })
        };
        let corners: Vec<[usize; 4]> = cells
            .iter()
            .map(|(shape, _)| CORNERS.map(|(i, j)| number([shape.x[i], shape.y[j]])))
            .collect();
        let mut neighbours = vec![BTreeSet::new(); points.len()];
        let mut edges = BTreeSet::new();
        for &[a, b, c, d] in &corners {
            for [from, to] in [[a, c], [c, d], [d, b], [b, a]] {
                neighbours[from].extend([a, b, c, d]);
                // Two cells pass their common edge in opposite directions.
                if !edges.remove(&[to, from]) {
                    edges.insert([from, to]);
                }
            }
        }
        let surface: BTreeSet<usize> = edges.iter().map(|edge| edge[0]).collect();
        let mut order = connected(&neighbours, |node| !surface.contains(&node)).concat();
        let inside = order.len();
        order.extend(&surface);
        let mut places = vec![0; order.len()];
        for (place, &node) in order.iter().enumerate() {
            places[node] = place;
        }
        let elements: Vec<Element> = (cells.iter().zip(corners))
            .map(|(&(shape, part), nodes)| Element::new(shape, part, nodes.map(|n| places[n])))
            .collect();
        let reach = |element: &Element| {
            let within = || element.nodes.iter().filter(|&&node| node < inside);
            within().max().unwrap_or(&0) - within().min().unwrap_or(&0)
        };
        let on_surface = |node: usize| places[node].checked_sub(inside);
        let bodies = connected(&neighbours, |_| true).into_iter();
        Self {
            reach: elements.iter().map(reach).max().unwrap_or(0),
            points: order.iter().map(|&node| points[node]).collect(),
            edges: (edges.iter().map(|edge| edge.map(|n| places[n] - inside))).collect(),
            anchors: bodies
                .filter_map(|body| body.into_iter().find_map(on_surface))
                .collect(),
            elements,
            inside,
        }
    }

    pub fn surface(&self) -> &[Vector] {
        &self.points[self.inside..]
    }
}
