//! What the post-filters are shown, and what they should answer, as files for `networks/post_filter.py`.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use fearless_simd::dispatch;
use fic_decoder::raster::post_filter::{HINTS, Inputs};
use fic_format::raster::header::Header;

use crate::examples::Example;

/// Fills a folder, which it makes if need be.
pub fn write(examples: &[Example], folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let mut numbered = examples.iter().enumerate();
    numbered.try_for_each(|(number, example)| write_one(example, &folder.join(number.to_string())))
}

/// Writes a file for the luma of an example and one for its chroma, if that is one layer. Each is a
/// NumPy array of channels of 2×2 squares: the errors, the planes that a deep network reads, and the hints.
fn write_one(example: &Example, name: &Path) -> Result<()> {
    let raster = example.raster()?;
    let (header, tile) = (
        Header { deep: true, ..raster.header.clone() },
        raster.attractor(0, &mut raster.reader(0))?,
    );
    let source = fic_encoder::internals::planes(&example.picture, &header, 0);
    let (columns, rows) = (source[0].width / 2, source[0].height / 2);
    for (index, layer) in
        tile.layers.iter().enumerate().filter(|(index, layer)| layer.planes.len() == index + 1)
    {
        let inputs =
            Inputs::new(raster.toolkit.isa, &header, (&tile, index), 0..source[0].height, 0);
        let (own, read) = (layer.planes.len(), 2 * layer.planes.len());
        let mut channels = vec![Vec::<i16>::new(); 4 * (own + read) + HINTS];
        let (mut line, mut hints) = (vec![0; source[0].stride], Default::default());
        for y in 0..2 * rows {
            for number in 0..own + read {
                dispatch!(inputs.isa, simd => inputs.row(simd, number.checked_sub(own).unwrap_or(number), y, &mut line));
                if number < own {
                    let wanted = source[layer.first + number].row(y);
                    line.iter_mut()
                        .zip(wanted)
                        .for_each(|(sample, wanted)| *sample = wanted - *sample);
                }
                for x in 0..2 {
                    channels[4 * number + 2 * (y % 2) + x]
                        .extend(line[x..].iter().step_by(2).take(columns));
                }
            }
        }
        for row in 0..rows {
            inputs.hints(2 * row, &mut hints);
            for (which, channel) in channels[4 * (own + read)..].iter_mut().enumerate() {
                channel.extend(hints[which / 2][..columns].iter().map(|pair| pair[which % 2]));
            }
        }
        let shape = format!(
            "{{'descr': '<i2', 'fortran_order': False, 'shape': ({}, {rows}, {columns})}}",
            channels.len()
        );
        let mut bytes =
            [&b"\x93NUMPY\x01\x00\x76\x00"[..], format!("{shape:117}\n").as_bytes()].concat();
        bytes.extend(channels.iter().flatten().flat_map(|sample| sample.to_le_bytes()));
        let path = name.with_extension(["luma.npy", "chroma.npy"][index]);
        fs::write(&path, bytes).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
