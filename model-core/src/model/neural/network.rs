//! A feed-forward network with tanh layers and one linear output.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::error::{Result, check_count, check_length, check_values};

const MAX_LAYERS: usize = 6;
const MAX_INPUTS: usize = 2000;

/// tanh to 1e-9 without a branch or a call, so that a whole layer vectorises: the [7/6] Padé
/// approximant at x/4, and the double-angle formula twice.
#[inline]
pub(crate) fn tanh(x: f64) -> f64 {
    let x = (0.25 * x).clamp(-2.75, 2.75);
    let square = x * x;
    let p = x * (135135.0 + square * (17325.0 + square * (378.0 + square)));
    let q = 135135.0 + square * (62370.0 + square * (3150.0 + square * 28.0));
    let (p, q) = (2.0 * p * q, p * p + q * q);
    2.0 * p * q / (p * p + q * q)
}

/// The layers of a trained model, without the scaling of its inputs and its output.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Network {
    /// The number of inputs, then the width of each hidden layer.
    pub(crate) sizes: Vec<usize>,
    /// Layer by layer, the output last: a row of weights for each input, then the row of biases.
    pub(crate) weights: Vec<f64>,
}

/// The sums of one layer, for inputs laid out as [`Network::weights`] says.
#[inline]
fn sums(weights: &[f64], inputs: &[f64], outputs: &mut [f64]) {
    let width = outputs.len();
    outputs.copy_from_slice(&weights[inputs.len() * width..][..width]);
    for (row, input) in weights.chunks_exact(width).zip(inputs) {
        outputs
            .iter_mut()
            .zip(row)
            .for_each(|(sum, weight)| *sum += weight * input);
    }
}

impl Network {
    /// The most neurons of a layer.
    pub const MAX_WIDTH: usize = 64;

    /// From the number of inputs followed by each hidden layer's width, and the weights of
    /// [`Self::matrices`] laid end to end.
    pub fn new(sizes: Vec<usize>, weights: Vec<f64>) -> Result<Self> {
        let inputs = sizes.first().copied().unwrap_or(1);
        let network = Self { sizes, weights };
        network.check(inputs).map(|()| network)
    }

    /// Each layer's number of outputs and its weights: a row for each input, then the row of
    /// biases. All but the last, which has one output, end in tanh.
    pub fn matrices(&self) -> impl Iterator<Item = (usize, &[f64])> {
        let mut rest = &self.weights[..];
        self.layers().map_while(move |(inputs, width)| {
            Some((width, rest.split_off(..(inputs + 1) * width)?))
        })
    }

    /// The output for inputs in the network's own scale.
    pub fn evaluate(&self, inputs: &[f64]) -> Result<f64> {
        check_length("the inputs", inputs.len(), self.sizes[0])?;
        Ok(self.output(inputs))
    }

    /// Each layer's inputs and outputs.
    fn layers(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        (0..self.sizes.len()).map(|layer| {
            (
                self.sizes[layer],
                self.sizes.get(layer + 1).copied().unwrap_or(1),
            )
        })
    }

    pub(crate) fn check_layers(hidden: &[usize]) -> Result<()> {
        check_count("the number of hidden layers", hidden.len(), 0, MAX_LAYERS)?;
        hidden
            .iter()
            .try_for_each(|&width| check_count("a layer's width", width, 1, Self::MAX_WIDTH))
    }

    pub(crate) fn check(&self, inputs: usize) -> Result<()> {
        check_count(
            "the network's inputs",
            self.sizes.first().copied().unwrap_or(0),
            inputs.max(1),
            inputs.min(MAX_INPUTS),
        )?;
        Self::check_layers(&self.sizes[1..])?;
        check_length(
            "the weights",
            self.weights.len(),
            self.layers()
                .map(|(inputs, width)| (inputs + 1) * width)
                .sum(),
        )?;
        check_values("a weight", &self.weights)
    }

