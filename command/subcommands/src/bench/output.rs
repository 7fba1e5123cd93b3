//! What a scene produces, and whether two drivers produced the same.

use anyhow::{Context, Result, ensure};
use std::path::Path;

/// Vulkan leaves rounding, filtering and subpixel precision to the driver, so channels may differ a
/// little everywhere, and by any amount along edges.
const CHANNEL_TOLERANCE: u8 = 8;
const OUTLIER_PERCENT: f64 = 1.0;
/// Drivers may or may not fuse a product with a sum, so floats may differ by this much.
const FLOAT_TOLERANCE: f32 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Pixels,
    Floats,
    Integers,
}

/// A scene's result, as rows of four-byte values. Two results are equal when their bits are.
#[derive(PartialEq)]
pub struct Output {
    content: Content,
    width: u32,
    values: Vec<[u8; 4]>,
}

impl Output {
    pub fn pixels(width: u32, values: Vec<[u8; 4]>) -> Self {
        Self { content: Content::Pixels, width, values }
    }

    pub fn floats(width: u32, values: Vec<[u8; 4]>) -> Self {
        Self { content: Content::Floats, width, values }
    }

    pub fn integers(width: u32, values: Vec<[u8; 4]>) -> Self {
        Self { content: Content::Integers, width, values }
    }

    pub fn tolerance() -> String {
        format!(
            "Results agree when at most {OUTLIER_PERCENT}% of pixels differ by more than \
             {CHANNEL_TOLERANCE}/255 in a channel,\nno float differs by more than \
             {FLOAT_TOLERANCE:e} times the larger of 1 and its size, and integers are equal."
        )
    }

    pub fn agrees_with(&self, other: &Self) -> Result<()> {
        ensure!(self.values.len() == other.values.len(), "the sizes differ");
        let pairs = self.values.iter().zip(&other.values);
        if self.content == Content::Integers {
            let wrong = pairs.filter(|(a, b)| a != b).count();
            ensure!(wrong == 0, "{wrong} integers");
        } else if self.content == Content::Floats {
            let close = |a: f32, b: f32| (a - b).abs() <= FLOAT_TOLERANCE * a.abs().min(b.abs()).max(1.0);
            let wrong = pairs.filter(|&(&a, &b)| !close(f32::from_ne_bytes(a), f32::from_ne_bytes(b))).count();
            ensure!(wrong == 0, "{wrong} floats");
        } else {
            let wrong = pairs.filter(|(a, b)| (0..4).any(|c| a[c].abs_diff(b[c]) > CHANNEL_TOLERANCE)).count();
            let percent = 100.0 * wrong as f64 / self.values.len() as f64;
            ensure!(percent <= OUTLIER_PERCENT, "{percent:.1}% of pixels");
        }
        Ok(())
    }

    /// Numbers are shown in grey, from black for the least to white for the greatest.
    pub fn save_picture(&self, path: &Path) -> Result<()> {
        let number = match self.content {
            Content::Pixels => return crate::picture::save(path, self.width, &self.values),
            Content::Floats => f32::from_ne_bytes,
            Content::Integers => |bytes| u32::from_ne_bytes(bytes) as f32,
        };
        let floats = self.values.iter().map(|&bytes| number(bytes));
        let (least, greatest) = floats.clone().fold((f32::MAX, f32::MIN), |(a, b), x| (a.min(x), b.max(x)));
        let grey: Vec<_> = floats.map(|x| [((x - least) / (greatest - least) * 255.0) as u8; 4]).collect();
        crate::picture::save(path, self.width, &grey)
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let header = [[self.content as u8; 4], self.width.to_ne_bytes()];
        Ok(std::fs::write(path, [header.as_flattened(), self.values.as_flattened()].concat())?)
    }

    pub fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path)?;
        let (&[content, width], values) = bytes.as_chunks().0.split_first_chunk().context("the result is cut short")?;
        let content = [Content::Pixels, Content::Floats, Content::Integers][usize::from(content[0])];
        Ok(Self { content, width: u32::from_ne_bytes(width), values: values.into() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pictures_agree_but_for_rounding_and_a_few_outliers() {
        let with = |count: usize, green: u8| {
            Output::pixels(100, (0..100).map(|i| [0, if i < count { green } else { 0 }, 0, 0]).collect())
        };
        assert!(with(100, 8).agrees_with(&with(0, 0)).is_ok());
        assert!(with(1, 255).agrees_with(&with(0, 0)).is_ok());
        assert!(with(2, 9).agrees_with(&with(0, 0)).is_err());
    }

    #[test]
    fn one_wrong_float_is_a_disagreement() {
        let with = |value: f32| Output::floats(2, vec![[0; 4], value.to_ne_bytes()]);
        assert!(with(1000.05).agrees_with(&with(1000.0)).is_ok());
        for wrong in [1001.0, f32::NAN, f32::INFINITY] {
            assert!(with(wrong).agrees_with(&with(1000.0)).is_err());
        }
    }
}
