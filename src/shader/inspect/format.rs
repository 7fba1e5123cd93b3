//! Writes one lane's words as text: plainly for traces, and by a format string for `debugPrintfEXT`.

use scoria_records::{Number, Tuple};
use scoria_shader_ir::{AluOp, Scalar};

/// Larger widths and precisions in a format string are cut to this.
const MAX_DIGITS: usize = 100;

#[derive(Clone, Copy)]
struct Component {
    scalar: Scalar,
    bits: u64,
}

/// Groups words into components. `scalars` has the type of each word, so a 64-bit type is there twice.
fn components(mut scalars: &[Scalar], words: &mut impl Iterator<Item = u32>) -> Vec<Component> {
    let mut components = Vec::new();
    while let Some(&scalar) = scalars.first() {
        let bits = (0..scalar.words()).zip(&mut *words).map(|(index, word)| u64::from(word) << (32 * index)).sum();
        components.push(Component { scalar, bits });
        scalars = scalars.get(scalar.words() as usize..).unwrap_or_default();
    }
    components
}

impl Component {
    fn signed(self) -> i64 {
        let spare = 64 - self.scalar.bits();
        (self.bits << spare) as i64 >> spare
    }

    fn float(self) -> f64 {
        match self.scalar.bits() {
            64 => f64::from_bits(self.bits),
            16 => f32::from_bits(AluOp::FromHalf.scalar(self.bits as u32, 0, 0)).into(),
            _ => f32::from_bits(self.bits as u32).into(),
        }
    }

    fn plain(self) -> String {
        match self.scalar {
            Scalar::Bool => (self.bits != 0).to_string(),
            Scalar::Int { signed: true, .. } => self.signed().to_string(),
            Scalar::Int { .. } => self.bits.to_string(),
            Scalar::Float { bits: 64 } => self.float().to_string(),
            Scalar::Float { .. } => Number::from(self.float() as f32).to_string(),
        }
    }

    fn converted(self, conversion: char, precision: Option<usize>) -> String {
        let digits = precision.unwrap_or(6);
        let bits = if self.scalar == Scalar::Bool { self.bits & 1 } else { self.bits };
        let text = match conversion.to_ascii_lowercase() {
            'd' | 'i' => Component { bits, ..self }.signed().to_string(),
            'u' => bits.to_string(),
            'o' => format!("{bits:o}"),
            'x' => format!("{bits:x}"),
            'p' => format!("{bits:#x}"),
            'f' => format!("{:.digits$}", self.float()),
            'e' => with_exponent(self.float(), digits),
            _ => self.plain(),
        };
        if conversion.is_ascii_uppercase() { text.to_uppercase() } else { text }
    }
}

/// Writes a number as C's `%e` does, with a sign and at least two digits in the exponent.
fn with_exponent(value: f64, digits: usize) -> String {
    let text = format!("{value:.digits$e}");
    match text.split_once('e').and_then(|(mantissa, exponent)| Some((mantissa, exponent.parse::<i32>().ok()?))) {
        Some((mantissa, exponent)) => format!("{mantissa}e{exponent:+03}"),
        None => text,
    }
}

/// Takes a word for each of `scalars`, and writes them as a scalar or a tuple.
pub fn format_words(scalars: &[Scalar], words: &mut impl Iterator<Item = u32>) -> String {
    match &components(scalars, words).into_iter().map(Component::plain).collect::<Vec<_>>()[..] {
        [] => String::new(),
        texts => Tuple(texts).to_string(),
    }
}

/// A specifier is `%[width][.precision][vN][l]conversion`. A vector's size and a type's width are
/// taken from the argument itself.
pub fn format_print(format: &str, arguments: &[Vec<Scalar>], words: &mut impl Iterator<Item = u32>) -> String {
    let mut text = String::new();
    let mut rest = format;
    let mut arguments = arguments.iter();
    while let Some((before, after)) = rest.split_once('%') {
        text += before;
        let Some(end) = after.find(|c: char| "%diuoxXpfFeEgGaA".contains(c)) else { return text + "%" + after };
        let options = &after[..end];
        let conversion = char::from(after.as_bytes()[end]);
        rest = &after[end + 1..];
        let Some(scalars) = (conversion != '%').then(|| arguments.next()).flatten() else {
            text.push('%');
            continue;
        };
        let sizes = options.split(['v', 'l']).next().unwrap_or_default();
        let (width, precision) = sizes.split_once('.').unwrap_or((sizes, ""));
        let number = |digits: &str| digits.trim_start_matches('-').parse().ok().map(|n: usize| n.min(MAX_DIGITS));
        let size = number(width).unwrap_or(0);
        let precision = number(precision);
        let pad = |value: String| match (width.chars().next(), value.strip_prefix('-')) {
            (Some('-'), _) => format!("{value:<size$}"),
            (Some('0'), Some(magnitude)) => format!("-{magnitude:0>0$}", size.saturating_sub(1)),
            (Some('0'), None) => format!("{value:0>size$}"),
            _ => format!("{value:>size$}"),
        };
        let values = components(scalars, words).into_iter().map(|value| pad(value.converted(conversion, precision)));
        text += &values.collect::<Vec<_>>().join(", ");
        // The extension spells one specifier `%ul`.
        rest = rest
            .strip_prefix('l')
            .filter(|_| conversion == 'u' && scalars.iter().all(|ty| ty.bits() == 64))
            .unwrap_or(rest);
    }
    text + rest
}

#[test]
fn specifiers_follow_c_and_take_vectors() {
    let int = Scalar::Int { bits: 32, signed: true };
    let long = Scalar::Int { bits: 64, signed: false };
    let float = Scalar::Float { bits: 32 };
    let arguments = [vec![int], vec![float; 2], vec![long; 2], vec![float]];
    let words = [-7i32 as u32, 0.5f32.to_bits(), 2f32.to_bits(), 0xAB, 1, 1500f32.to_bits()];
    let text = format_print("%04d%% <%1.2v2f> %lX %.1e %d", &arguments, &mut words.into_iter());
    assert_eq!(text, "-007% <0.50, 2.00> 1000000AB 1.5e+03 %");
}
