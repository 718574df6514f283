//! The TOML form of an operator.

use serde::Deserialize;

use super::{GreyMap, Operator};
use crate::Result;
use crate::text::characters::decode;
use crate::text::document::{Number, from_toml};
use crate::text::write::{decimal, list};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    interval: Option<[Number; 2]>,
    map: Vec<MapTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MapTable {
    domain: Option<[Number; 2]>,
    range: [Number; 2],
    alpha: Number,
    beta: Number,
}

impl Operator {
    /// Reads the TOML form, in any common encoding.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let document: Document = from_toml(&decode(bytes)?)?;
        let interval = document.interval.map_or([0.0, 1.0], |ends| ends.map(f64::from));
        let map = |table: &MapTable| GreyMap {
            domain: table.domain.map_or(interval, |ends| ends.map(f64::from)),
            range: table.range.map(f64::from),
            alpha: table.alpha.into(),
            beta: table.beta.into(),
        };
        Self::new(interval, document.map.iter().map(map).collect())
    }

    /// The TOML form, which reads back exactly.
    pub fn to_toml(&self) -> String {
        let mut text = format!("interval = {}\n", list(&self.interval));
        for map in &self.maps {
            text += "\n[[map]]\n";
            if map.domain != self.interval {
                text += &format!("domain = {}\n", list(&map.domain));
            }
            let (range, alpha, beta) = (list(&map.range), decimal(map.alpha), decimal(map.beta));
            text += &format!("range = {range}\nalpha = {alpha}\nbeta = {beta}\n");
        }
        text
    }
}