    /// Weights that keep each layer's sums near 1.
    pub(crate) fn random(inputs: usize, hidden: &[usize], random: &mut ChaCha8Rng) -> Self {
        let mut network = Self {
            sizes: [&[inputs], hidden].concat(),
            weights: Vec::new(),
        };
        let counts: Vec<(usize, usize)> = network.layers().collect();
        for (inputs, width) in counts {
            let reach = (3.0 / (inputs + 1) as f64).sqrt();
            network
                .weights
                .extend((0..(inputs + 1) * width).map(|_| random.random_range(-reach..reach)));
        }
        network
    }

    /// The output. `visit` sees each hidden layer's activations.
    #[inline]
    pub(crate) fn run(&self, inputs: &[f64], mut visit: impl FnMut(&[f64])) -> f64 {
        let (mut buffers, mut weights) = ([[0.0; Self::MAX_WIDTH]; 2], &self.weights[..]);
        let [mut before, mut after] = buffers.each_mut();
        let mut count = inputs.len();
        for (layer, &width) in self.sizes[1..].iter().enumerate() {
            sums(
                weights,
                if layer == 0 { inputs } else { &before[..count] },
                &mut after[..width],
            );
            after[..width].iter_mut().for_each(|sum| *sum = tanh(*sum));
            visit(&after[..width]);
            (weights, count) = (&weights[(count + 1) * width..], width);
            (before, after) = (after, before);
        }
        crate::numeric::dot(
            &weights[..count],
            if self.sizes.len() == 1 {
                inputs
            } else {
                &before[..count]
            },
        ) + weights[count]
    }

    #[inline]
    pub(crate) fn output(&self, inputs: &[f64]) -> f64 {
        self.run(inputs, |_| ())
    }

    /// The output's derivative by an input, from its derivatives by the weights at that point.
    pub(crate) fn by_input(&self, input: usize, gradient: &[f64]) -> f64 {
        let width = self.sizes.get(1).copied().unwrap_or(1);
        let by_biases = &gradient[self.sizes[0] * width..][..width];
        crate::numeric::dot(&self.weights[input * width..][..width], by_biases)
    }

    /// The output; adds `factor(output)` times its derivative by each weight to `gradient`.
    pub(crate) fn add_gradient(
        &self,
        inputs: &[f64],
        gradient: &mut [f64],
        factor: impl Fn(f64) -> f64,
    ) -> f64 {
        let mut activations = inputs.to_vec();
        let output = self.run(inputs, |layer| activations.extend(layer));
        let (mut deltas, mut end) = (vec![factor(output)], self.weights.len());
        for (count, width) in self.layers().rev() {
            let start = end - (count + 1) * width;
            let below = activations.split_off(activations.len() - count);
            for (row, input) in gradient[start..end]
                .chunks_exact_mut(width)
                .zip(below.iter().chain(&[1.0]))
            {
                row.iter_mut()
                    .zip(&deltas)
                    .for_each(|(entry, delta)| *entry += delta * input);
            }
            if start > 0 {
                let rows = self.weights[start..end].chunks_exact(width).zip(&below);
                deltas = rows
                    .map(|(row, activation)| {
                        crate::numeric::dot(row, &deltas) * (1.0 - activation * activation)
                    })
                    .collect();
            }
            end = start;
        }
        output
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_activation_is_tanh() {
        assert!(
            (-4000..4000)
                .map(|k| f64::from(k) / 100.0)
                .all(|x| (tanh(x) - x.tanh()).abs() < 1e-9)
        );
    }

    #[test]
    fn the_papers_layout_has_541_weights_and_the_gradient_of_finite_differences() {
        let network = Network::random(4, &[12; 4], &mut ChaCha8Rng::seed_from_u64(1));
        let inputs = [0.3, -0.8, 0.1, 0.9];
        let mut gradient = vec![0.0; 541];
        network.check(4).unwrap();
        network.add_gradient(&inputs, &mut gradient, |_| 1.0);
        for (k, derivative) in gradient.iter().enumerate() {
            let mut moved = network.clone();
            moved.weights[k] += 1e-7;
            assert!(
                ((moved.output(&inputs) - network.output(&inputs)) / 1e-7 - derivative).abs()
                    < 1e-5
            );
        }
    }
}
