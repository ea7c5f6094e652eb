//! A banded matrix that needs no pivoting.

use super::dot;

pub(crate) struct Band {
    /// The greatest distance of an entry from the diagonal.
    reach: usize,
    size: usize,
    entries: Vec<f64>,
}

impl Band {
    pub fn zeros(size: usize, reach: usize) -> Self {
        Self {
            reach,
            size,
            entries: vec![0.0; size * (2 * reach + 1)],
        }
    }

    fn place(&self, row: usize, column: usize) -> usize {
        2 * self.reach * row + self.reach + column
    }

    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        let place = self.place(row, column);
        self.entries[place] += value;
    }

    /// Replaces the matrix by its LU factors.
    pub fn factorise(&mut self) {
        for pivot in 0..self.size {
            let count = self.reach.min(self.size - 1 - pivot);
            let diagonal = self.place(pivot, pivot);
            for row in pivot + 1..=pivot + count {
                let first = self.place(row, pivot);
                let factor = self.entries[first] / self.entries[diagonal];
                self.entries[first] = factor;
                let (above, below) = self.entries.split_at_mut(first + 1);
                for (value, other) in below[..count].iter_mut().zip(&above[diagonal + 1..]) {
                    *value -= factor * other;
                }
            }
        }
    }

    /// After [`Self::factorise`], replaces a right side by its solution.
    pub fn solve(&self, values: &mut [f64]) {
        for row in 0..self.size {
            let first = row.saturating_sub(self.reach);
            let lower = &self.entries[self.place(row, first)..self.place(row, row)];
            values[row] -= dot(lower, &values[first..row]);
        }
        for row in (0..self.size).rev() {
            let end = self.size.min(row + self.reach + 1);
            let upper = &self.entries[self.place(row, row)..self.place(row, end)];
            values[row] = (values[row] - dot(&upper[1..], &values[row + 1..end])) / upper[0];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_an_unsymmetric_system() {
        let mut band = Band::zeros(6, 2);
        let mut values = [0.0; 6];
        for (i, value) in values.iter_mut().enumerate() {
            for j in i.saturating_sub(2)..6.min(i + 3) {
                let entry = if i == j {
                    9.0
                } else {
                    (2 * i + j) as f64 / 9.0
                };
                band.add(i, j, entry);
                *value += entry * j as f64;
            }
        }
        band.factorise();
        band.solve(&mut values);
        assert!(
            values
                .iter()
                .zip(0..)
                .all(|(x, k)| (x - f64::from(k)).abs() < 1e-12)
        );
    }
}
