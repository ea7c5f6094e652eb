//! Many material points that step together, as a finite-element solver needs.

use super::energy_based::{EnergyBased, Packet};
use super::{Model, State};
use crate::error::{Result, check_count, check_length, check_values};
use crate::numeric::parallel_for_each;
use crate::waveform::MAX_SAMPLES;

/// The points that one thread takes at a time.
const CHUNK: usize = 1024;
/// A smaller packed batch is done before other threads could be woken.
const LEAST_THREADED: usize = 16 * CHUNK;

#[derive(Clone)]
enum Part {
    Packed(Packet),
    Plain(Vec<State>),
}

/// The histories of many points of one material. Each gives the same bits as a [`State`] would.
/// Energy-based models use the vector instructions of the processor that they run on.
///
/// ```
/// let mut mesh = model_core::Model::m4t27().batch(3)?;
/// let mut b = [0.0; 3];
/// mesh.step_h(&[140.0, 0.0, -140.0], &mut b)?;
/// assert!((b[0] - 1.6).abs() < 1e-3 && b[2] == -b[0]);
/// # Ok::<(), model_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Batch {
    points: usize,
    parts: Vec<Part>,
    is_threaded: bool,
}

impl Model {
    /// This many demagnetised points, to step quasi-statically on all cores.
    pub fn batch(&self, points: usize) -> Result<Batch> {
        check_count("the number of points", points, 1, MAX_SAMPLES)?;
        let state = self.demagnetised()?;
        let packet = self
            .law::<EnergyBased>()
            .map(|law| Packet::new(law, CHUNK.min(points)));
        let part = |first: usize| {
            packet.clone().map_or_else(
                || Part::Plain(vec![state.clone(); CHUNK.min(points - first)]),
                Part::Packed,
            )
        };
        Ok(Batch {
            points,
            parts: (0..points).step_by(CHUNK).map(part).collect(),
            is_threaded: packet.is_none() || points >= LEAST_THREADED,
        })
    }
}

impl Batch {
    /// Keeps the work on the caller's thread, for solvers that have threads of their own.
    pub fn on_one_thread(self) -> Self {
        Self {
            is_threaded: false,
            ..self
        }
    }

    /// Moves each point's field to `h` in A/m and writes its B in T.
    pub fn step_h(&mut self, h: &[f64], b: &mut [f64]) -> Result<()> {
        check_length("H", h.len(), self.points)?;
        check_length("B", b.len(), self.points)?;
        check_values("H", h)?;
        let step = |(part, (h, b)): (&mut Part, (&[f64], &mut [f64]))| match part {
            Part::Packed(packet) => {
                packet.step(h, b);
                Ok(())
            }
            Part::Plain(states) => states
                .iter_mut()
                .zip(h)
                .zip(b)
                .try_for_each(|((state, &h), b)| state.step_h(h).map(|found| *b = found)),
        };
        let mut outcomes = vec![Ok(()); self.parts.len()];
        let chunks = self
            .parts
            .iter_mut()
            .zip(h.chunks(CHUNK).zip(b.chunks_mut(CHUNK)))
            .zip(&mut outcomes);
        if self.is_threaded {
            parallel_for_each(chunks, |(chunk, outcome)| *outcome = step(chunk));
        } else {
            chunks.for_each(|(chunk, outcome)| *outcome = step(chunk));
        }
        outcomes.into_iter().collect()
    }
}
