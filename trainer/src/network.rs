//! Trains a correcting network with Adam, and writes it as the decoder's table.

use fearless_simd::{Level, Simd, dispatch};
use fic_decoder::raster::network::{HINTS, UNIT_BITS};

use crate::layers::{mix, products, whitener};
use crate::patches::{AREA, CHANNEL, Patch, SIDE, Sheet};

/// The learning rate at its height. It rises briefly and then falls evenly to nothing.
const RATE: f32 = 0.004;
/// See [`learn`]. It is gone halfway through.
const LEAK: f32 = 0.2;
/// The patches in one step.
const BATCH: usize = 6;
/// Errors start this far into their channels, so that a convolution can run backwards.
const LEAD: usize = 2 * SIDE + 2;

struct Stage {
    side: usize,
    inputs: usize,
    outputs: usize,
    taps: Vec<usize>,
    /// For each output, a weight for each tap.
    weights: Vec<f32>,
    gradient: Vec<f32>,
    /// Descent works on weights for whitened taps, which converge far sooner. This turns them back.
    whitener: Vec<f32>,
    whitened: Vec<f32>,
    moments: Vec<[f32; 2]>,
    values: Vec<f32>,
    errors: Vec<f32>,
}

impl Stage {
    fn new(
        (side, outputs): (usize, usize),
        inputs: usize,
        hints: usize,
        random: &mut fastrand::Rng,
    ) -> Self {
        let offset = |i: usize| i / side * SIDE + i % side;
        let window = (0..side * side)
            .flat_map(|i| (0..inputs).map(move |input| input * CHANNEL + offset(i)));
        let taps: Vec<_> = window
            .chain((inputs..inputs + hints).map(|hint| hint * CHANNEL + offset(side * side / 2)))
            .collect();
        let count = outputs * taps.len();
        Self {
            side,
            inputs,
            outputs,
            weights: vec![0.0; count],
            gradient: vec![0.0; count],
            whitener: Vec::new(),
            whitened: (0..count)
                .map(|_| (random.f32() - 0.5) * 2.0 / (taps.len() as f32).sqrt())
                .collect(),
            moments: vec![[0.0; 2]; count],
            values: vec![0.0; outputs * CHANNEL],
            errors: vec![0.0; outputs * CHANNEL],
            taps,
        }
    }

    /// Finds the first stage's whitener. It also makes each plane's weights add up to zero, so that
    /// brightness does not matter.
    fn whiten(&mut self, sheets: &[Sheet], random: &mut fastrand::Rng) {
        const DRAWS: usize = 20_000;
        let (size, window, inputs) =
            (self.taps.len(), self.side * self.side * self.inputs, self.inputs);
        let centre = |row: &mut [f32]| {
            for plane in 0..inputs / 4 {
                let own = || (0..window).filter(move |tap| tap % inputs / 4 == plane);
                let mean = own().map(|tap| row[tap]).sum::<f32>() / own().count() as f32;
                own().for_each(|tap| row[tap] -= mean);
            }
        };
        let (mut patch, mut covariance) = (Patch::default(), vec![0.0; size * size]);
        for _ in 0..DRAWS {
            patch.draw(sheets, random);
            let mut values: Vec<_> = self.taps.iter().map(|&tap| patch.inputs[tap]).collect();
            centre(&mut values);
            covariance.iter_mut().enumerate().for_each(|(at, sum)| {
                *sum += f64::from(values[at / size] * values[at % size]) / DRAWS as f64
            });
        }
        (0..size).for_each(|tap| covariance[tap * size + tap] += 0.05);
        self.whitener = whitener(&covariance, size);
        self.whitener.chunks_exact_mut(size).for_each(centre);
    }

    #[inline(always)]
    fn descend(&mut self, rate: f32) {
        let size = self.taps.len();
        let rows = self.weights.chunks_exact_mut(size).zip(self.gradient.chunks_exact_mut(size));
        for ((weights, gradient), (whitened, moments)) in
            rows.zip(self.whitened.chunks_exact_mut(size).zip(self.moments.chunks_exact_mut(size)))
        {
            weights.fill(0.0);
            for (tap, (value, [mean, square])) in whitened.iter_mut().zip(moments).enumerate() {
                let row = self.whitener.get(tap * size..(tap + 1) * size);
                let slope = row.map_or(gradient[tap], |row| {
                    row.iter().zip(gradient.iter()).map(|(a, b)| a * b).sum()
                });
                (*mean, *square) =
                    (0.9 * *mean + 0.1 * slope, 0.995 * *square + 0.005 * slope * slope);
                *value -= rate * (*mean / (square.sqrt() + 1e-3) + 0.01 * *value);
                match row {
                    Some(row) => weights
                        .iter_mut()
                        .zip(row)
                        .for_each(|(weight, part)| *weight += *value * part),
                    None => weights[tap] = *value,
                }
            }
            gradient.fill(0.0);
        }
    }
}

