//! The Field page's steady cycle, which is solved a little at a time and then kept here.

use formats::{Error, Result};
use model_core::field::{CellLoss, CellState, Rectangle, Row, Scene};
use serde::{Deserialize, Serialize};
use workflows::field_cycle::{Film, Recording, Sines};

use crate::flux_lines::{self, Segment};
use crate::{Memory, Request};

/// The seconds of work in one request.
const SLICE: f64 = 0.15;
/// The page gets a picture of one in this many rows.
pub const ROWS_PER_PICTURE: usize = 2;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StartCycle {
    pub scene: Scene,
    pub sines: Sines,
}

impl Request for StartCycle {
    type Reply = ();

    fn answer(self, memory: &mut Memory) -> Result<()> {
        memory.recording = Some(Recording::new(&self.scene, &self.sines)?);
        Ok(())
    }
}

fn lost() -> Error {
    Error::new("the background thread has lost this cycle; change a control to solve it again")
}

/// Gives the periods run so far, or `None` once the cycle is steady.
#[derive(Serialize, Deserialize)]
pub struct AdvanceCycle;

impl Request for AdvanceCycle {
    type Reply = Option<f64>;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        let clock = memory.clock;
        let end = clock() + SLICE;
        memory
            .recording
            .as_mut()
            .ok_or_else(lost)?
            .advance(|| clock() < end)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    /// Each cell's |B|.
    pub sizes: Vec<f32>,
    pub flux_lines: Vec<Segment>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CycleView {
    pub cells: Vec<Rectangle>,
    /// In J/m³.
    pub losses: Vec<f64>,
    pub pictures: Vec<Picture>,
    pub b_max: f64,
    pub rows: Vec<Row>,
    /// In J.
    pub loss: CellLoss,
    pub supplied: f64,
    pub period: f64,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct FinishCycle;

impl Request for FinishCycle {
    type Reply = CycleView;

    fn answer(self, memory: &mut Memory) -> Result<CycleView> {
        let Film { solved, frames } = memory.recording.take().ok_or_else(lost)?.finish()?;
        let size = |cell: &CellState| cell.b[0].hypot(cell.b[1]);
        let shown: Vec<_> = frames.iter().step_by(ROWS_PER_PICTURE).collect();
        let picture = |(cells, flux_lines): (&&Vec<CellState>, _)| Picture {
            sizes: cells.iter().map(|cell| size(cell) as f32).collect(),
            flux_lines,
        };
        let response = solved.response;
        let view = CycleView {
            cells: response.cells.iter().map(|cell| cell.shape).collect(),
            losses: response
                .cells
                .iter()
                .map(|cell| cell.loss.total())
                .collect(),
            pictures: shown
                .iter()
                .zip(flux_lines::of_frames(&shown))
                .map(picture)
                .collect(),
            b_max: frames.iter().flatten().map(size).fold(0.0, f64::max),
            rows: response.rows,
            loss: response.loss,
            supplied: response.supplied,
            period: response.duration,
            notes: solved.notes,
            warnings: response.warnings.iter().map(ToString::to_string).collect(),
        };
        memory.frames = frames;
        Ok(view)
    }
}

/// The H and the B of the cell of this index at each row of the last cycle.
#[derive(Serialize, Deserialize)]
pub struct CellPath(pub usize);

impl Request for CellPath {
    type Reply = Vec<[[f64; 2]; 2]>;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        let cells = memory.frames.iter().filter_map(|cells| cells.get(self.0));
        Ok(cells.map(|cell| [cell.h, cell.b]).collect())
    }
}
