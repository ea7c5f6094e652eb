//! Counts of costly operations, so that a test can see a slowdown without a clock.

#[derive(Clone, Copy)]
pub(crate) enum Work {
    /// A cost or its residuals at one point.
    Evaluation,
    /// A dense matrix factorised.
    Factorisation,
    /// A weight freed in non-negative least squares.
    Pivot,
    /// The field of all cells.
    Product,
    /// A trial of the search for the H of a vector B.
    VectorProbe,
}

impl Work {
    /// Does nothing outside this crate's tests.
    #[inline(always)]
    pub fn count(self) {
        #[cfg(test)]
        COUNTS.with_borrow_mut(|counts| counts[self as usize] += 1);
    }
}

#[cfg(test)]
thread_local! {
    pub static COUNTS: std::cell::RefCell<[usize; 5]> = const { std::cell::RefCell::new([0; 5]) };
}
