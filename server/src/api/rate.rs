//! A request rate for each caller, with bursts of up to five seconds' worth.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const BURST: Duration = Duration::from_secs(5);
const TIDY_ABOVE: usize = 10_000;

/// For each caller, the time at which the requests so far would be paid off.
#[derive(Default)]
pub(super) struct Limiter(Mutex<HashMap<String, Instant>>);

impl Limiter {
    pub fn admits(&self, caller: String, per_second: u32) -> bool {
        let (now, mut debts) = (
            Instant::now(),
            self.0.lock().unwrap_or_else(PoisonError::into_inner),
        );
        if debts.len() > TIDY_ABOVE {
            debts.retain(|_, paid_off| *paid_off > now);
        }
        let paid_off = debts.entry(caller).or_insert(now);
        let admitted = *paid_off < now + BURST;
        if admitted {
            *paid_off = now.max(*paid_off) + Duration::from_secs(1) / per_second;
        }
        admitted
    }
}
