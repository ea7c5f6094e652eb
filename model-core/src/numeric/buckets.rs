//! Looking a value up by its leading bits, without a search.

/// Cuts a range of positive values into buckets with `BITS` bits of mantissa each.
pub(crate) struct Buckets<T, const BITS: u32> {
    first: u64,
    entries: Vec<T>,
}

impl<T, const BITS: u32> Buckets<T, BITS> {
    const SHIFT: u32 = 52 - BITS;

    /// The buckets that span ascending `nodes`. `entry` gets how many nodes lie below its bucket.
    pub fn new(nodes: &[f64], entry: impl Fn(usize) -> T) -> Self {
        let bucket = |k: usize| nodes[k].to_bits() >> Self::SHIFT;
        let mut below = 0;
        let entries = (bucket(0)..=bucket(nodes.len() - 1)).map(|current| {
            while bucket(below) < current {
                below += 1;
            }
            entry(below)
        });
        Self {
            first: bucket(0),
            entries: entries.collect(),
        }
    }

    /// The entry of the bucket nearest to `value`, which is not negative.
    #[inline(always)]
    pub fn at(&self, value: f64) -> &T {
        let index = (value.to_bits() >> Self::SHIFT).saturating_sub(self.first);
        &self.entries[(index as usize).min(self.entries.len() - 1)]
    }
}
