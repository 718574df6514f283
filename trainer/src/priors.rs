//! Fits the weights with which the entropy model starts: a logistic regression on every coded bit.

use anyhow::Result;
use fic_format::raster::coder::{Coder, Reader};

use crate::examples::Example;

const PASSES: usize = 6;
/// Draws a weight that has seen few bits towards zero.
const DECAY: f32 = 0.5;

/// Stands for each context that a bit lacks. No bank is so large.
const SPARE: usize = u16::MAX as usize;

/// One coded bit.
#[derive(Clone, Copy)]
struct Event {
    contexts: [u16; 5],
    bit: bool,
    weight: f32,
}

struct Recorder<'a> {
    reader: Reader<'a>,
    events: &'a mut Vec<Event>,
}

impl Recorder<'_> {
    fn note<const N: usize>(&mut self, used: [usize; N], bit: bool) -> bool {
        let contexts =
            std::array::from_fn(|i| used.get(i).map_or(SPARE, |&context| context) as u16);
        self.events.push(Event { contexts, bit, weight: 0.0 });
        bit
    }
}

impl Coder for Recorder<'_> {
    fn bit<const N: usize>(&mut self, used: [usize; N], bit: bool) -> bool {
        let bit = self.reader.bit(used, bit);
        self.note(used, bit)
    }

    fn fixed_bit<const N: usize>(&mut self, used: [usize; N], bit: bool) -> bool {
        let bit = self.reader.fixed_bit(used, bit);
        self.note(used, bit)
    }

    fn uniform(&mut self, value: u32, count: u32) -> u32 {
        self.reader.uniform(value, count)
    }
}

/// The weights of a bank of so many contexts that best predict the examples, which were coded
/// with `priors`.
pub fn fit(examples: &[Example], priors: &[u8], contexts: usize) -> Result<Vec<u8>> {
    let mut events = Vec::new();
    for example in examples {
        let (mut raster, start) = (example.raster()?, events.len());
        raster.toolkit.priors = Some(priors);
        for tile in 0..raster.header.tile_count() as usize {
            raster.attractor(
                tile,
                &mut Recorder { reader: raster.reader(tile), events: &mut events },
            )?;
        }
        // A small file counts for more: it has less time to adapt, and a bit is a larger share of it.
        let weight = (1e5 / (events.len() - start + 10_000) as f32).powf(0.75);
        events[start..].iter_mut().for_each(|event| event.weight = weight);
    }
    fastrand::Rng::with_seed(1).shuffle(&mut events);
    let weights = regress(&events);
    Ok(weights[..contexts]
        .iter()
        .flat_map(|weight| ((weight * 4096.0).round() as i16).to_le_bytes())
        .collect())
}

/// Stochastic gradient descent, with each context's step shrinking as its gradients add up.
fn regress(events: &[Event]) -> Vec<f32> {
    let [mut weights, mut squares, mut uses] = [0.0, 1.0, 0.0].map(|start| vec![start; SPARE + 1]);
    events
        .iter()
        .flat_map(|event| event.contexts)
        .for_each(|context| uses[usize::from(context)] += 1.0);
    for pass in 0..PASSES {
        let (rate, mut cost) = (0.5 / (1 + pass * pass / 4) as f32, 0.0);
        for Event { contexts, bit, weight } in events {
            let contexts = contexts.map(usize::from);
            let chance = 1.0
                / (1.0 + (-contexts.iter().map(|&context| weights[context]).sum::<f32>()).exp());
            let error = f32::from(u8::from(*bit)) - chance;
            cost -= f64::from((1.0 - error.abs()).max(1e-6).log2());
            for context in contexts.into_iter().filter(|&context| context < SPARE) {
                let gradient = weight * error - DECAY * weights[context] / uses[context];
                squares[context] += gradient * gradient;
                weights[context] += rate * gradient / f32::sqrt(squares[context]);
            }
        }
        if pass + 1 == PASSES {
            eprintln!("{} modelled bits cost {:.4} each", events.len(), cost / events.len() as f64);
        }
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_of_a_bit_add_up_to_its_log_odds() {
        let (mut random, spare) = (fastrand::Rng::with_seed(3), SPARE as u16);
        let event = |_| Event {
            contexts: [4, 9, spare, spare, spare],
            bit: random.f32() < 0.8,
            weight: 1.0,
        };
        let weights = regress(&(0..50_000).map(event).collect::<Vec<_>>());
        assert!(
            (weights[4] + weights[9] - 4f32.ln()).abs() < 0.05,
            "{} {}",
            weights[4],
            weights[9]
        );
        assert_eq!(weights[5], 0.0);
    }
}
