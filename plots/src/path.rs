//! Paths in pixels. plotters moves a point outside the axes onto their edge, so they are clipped here.

pub type Point = (f64, f64);

/// A point nearer than this to the one before adds nothing, in pixels.
const RESOLUTION: f64 = 0.4;
/// Nor does one that strays less than this from a straight line.
const STRAY: f64 = 0.1;
const DASH: f64 = 4.0;
const DASH_GAP: f64 = 5.0;
/// A loop lower than this has no room for arrows.
const LEAST_ARROWED: f64 = 36.0;

/// Leaves out the points that go straight on (Reumann and Witkam 1974). Breaks stay.
pub fn simplified(points: impl Iterator<Item = Point>) -> Vec<Point> {
    // The direction of the last line, and how far along it the last point is.
    let (mut kept, mut heading): (Vec<(f64, f64)>, _) = (Vec::new(), None::<((f64, f64), f64)>);
    for (x, y) in points {
        if let ([.., start, end], Some(((along, across), reached))) = (&mut kept[..], &mut heading)
        {
            let (dx, dy) = (x - start.0, y - start.1);
            let distance = dx * *along + dy * *across;
            if (dx * *across - dy * *along).abs() < STRAY && distance >= *reached {
                (*end, *reached) = ((x, y), distance);
                continue;
            }
        }
        let (dx, dy) = kept
            .last()
            .map_or((f64::NAN, 0.0), |last| (x - last.0, y - last.1));
        let length = (dx * dx + dy * dy).sqrt();
        if length >= RESOLUTION || length.is_nan() {
            heading = Some(((dx / length, dy / length), length));
            kept.push((x, y));
        }
    }
    kept
}

pub fn is_break(point: &Point) -> bool {
    point.0.is_nan() || point.1.is_nan()
}

pub fn between(from: Point, to: Point, fraction: f64) -> Point {
    (
        from.0 + fraction * (to.0 - from.0),
        from.1 + fraction * (to.1 - from.1),
    )
}

pub fn distance(from: Point, to: Point) -> f64 {
    let (dx, dy) = (to.0 - from.0, to.1 - from.1);
    (dx * dx + dy * dy).sqrt()
}

