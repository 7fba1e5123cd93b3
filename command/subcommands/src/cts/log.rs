//! Reading one case's verdict, messages and images from deqp-vk's log.

use base64::prelude::{BASE64_STANDARD, Engine};
use xml::reader::{EventReader, XmlEvent};

/// deqp-vk scales larger images down to this.
const MAX_IMAGE_SIZE: u32 = 4096;

#[derive(Default)]
pub struct CaseLog {
    /// The case's status and the reason for it. A case that crashed has no verdict.
    pub verdict: Option<(String, String)>,
    pub messages: Vec<String>,
    pub images: Vec<LogImage>,
    /// A description of each part of the log that could not be read.
    pub left_out: Vec<String>,
}

#[derive(Clone)]
pub struct LogImage {
    pub name: String,
    pub width: u32,
    /// The pixels, which make at least one row and only whole rows.
    pub pixels: Vec<[u8; 4]>,
}

impl LogImage {
    fn decode(name: &str, text: &str) -> Option<LogImage> {
        let bytes = BASE64_STANDARD.decode(text.split_whitespace().collect::<String>()).ok()?;
        let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
        decoder.set_transformations(png::Transformations::normalize_to_color8() | png::Transformations::ALPHA);
        let mut reader = decoder
            .read_info()
            .ok()
            .filter(|reader| reader.info().width.max(reader.info().height) <= MAX_IMAGE_SIZE)?;
        let mut buffer = vec![0; reader.output_buffer_size()?];
        let frame = reader.next_frame(&mut buffer).ok().filter(|frame| frame.color_type == png::ColorType::Rgba)?;
        let pixels: Vec<_> = buffer[..frame.buffer_size()].as_chunks().0.into();
        (!pixels.is_empty()).then(|| LogImage { name: name.into(), width: frame.width, pixels })
    }

    pub fn height(&self) -> u32 {
        self.pixels.len() as u32 / self.width
    }

    pub fn at(&self, [x, y]: [u32; 2]) -> Option<[u8; 4]> {
        self.pixels.get(y as usize * self.width as usize + x as usize).copied().filter(|_| x < self.width)
    }

    fn position(&self, index: usize) -> [u32; 2] {
        [index as u32 % self.width, index as u32 / self.width]
    }

    /// The result is also `None` when the two images differ in size.
    pub fn first_difference(&self, other: &LogImage) -> Option<[u32; 2]> {
        let index = self.pixels.iter().zip(&other.pixels).position(|(a, b)| a != b)?;
        (self.width == other.width && self.height() == other.height()).then(|| self.position(index))
    }
}

impl CaseLog {
    /// Reads as much as it can, because a crash leaves a log that may stop anywhere.
    pub fn parse(log: &[u8]) -> CaseLog {
        let log = String::from_utf8_lossy(log);
        let mut case = CaseLog::default();
        let mut attributes = Vec::new();
        let mut text = String::new();
        let Some(start) = log.find("<TestCaseResult") else { return case };
        for event in EventReader::from_str(&log[start..]) {
            let event = match event {
                Ok(event) => event,
                Err(error) => {
                    // The verdict comes last, and what follows the case is not XML.
                    if case.verdict.is_none() {
                        case.left_out.push(format!("the rest of the log, which is cut short or malformed: {error}"));
                    }
                    break;
                }
            };
            match event {
                XmlEvent::StartElement { attributes: own, .. } => (attributes, text) = (own, String::new()),
                XmlEvent::Characters(more) => text += &more,
                XmlEvent::EndElement { name } => {
                    let attribute = |key: &str| {
                        attributes.iter().find(|own| own.name.local_name == key).map_or("", |own| &own.value)
                    };
                    match &*name.local_name {
                        "Result" => case.verdict = Some((attribute("StatusCode").into(), text.trim().into())),
                        "Text" => case.messages.push(text.trim().into()),
                        "Image" => match LogImage::decode(attribute("Name"), &text) {
                            Some(image) => case.images.push(image),
                            None => case.left_out.push(format!(
                                "the image {:?}, which is not a colour PNG of up to {MAX_IMAGE_SIZE} pixels a side",
                                attribute("Name")
                            )),
                        },
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        case
    }

    fn named(&self, words: &'static [&str]) -> impl Iterator<Item = &LogImage> {
        self.images.iter().filter(move |image| words.iter().any(|word| image.name.to_lowercase().contains(word)))
    }

    pub fn results(&self) -> impl Iterator<Item = &LogImage> {
        self.named(&["result", "rendered"])
    }

    /// The first pixel that an error mask shows in red, or else at which a result is not its reference.
    pub fn first_wrong_pixel(&self) -> Option<[u32; 2]> {
        let flagged =
            |mask: &LogImage| Some(mask.position(mask.pixels.iter().position(|[red, green, ..]| red > green)?));
        let differing =
            || self.results().zip(self.named(&["reference", "expected"])).find_map(|(a, b)| a.first_difference(b));
        self.named(&["error", "mask"]).find_map(flagged).or_else(differing)
    }
}
