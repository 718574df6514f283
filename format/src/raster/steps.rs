//! Quantiser steps.

use super::block::Transform;
use super::header::{Header, MATRIX_POINTS, MAX_STEP};
use super::tree::{Node, SUPERBLOCK};

/// 256 · 2^(i/32), rounded.
const MANTISSAS: [i32; 32] = [
    256, 262, 267, 273, 279, 285, 292, 298, 304, 311, 318, 325, 332, 339, 347, 354, 362, 370, 378,
    386, 395, 403, 412, 421, 431, 440, 450, 459, 470, 480, 490, 501,
];

/// The step of an index, in 256ths of a sample.
#[inline(always)]
pub fn step(index: i32) -> i32 {
    let index = index.clamp(0, MAX_STEP.into()) as usize;
    MANTISSAS[index % 32] << (index / 32)
}

/// The frequencies at which a header gives a quantisation matrix.
const MATRIX_FREQUENCIES: [usize; MATRIX_POINTS] = [0, 4, 8, 16, 32, 48, 64, 128];

/// What a layer adds to the step index at each frequency.
#[derive(Clone)]
pub struct QuantMatrix([u8; 2 * SUPERBLOCK]);

impl QuantMatrix {
    pub fn new(header: &Header, layer: usize) -> Self {
        let points = header.quant_matrices[layer].map(|point| 2 * usize::from(point));
        Self(std::array::from_fn(|frequency| {
            let i = MATRIX_FREQUENCIES.partition_point(|&at| at <= frequency);
            let (low, high) = (MATRIX_FREQUENCIES[i - 1], MATRIX_FREQUENCIES[i]);
            ((points[i - 1] * (high - frequency) + points[i] * (frequency - low)) / (high - low))
                as u8
        }))
    }

    #[inline(always)]
    pub fn at(&self, node: &Node, transform: Transform, u: usize, v: usize) -> i32 {
        let frequency = match transform {
            Transform::Identity => 32,
            _ => (u << (6 - node.log_width)) + (v << (6 - node.log_height)),
        };
        self.0[frequency % (2 * SUPERBLOCK)].into()
    }
}
