//! The default `neural` model: branches that close their loops.
//!
//! A branch integrates the network's slope over cells that depend on its reversal alone, so the
//! result does not depend on the sampling. Its slope is scaled so that it ends on the reversal
//! before; without that, small errors would add up from loop to loop. Everything is folded: on a
//! falling branch, H and J are negated.

use super::susceptibility::Parameters;
use crate::MU0;

#[derive(Debug, Clone, Copy)]
struct Branch {
    /// +1 if it rises.
    sign: f64,
    /// `None` for the initial magnetisation curve.
    reversal: Option<(f64, f64)>,
    /// The field at which it closes its loop.
    end: f64,
    scale: f64,
    /// The present cell: H and J where it begins, H where it ends, and its slope.
    from: (f64, f64),
    to: f64,
    slope: f64,
}

impl Branch {
    fn new(
        net: &Parameters,
        sign: f64,
        reversal: Option<(f64, f64)>,
        end: f64,
        scale: f64,
    ) -> Self {
        let from = reversal.unwrap_or((0.0, 0.0));
        let mut branch = Self {
            sign,
            reversal,
            end,
            scale,
            from,
            to: from.0,
            slope: 0.0,
        };
        branch.next_cell(net);
        branch
    }

    fn j_at(&self, h: f64) -> f64 {
        self.from.1 + self.slope * (h - self.from.0)
    }

    fn next_cell(&mut self, Parameters { frame, network, .. }: &Parameters) {
        let (here, reversal) = (self.to, self.reversal.map(|point| point.0));
        self.from = (here, self.j_at(here));
        self.to = (here + frame.stride(here, reversal)).min(self.end);
        let inputs = frame.branch_features((here + self.to) / 2.0, reversal);
        self.slope = self.scale * frame.slope(network.output(&inputs)).0;
    }

    fn j_at_end(mut self, net: &Parameters) -> f64 {
        while self.to < self.end {
            self.next_cell(net);
        }
        self.j_at(self.end)
    }
}

/// The initial magnetisation curve, then each branch that is not wiped out.
#[derive(Debug, Clone, Default)]
pub(super) struct Branches(Vec<Branch>);

/// J where the initial magnetisation curve leaves the trained range.
pub(super) fn saturation(net: &Parameters) -> f64 {
    Branch::new(net, 1.0, None, net.frame.h_max, 1.0).j_at_end(net)
}

impl Branches {
    /// Moves from `point`, which is H and J, to a field within the trained range.
    pub fn go_to_h(&mut self, net: &Parameters, point: (f64, f64), h: f64) -> (f64, f64) {
        self.go(net, point, h - point.0, |branch| branch.sign * h)
    }

    /// Moves likewise to a flux density.
    pub fn go_to_b(&mut self, net: &Parameters, point: (f64, f64), b: f64) -> (f64, f64) {
        self.go(
            net,
            point,
            b - point.1 - MU0 * point.0,
            |&Branch {
                 sign, from, slope, ..
             }| { from.0 + (sign * b - from.1 - MU0 * from.0) / (slope + MU0) },
        )
    }

    /// `goal` gives the field at which the line of a branch's present cell meets the goal.
    fn go(
        &mut self,
        net: &Parameters,
        point: (f64, f64),
        change: f64,
        goal: impl Fn(&Branch) -> f64,
    ) -> (f64, f64) {
        if change == 0.0 {
            return point;
        }
        let sign = change.signum();
        self.turn(net, (sign * point.0, sign * point.1), sign);
        loop {
            let depth = self.0.len();
            let branch = &mut self.0[depth - 1];
            let h = goal(branch);
            if h < branch.to || (depth == 1 && branch.to >= branch.end) {
                let h = h.min(branch.to);
                return (sign * h, sign * branch.j_at(h));
            }
            if branch.to < branch.end {
                branch.next_cell(net);
            } else if depth == 2 {
                // The initial magnetisation curve goes on from its own mirror image.
                self.0.pop();
                self.0[0].sign = sign;
            } else {
                self.0.truncate(depth - 2);
            }
        }
    }

    /// Begins a branch at the folded point `here`, unless the present one has this sign.
    fn turn(&mut self, net: &Parameters, here: (f64, f64), sign: f64) {
        match self.0.last() {
            None => self
                .0
                .push(Branch::new(net, sign, None, net.frame.h_max, 1.0)),
            Some(present) if present.sign != sign => {
                let (h, j) = present.reversal.unwrap_or(here);
                let with_scale = |scale| Branch::new(net, sign, Some(here), -h, scale);
                let free = with_scale(1.0).j_at_end(net) - here.1;
                self.0.push(with_scale(if free > 0.0 {
                    ((-j - here.1) / free).max(0.0)
                } else {
                    1.0
                }));
            }
            Some(_) => {}
        }
    }
}
