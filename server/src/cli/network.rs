//! The flags of `fit` for networks.

use anyhow::{Result, anyhow};
use model_core::identify::{NetworkForm, NetworkSettings};

use super::input::DriveName;

fn form(text: &str) -> Result<NetworkForm> {
    serde_json::from_value(text.into()).map_err(|_| anyhow!("it must be paper, lms or corrective"))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Networks; each kind has its own defaults")]
pub(super) struct Network {
    /// Widths of the hidden layers, as in 12,12; several layouts, as in "8;10;12", are all tried
    #[arg(long, value_name = "WIDTHS")]
    layers: Option<String>,
    /// The most restarts for each layout
    #[arg(long)]
    restarts: Option<usize>,
    /// The most epochs of a restart
    #[arg(long)]
    epochs: Option<usize>,
    /// Open-loop training ends at this RMS error
    #[arg(long)]
    open_gate: Option<f64>,
    /// The closed-loop NRMSE that the network has to reach, as a fraction
    #[arg(long)]
    closed_gate: Option<f64>,
    /// The error of the loop area that it has to reach, as a fraction
    #[arg(long)]
    area_gate: Option<f64>,
    /// neural and permeability-net: paper; operator-net: lms or corrective
    #[arg(long, value_parser = form)]
    form: Option<NetworkForm>,
    /// preisach-rnn: the number of play operators; 0 is the ablation
    #[arg(long)]
    plays: Option<usize>,
    /// preisach-rnn: the quantity that goes in
    #[arg(long)]
    input: Option<DriveName>,
    /// The frequencies in Hz at which a teacher with dynamic loss is run
    #[arg(long, value_delimiter = ',')]
    frequencies: Vec<f64>,
}

impl Network {
    pub fn settings(&self) -> Result<NetworkSettings> {
        let mut settings = NetworkSettings::default();
        settings.layers =
            NetworkSettings::parse_layers(self.layers.as_deref().unwrap_or_default())?;
        settings.restarts = self.restarts;
        settings.epochs = self.epochs;
        settings.form = self.form;
        settings.plays = self.plays;
        settings.open_gate = self.open_gate;
        settings.closed_gate = self.closed_gate;
        settings.area_gate = self.area_gate;
        settings.input = self.input.map(Into::into);
        settings.frequencies.clone_from(&self.frequencies);
        Ok(settings)
    }
}
