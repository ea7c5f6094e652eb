//! The colours of heat maps.

/// Dark violet to yellow, rising steadily in lightness so that it reads in grey too.
const STOPS: [[f64; 3]; 6] = [
    [45.0, 20.0, 85.0],
    [60.0, 75.0, 140.0],
    [42.0, 120.0, 142.0],
    [35.0, 165.0, 132.0],
    [120.0, 208.0, 85.0],
    [250.0, 230.0, 45.0],
];

pub(super) const LEVELS: usize = 48;

pub(super) fn colour(level: usize) -> String {
    let position = level as f64 / (LEVELS - 1) as f64 * (STOPS.len() - 1) as f64;
    let stop = (position as usize).min(STOPS.len() - 2);
    let [r, g, b] = [0, 1, 2].map(|k| {
        (STOPS[stop][k] + (STOPS[stop + 1][k] - STOPS[stop][k]) * (position - stop as f64)) as u8
    });
    format!("#{r:02x}{g:02x}{b:02x}")
}