/// The distance from a point to the nearest one of a segment.
pub fn distance_to_segment(point: Point, from: Point, to: Point) -> f64 {
    let (dx, dy) = (to.0 - from.0, to.1 - from.1);
    let along =
        ((point.0 - from.0) * dx + (point.1 - from.1) * dy) / (dx * dx + dy * dy).max(1e-12);
    distance(point, between(from, to, along.clamp(0.0, 1.0)))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rectangle {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rectangle {
    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    /// How far inside each edge a point is.
    fn depths(self, (x, y): Point) -> [f64; 4] {
        [x - self.left, self.right - x, y - self.top, self.bottom - y]
    }

    pub fn contains(self, point: Point) -> bool {
        self.depths(point).iter().all(|depth| *depth >= 0.0)
    }

    pub fn overlap(self, other: Self) -> Option<Self> {
        let overlap = Self {
            left: self.left.max(other.left),
            top: self.top.max(other.top),
            right: self.right.min(other.right),
            bottom: self.bottom.min(other.bottom),
        };
        (overlap.width() > 0.0 && overlap.height() > 0.0).then_some(overlap)
    }

    /// The pieces of a line that lie inside (Liang and Barsky 1984).
    pub fn clip_line(self, line: &[Point]) -> Vec<Vec<Point>> {
        let mut pieces: Vec<Vec<Point>> = Vec::new();
        let mut is_inside = false;
        for pair in line.windows(2) {
            let mut enters = 0.0_f64;
            let mut leaves = 1.0_f64;
            for (from, to) in self.depths(pair[0]).into_iter().zip(self.depths(pair[1])) {
                match (from < 0.0, to < 0.0) {
                    (true, true) => leaves = -1.0,
                    (true, false) => enters = enters.max(from / (from - to)),
                    (false, true) => leaves = leaves.min(from / (from - to)),
                    (false, false) => {}
                }
            }
            if enters <= leaves {
                let end = between(pair[0], pair[1], leaves);
                match pieces.last_mut().filter(|_| is_inside) {
                    Some(piece) => piece.push(end),
                    None => pieces.push(vec![between(pair[0], pair[1], enters), end]),
                }
            }
            is_inside = leaves == 1.0;
        }
        pieces
    }

    /// The part of a polygon that lies inside (Sutherland and Hodgman 1974).
    pub fn clip_polygon(self, polygon: &[Point]) -> Vec<Point> {
        let mut polygon = polygon.to_vec();
        for edge in 0..4 {
            let whole = std::mem::take(&mut polygon);
            for (k, &from) in whole.iter().enumerate() {
                let to = whole[(k + 1) % whole.len()];
                let [start, end] = [from, to].map(|point| self.depths(point)[edge]);
                polygon.extend((start >= 0.0).then_some(from));
                if (start < 0.0) != (end < 0.0) {
                    polygon.push(between(from, to, start / (start - end)));
                }
            }
        }
        polygon
    }
}

/// Joins single segments whose ends meet. Contours come as thousands of those, and each line is a
/// stroke of its own.
pub fn joined(pieces: Vec<Vec<Point>>) -> Vec<Vec<Point>> {
    let key = |(x, y): Point| ((x / STRAY).round() as i32, (y / STRAY).round() as i32);
    let (mut segments, mut lines): (Vec<_>, Vec<_>) =
        pieces.into_iter().partition(|piece| piece.len() == 2);
    let mut ends = Vec::new();
    for (index, segment) in segments.iter().enumerate() {
        ends.extend([0, 1].map(|end| (key(segment[end]), index, end)));
    }
    ends.sort_unstable();
    for first in 0..segments.len() {
        let mut line = std::mem::take(&mut segments[first]);
        for _ in ["forward", "backward"] {
            while let Some(place) = line.last().map(|last| key(*last)) {
                let mut here = ends[ends.partition_point(|end| end.0 < place)..]
                    .iter()
                    .take_while(|end| end.0 == place);
                let Some(&(_, next, end)) = here.find(|end| !segments[end.1].is_empty()) else {
                    break;
                };
                line.push(std::mem::take(&mut segments[next])[1 - end]);
            }
            line.reverse();
        }
        lines.extend((!line.is_empty()).then_some(line));
    }
    lines
}

pub fn dashes(line: &[Point]) -> Vec<Vec<Point>> {
    let mut dashes = vec![vec![line[0]]];
    let mut is_down = true;
    let mut left = DASH;
    for pair in line.windows(2) {
        let length = distance(pair[0], pair[1]);
        while left < length {
            let point = between(pair[0], pair[1], left / length);
            match dashes.last_mut().filter(|_| is_down) {
                Some(dash) => dash.push(point),
                None => dashes.push(vec![point]),
            }
            is_down = !is_down;
            left += if is_down { DASH } else { DASH_GAP };
        }
        left -= length;
        if let Some(dash) = dashes.last_mut().filter(|_| is_down) {
            dash.push(pair[1]);
        }
    }
    dashes
}

/// A triangle on a rising branch and one on a falling branch, away from the tips.
pub fn arrowheads(pieces: &[Vec<Point>], size: f64) -> Vec<Vec<Point>> {
    let heights = pieces.iter().flatten().map(|point| point.1);
    let top = heights.clone().fold(f64::INFINITY, f64::min);
    let height = heights.fold(top, f64::max) - top;
    let head = |(fraction, sign): (f64, f64)| {
        let level = top + fraction * height;
        let crosses =
            |pair: &[Point]| sign * (pair[0].1 - level) <= 0.0 && sign * (pair[1].1 - level) > 0.0;
        let (piece, k) = pieces
            .iter()
            .find_map(|piece| Some((piece, piece.windows(2).position(crosses)?)))?;
        let at = between(
            piece[k],
            piece[k + 1],
            (level - piece[k].1) / (piece[k + 1].1 - piece[k].1),
        );
        // One noisy segment must not turn it.
        let ahead = piece[k + 1..]
            .iter()
            .find(|point| distance(at, **point) > size)?;
        let (dx, dy) = between(
            (0.0, 0.0),
            (ahead.0 - at.0, ahead.1 - at.1),
            size / distance(at, *ahead),
        );
        let corner = |along: f64, across: f64| {
            (
                at.0 + along * dx - across * dy,
                at.1 + along * dy + across * dx,
            )
        };
        Some(vec![
            corner(0.65, 0.0),
            corner(-0.45, 0.42),
            corner(-0.45, -0.42),
        ])
    };
    let places = [(0.36, -1.0), (0.64, 1.0)]
        .into_iter()
        .filter(|_| height > LEAST_ARROWED);
    places.filter_map(head).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOX: Rectangle = Rectangle {
        left: 0.0,
        top: 0.0,
        right: 8.0,
        bottom: 8.0,
    };

    #[test]
    fn simplifying_keeps_corners_returns_and_breaks() {
        let out_and_back = (0..=20).chain((5..20).rev()).map(|x| (f64::from(x), 0.0));
        let rest = [
            (5.0, 9.0),
            (f64::NAN, f64::NAN),
            (5.0, 11.0),
            (5.0, 12.0),
            (5.0, 13.0),
        ];
        assert_eq!(
            format!("{:?}", simplified(out_and_back.chain(rest))),
            "[(0.0, 0.0), (20.0, 0.0), (5.0, 0.0), (5.0, 9.0), (NaN, NaN), (5.0, 11.0), (5.0, 13.0)]"
        );
    }

    #[test]
    fn a_line_that_leaves_the_axes_keeps_its_slope_and_is_not_joined_along_the_edge() {
        let line = [(2.0, 4.0), (4.0, 12.0), (5.0, 12.0), (7.0, 4.0), (7.0, 2.0)];
        let pieces = [
            vec![(2.0, 4.0), (3.0, 8.0)],
            vec![(6.0, 8.0), (7.0, 4.0), (7.0, 2.0)],
        ];
        assert_eq!(BOX.clip_line(&line), pieces);
        assert!(BOX.clip_line(&[(-4.0, 1.0), (1.0, -4.0)]).is_empty());
    }

    #[test]
    fn a_polygon_around_the_axes_fills_them() {
        let clipped = BOX.clip_polygon(&[(-8.0, -8.0), (24.0, -8.0), (24.0, 24.0), (-8.0, 24.0)]);
        assert_eq!(clipped.len(), 4);
        assert!(
            [(0.0, 0.0), (8.0, 8.0)]
                .iter()
                .all(|corner| clipped.contains(corner))
        );
    }

    #[test]
    fn arrows_follow_the_order_of_the_points() {
        let up_the_right = vec![(90.0, 100.0), (90.0, 0.0), (10.0, 0.0), (10.0, 100.0)];
        let heads = arrowheads(&[up_the_right], 8.0);
        let tips: Vec<_> = heads
            .iter()
            .map(|head| (head[0].0, head[0].1 < head[1].1))
            .collect();
        assert_eq!(tips, [(90.0, true), (10.0, false)]);
    }

    #[test]
    fn segments_are_joined_in_any_order_and_direction_and_none_is_lost() {
        let [a, b, c, d, far] = [0.0, 1.0, 2.0, 3.0, 9.0].map(|x| (x, x * x));
        let apart = vec![far, (9.0, 0.0)];
        let pieces = vec![vec![b, c], apart.clone(), vec![d, c], vec![a, b]];
        assert_eq!(joined(pieces), [vec![a, b, c, d], apart]);
        let ring = vec![vec![a, b], vec![c, a], vec![b, c]];
        assert_eq!(joined(ring), [vec![a, b, c, a]]);
    }
}
