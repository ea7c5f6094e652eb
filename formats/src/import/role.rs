//! The quantities that a column can hold, and the names that people give them.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::units::Dimension;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Loop,
    Time,
    H,
    Hx,
    Hy,
    B,
    Bx,
    By,
    J,
    M,
    Moment,
    Temperature,
    Stress,
    Strain,
    /// From the rolling direction.
    Angle,
    Frequency,
    HPeak,
    BPeak,
    JPeak,
    /// Peak to peak.
    BSwing,
    Power,
    HBias,
    /// The fractions of a period in which B rises and falls.
    DutyRising,
    DutyFalling,
    /// Times as fractions of a period.
    Phase,
    Current,
    ShuntVoltage,
    SecondaryVoltage,
    /// A fluxmeter's reading: the flux times the secondary turns.
    FluxLinkage,
    /// The integrated field of an accelerator magnet.
    MagnetField,
}

pub(super) const INPUTS: [Role; 4] = [Role::H, Role::Hx, Role::Current, Role::ShuntVoltage];
pub(super) const OUTPUTS: [Role; 5] = [Role::B, Role::Bx, Role::J, Role::M, Role::Moment];
pub(super) const PEAKS: [Role; 5] = [Role::BPeak, Role::BSwing, Role::B, Role::JPeak, Role::J];

/// Each role's title, and its names in lower case without spaces and marks.
const NAMES: &[(Role, &str, &str)] = &[
    (
        Role::Loop,
        "the loop's number",
        "loop loopid loopnumber loopno curve record cycle measurement",
    ),
    (
        Role::Time,
        "time",
        "t time timestamp seconds zeit temps tiempo tempo czas",
    ),
    (Role::Hx, "Hx", "hx"),
    (Role::Hy, "Hy", "hy"),
    (Role::Bx, "Bx", "bx"),
    (Role::By, "By", "by"),
    (
        Role::H,
        "H",
        "h hm hmeast hfield hwaveform happ happlied hext field magneticfield appliedfield \
        externalfield fieldstrength magneticfieldstrength magneticfieldintensity fieldintensity \
        magnetizingforce magnetisingforce feldstärke mu0h µ0h μ0h u0h",
    ),
    (
        Role::B,
        "B",
        "b bm bmeast bfield bwaveform fluxdensity magneticfluxdensity induction \
        magneticinduction flussdichte induktion",
    ),
    (
        Role::J,
        "J",
        "j polarisation polarization magneticpolarisation magneticpolarization \
        intrinsicinduction mu0m µ0m μ0m u0m 4pim 4πm",
    ),
    (Role::M, "M", "m mag magnetisation magnetization"),
    (
        Role::Moment,
        "moment",
        "moment magneticmoment dcmoment longmoment dcmomentfixedctr dcmomentfreectr",
    ),
    (
        Role::Temperature,
        "temperature",
        "temperature temp temperatur température temperatura",
    ),
    (Role::Stress, "stress", "stress sigxx"),
    (
        Role::Strain,
        "strain",
        "strain magnetostriction lambda lamxx",
    ),
    (Role::Angle, "the angle from the rolling direction", "angle"),
    (Role::Frequency, "frequency", "f freq frequency frequenz"),
    (Role::HPeak, "peak H", "hpk hpeak hmax"),
    (
        Role::BPeak,
        "peak B",
        "bpk bpeak bmax bp bac bhat peakfluxdensity peakinduction",
    ),
    (
        Role::JPeak,
        "peak J",
        "jpk jpeak jmax jp peakpolarisation peakpolarization",
    ),
    (Role::BSwing, "the swing of B", "bpkpk bpp deltab"),
    (
        Role::Power,
        "loss",
        "p ps pv pcv pfe loss losses coreloss ironloss powerloss totalloss specificloss \
        specifictotalloss lossdensity volumetricloss volumetriclosses",
    ),
    (Role::HBias, "DC field", "hdc hbias dcbias bias"),
    (
        Role::DutyRising,
        "the duty of the rise",
        "duty dutyp dutyratio dutycycle",
    ),
    (Role::DutyFalling, "the duty of the fall", "dutyn"),
    (Role::Phase, "fractions of a period", "d"),
    (Role::Current, "current", "i i1 current primarycurrent main"),
    (
        Role::ShuntVoltage,
        "shunt voltage",
        "u1 v1 ch1 ch1v channela channel1 ushunt vshunt shuntvoltage",
    ),
    (
        Role::SecondaryVoltage,
        "secondary voltage",
        "u2 v2 u v ch2 ch2v channelb channel2 voltage \
        secondaryvoltage inducedvoltage",
    ),
    (Role::FluxLinkage, "flux linkage", "fluxlinkage"),
    (Role::MagnetField, "integrated field", "bl gl"),
];

impl Role {
    pub fn named(name: &str) -> Option<Self> {
        // A wide table asks for thousands of names. Collected backwards, the first of two equal ones stays.
        static ROLES: LazyLock<HashMap<&str, Role>> = LazyLock::new(|| {
            (NAMES.iter().rev())
                .flat_map(|&(role, _, names)| names.split(' ').map(move |name| (name, role)))
                .collect()
        });
        ROLES.get(name).copied()
    }

    pub fn title(self) -> &'static str {
        NAMES
            .iter()
            .find(|entry| entry.0 == self)
            .map_or("", |entry| entry.1)
    }

    /// What a unit alone says that a column holds.
    pub fn measured_in(dimension: Dimension) -> Option<Self> {
        Some(match dimension {
            Dimension::FieldStrength => Self::H,
            Dimension::FluxDensity => Self::B,
            Dimension::Flux => Self::FluxLinkage,
            Dimension::Moment | Dimension::MomentPerMass => Self::Moment,
            Dimension::Time => Self::Time,
            Dimension::Frequency => Self::Frequency,
            Dimension::Temperature => Self::Temperature,
            Dimension::Stress => Self::Stress,
            Dimension::PowerPerVolume | Dimension::PowerPerMass => Self::Power,
            Dimension::Current => Self::Current,
            Dimension::Voltage => Self::SecondaryVoltage,
            _ => return None,
        })
    }

    pub fn can_be_in(self, dimension: Dimension) -> bool {
        use Dimension::{FieldStrength, FluxDensity, Moment, MomentPerMass, Ratio, Voltage};
        match self {
            Self::H | Self::HBias => matches!(dimension, FieldStrength | FluxDensity),
            Self::J | Self::BPeak | Self::JPeak => dimension == FluxDensity,
            Self::M => matches!(
                dimension,
                FieldStrength | FluxDensity | Moment | MomentPerMass
            ),
            Self::DutyRising => dimension == Ratio,
            Self::ShuntVoltage => dimension == Voltage,
            _ => Self::measured_in(dimension) == Some(self),
        }
    }

    /// Whether leaving it out can make a result wrong without a sign.
    pub fn is_a_condition(self) -> bool {
        matches!(
            self,
            Self::Time | Self::Temperature | Self::HBias | Self::DutyRising | Self::DutyFalling
        )
    }
}
