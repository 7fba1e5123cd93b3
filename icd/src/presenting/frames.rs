//! Saves presented frames as PNG files, when `SCORIA_FRAMES` names a folder.

use super::picture::Picture;
use ash::vk;
use scoria_os::report;
use scoria_settings::Variable;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

pub struct Frames {
    folder: PathBuf,
    range: RangeInclusive<u64>,
}

impl Frames {
    pub fn from_environment() -> Option<Frames> {
        let folder = Variable::FRAMES.path()?;
        Some(Frames { folder, range: Variable::FRAME_RANGE.read(scoria_settings::parse_range).unwrap_or(0..=u64::MAX) })
    }

    /// Counts a present among all of the process's, and returns the file for its frame if that frame is wanted.
    pub fn next_file(&self) -> Option<PathBuf> {
        static PRESENTED: AtomicU64 = AtomicU64::new(0);
        let number = PRESENTED.fetch_add(1, Ordering::Relaxed);
        self.range.contains(&number).then(|| self.folder.join(format!("frame-{number:05}.png")))
    }
}

pub(super) fn save(picture: &Picture, path: &Path) {
    // The file is renamed once it is complete, so that a program that is killed does not leave half a frame.
    let draft = path.with_extension(format!("{}.part", std::process::id()));
    let saved = fs::create_dir_all(path.with_file_name(""))
        .and_then(|()| write(picture, &draft))
        .and_then(|()| fs::rename(&draft, path));
    if let Err(error) = saved {
        report(format_args!("cannot save {}: {error}", path.display()));
    }
}

/// Writes the picture without its alpha, as an opaque window shows it.
fn write(picture: &Picture, path: &Path) -> io::Result<()> {
    let vk::Extent2D { width, height } = picture.extent();
    let mut file = BufWriter::new(File::create(path)?);
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let mut row = Vec::new();
    let mut rgb = Vec::new();
    for y in 0..height {
        row.clear();
        picture.append_row(y, false, &mut row);
        row.as_chunks::<4>().0.iter().for_each(|pixel| rgb.extend_from_slice(&pixel[..3]));
    }
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&rgb)?;
    writer.finish()?;
    file.flush()
}
