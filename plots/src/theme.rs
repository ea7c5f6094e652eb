//! The colours of figures. The curves' are after Okabe and Ito, and stay apart for colour-blind readers.

use plotters::style::RGBColor;

use crate::Colour;

/// Dark violet to yellow, rising steadily in lightness so that it reads in grey too.
const HEAT: [[f64; 3]; 6] = [
    [45.0, 20.0, 85.0],
    [60.0, 75.0, 140.0],
    [42.0, 120.0, 142.0],
    [35.0, 165.0, 132.0],
    [120.0, 208.0, 85.0],
    [250.0, 230.0, 45.0],
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Theme {
    #[default]
    Light,
    Dark,
}

impl Theme {
    fn pick(self, light: u32, dark: u32) -> RGBColor {
        let [_, red, green, blue] = if self == Self::Light { light } else { dark }.to_be_bytes();
        RGBColor(red, green, blue)
    }

    pub(crate) fn colour(self, colour: Colour) -> RGBColor {
        match colour {
            Colour::Model => self.pick(0x0b63ce, 0x6cb0ff),
            Colour::H => self.pick(0xd55e00, 0xf5924a),
            Colour::B => self.pick(0x0072b2, 0x56b4e9),
            Colour::Measured => self.pick(0x171b21, 0xe7eaef),
            Colour::Faint => self.pick(0x8791a0, 0x6a7485),
            Colour::Green => self.pick(0x008563, 0x35c59d),
            Colour::Purple => self.pick(0xb0568a, 0xe29cc4),
            Colour::Amber => self.pick(0xa87400, 0xe6b422),
            Colour::Sky => self.pick(0x2f9bd6, 0x8fd3f7),
            Colour::Wine => self.pick(0x7a1f3d, 0xf07a7a),
            Colour::Indigo => self.pick(0x5b3fc4, 0xa899f5),
            Colour::OnColour => RGBColor(255, 255, 255),
        }
    }

    pub(crate) fn label(self) -> RGBColor {
        self.pick(0x566070, 0xa0a9b8)
    }

    pub(crate) fn grid(self) -> RGBColor {
        self.pick(0xe1e5eb, 0x2b313c)
    }
}

/// A heat map's colour at a fraction of its scale.
pub(crate) fn heat(fraction: f64) -> RGBColor {
    let position = fraction.clamp(0.0, 1.0) * (HEAT.len() - 1) as f64;
    let stop = (position as usize).min(HEAT.len() - 2);
    let part = |k: usize| {
        (HEAT[stop][k] + (HEAT[stop + 1][k] - HEAT[stop][k]) * (position - stop as f64)) as u8
    };
    RGBColor(part(0), part(1), part(2))
}
