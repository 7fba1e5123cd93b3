//! What one shader invocation did.

use crate::Place;
use serde::{Deserialize, Serialize};
use std::fmt::{Display, Formatter, Result};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShaderTrace {
    pub place: Place,
    pub shader: String,
    pub invocation: String,
    pub steps: Vec<ShaderStep>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShaderStep {
    /// "input", "output", or a SPIR-V instruction's name.
    pub operation: String,
    /// The id of the result, of the variable or of the branch's condition.
    pub id: Option<u32>,
    /// The name of that id, or of what is loaded or stored.
    pub name: Option<String>,
    pub value: String,
    /// A texture access's coordinates, or a branch's target.
    pub detail: Option<String>,
    pub line: Option<SourceLine>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourceLine {
    pub file: String,
    pub number: u32,
    /// The line of source, if the module has that information.
    pub text: Option<String>,
}

/// An instruction of a shader.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CodePlace {
    pub shader: String,
    pub operation: String,
    /// The instruction's offset from the start of the module.
    pub word: usize,
    pub line: Option<SourceLine>,
}

/// Displays the application's text without the control characters that could affect a terminal.
pub struct Printable<'a>(pub &'a str);

impl Display for Printable<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(&self.0.replace(char::is_control, " "))
    }
}

impl Display for SourceLine {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}:{}", Printable(&self.file), self.number)?;
        self.text.as_ref().map_or(Ok(()), |text| write!(f, ": {}", Printable(text)))
    }
}

impl Display for CodePlace {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}, word {} of the {}", self.operation, self.word, self.shader)?;
        self.line.as_ref().map_or(Ok(()), |line| write!(f, "\n     {line}"))
    }
}

impl Display for ShaderTrace {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{} in {}\n  {}", self.invocation, self.place, self.shader)?;
        let mut shown = None;
        for step in &self.steps {
            if let Some(line) = step.line.as_ref().filter(|&line| shown.replace(line) != Some(line)) {
                write!(f, "\n  {line}")?;
            }
            write!(f, "\n    {}", step.operation)?;
            step.id.map_or(Ok(()), |id| write!(f, " %{id}"))?;
            step.name.as_ref().map_or(Ok(()), |name| write!(f, " {}", Printable(name)))?;
            if !step.value.is_empty() {
                write!(f, " = {}", step.value)?;
            }
            step.detail.as_ref().map_or(Ok(()), |detail| write!(f, ", {detail}"))?;
        }
        Ok(())
    }
}