/// Adds one patch's gradients, and returns its squared error before and after correction. `leak` is
/// how much of a negative value passes between stages: some, early on, keeps channels from dying.
#[inline(always)]
fn learn<S: Simd>(simd: S, stages: &mut [Stage], patch: &Patch, leak: f32) -> [f32; 2] {
    let (count, margin) = (stages.len(), stages.iter().map(|stage| stage.side / 2).sum::<usize>());
    let mut from = &patch.inputs;
    for (number, stage) in stages.iter_mut().enumerate() {
        mix(simd, from, &stage.taps, &stage.weights, &mut stage.values, 0);
        if number + 1 < count {
            stage.values.iter_mut().for_each(|value| *value = value.max(*value * leak));
        }
        from = &stage.values;
    }
    let (last, mut losses) = (&mut stages[count - 1], [0.0; 2]);
    for start in (0..last.outputs)
        .flat_map(|output| (0..SIDE - 2 * margin).map(move |y| output * CHANNEL + y * SIDE))
    {
        for at in start..start + SIDE - 2 * margin {
            let wanted = patch.errors[at + margin * (SIDE + 1)];
            let error = last.values[at] - wanted;
            (last.errors[LEAD + at], losses) =
                (error, [losses[0] + wanted * wanted, losses[1] + error * error]);
        }
    }
    for number in (0..count).rev() {
        let (before, rest) = stages.split_at_mut(number);
        let Stage { side, inputs, outputs, taps, weights, gradient, errors, .. } = &mut rest[0];
        products(
            simd,
            before.last().map_or(&patch.inputs, |stage| &stage.values),
            taps,
            errors,
            LEAD,
            gradient,
        );
        let Some(before) = before.last_mut() else { break };
        let pairs =
            || (0..*outputs).flat_map(|output| (0..*side * *side).map(move |i| (output, i)));
        let back: Vec<_> =
            pairs().map(|(output, i)| output * CHANNEL + LEAD - taps[i * *inputs]).collect();
        let mut turned = Vec::with_capacity(weights.len());
        (0..*inputs).for_each(|input| {
            turned.extend(
                pairs().map(|(output, i)| weights[output * taps.len() + i * *inputs + input]),
            )
        });
        mix(simd, errors, &back, &turned, &mut before.errors, LEAD);
        for (errors, values) in
            before.errors.chunks_exact_mut(CHANNEL).zip(before.values.chunks_exact(CHANNEL))
        {
            errors[LEAD..][..AREA].iter_mut().zip(values).for_each(|(error, &value)| {
                *error = if value > 0.0 { *error } else { *error * leak }
            });
        }
    }
    losses
}

/// `shape` gives each stage's side and outputs.
pub fn train(sheets: &[Sheet], shape: &[(usize, usize)], steps: usize) -> Vec<u8> {
    let (mut random, mut stages) = (fastrand::Rng::with_seed(1), Vec::<Stage>::new());
    for &shape in shape {
        let (inputs, hints) = stages
            .last()
            .map_or((sheets[0].inputs.len() - HINTS, HINTS), |stage| (stage.outputs, 0));
        stages.push(Stage::new(shape, inputs, hints, &mut random));
    }
    stages[0].whiten(sheets, &mut random);
    stages[shape.len() - 1].whitened.iter_mut().for_each(|weight| *weight *= 0.1);
    let (mut patch, mut losses) = (Patch::default(), [0.0; 2]);
    dispatch!(Level::new(), simd => for step in 0..steps {
        let rate = RATE * (step as f32 / 200.0).min(1.0) * (1.0 - step as f32 / steps as f32);
        let leak = LEAK * (1.0 - 2.0 * step as f32 / steps as f32).max(0.0);
        for stage in &mut stages {
            stage.descend(rate);
        }
        for _ in 0..BATCH {
            patch.draw(sheets, &mut random);
            let [before, after] = learn(simd, &mut stages, &patch, leak).map(f64::from);
            losses = [losses[0] + before, losses[1] + after];
        }
        if (step + 1) % steps.div_ceil(5) == 0 {
            eprintln!("step {}: {:+.3} dB", step + 1, 10.0 * (losses[0] / losses[1]).log10());
            losses = [0.0; 2];
        }
    });
    table(&mut stages)
}

fn table(stages: &mut [Stage]) -> Vec<u8> {
    let mut bytes = vec![stages.len() as u8];
    bytes.extend(stages.iter().flat_map(|stage| [stage.side as u8, stage.outputs as u8]));
    // A hidden channel can be scaled freely. At unit length it neither overflows nor rounds away.
    let (mut scales, count) = (Vec::new(), stages.len());
    for (number, stage) in stages.iter_mut().enumerate() {
        let mut lengths = Vec::new();
        for row in stage.weights.chunks_exact_mut(stage.taps.len()) {
            row.iter_mut().zip(scales.iter().cycle()).for_each(|(weight, scale)| *weight *= scale);
            let length = if number + 1 < count {
                row.iter().map(|weight| weight * weight).sum::<f32>().sqrt().max(1e-6)
            } else {
                1.0
            };
            // Each plane's rounding errors are carried along, so that its weights still add up to zero.
            let mut carried = vec![0.0; stage.inputs.div_ceil(4)];
            for (tap, weight) in row.iter().enumerate() {
                let carry = &mut carried[tap % stage.inputs / 4];
                let exact = weight / length * (1 << UNIT_BITS) as f32 + *carry;
                *carry = exact - exact.round();
                bytes.extend((exact.round() as i16).to_le_bytes());
            }
            lengths.push(length);
        }
        scales = lengths;
    }
    bytes
}
