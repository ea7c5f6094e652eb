//! How much a compressed file may unpack to.

use std::io::{Read, Write};

use crate::error::{Error, Result};
use crate::import::MAX_UNPACKED_BYTES;

/// In bytes; never more than the stated limit.
#[derive(Clone, Copy)]
pub(in crate::import) struct Allowance(u64);

impl Default for Allowance {
    fn default() -> Self {
        Self::FULL
    }
}

impl Allowance {
    pub const FULL: Self = Self(MAX_UNPACKED_BYTES);

    pub fn of(bytes: u64) -> Self {
        Self(bytes.min(MAX_UNPACKED_BYTES))
    }

    pub fn bytes(self) -> u64 {
        self.0
    }

    /// Copies a stream that unpacks, and adds its length to `total`.
    pub fn unpack(self, stream: impl Read, into: &mut impl Write, total: &mut u64) -> Result<()> {
        let unpacked = std::io::copy(&mut stream.take(self.0 - *total + 1), into);
        *total += unpacked
            .map_err(|error| Error::new(format!("its compressed data is damaged ({error})")))?;
        self.check(*total)
    }

    pub fn check(self, total: u64) -> Result<()> {
        if total <= self.0 {
            return Ok(());
        }
        let limit = self.0 >> 20;
        Err(Error::new(format!(
            "it unpacks to more than {limit} MB, which is the limit"
        ))
        .past_allowance())
    }
}
