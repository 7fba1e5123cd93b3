//! Collects the names and source lines that a module may have, for the messages about a shader that is inspected.

use crate::module::Instruction;
use rustc_hash::FxHashMap;
use scoria_records::SourceLine;
use spirv::{BuiltIn, Decoration, Op};

/// This and the next two are instructions of the set `NonSemantic.Shader.DebugInfo.100`.
const DEBUG_SOURCE: u32 = 35;
const DEBUG_LINE: u32 = 103;
const DEBUG_NO_LINE: u32 = 104;
const MAX_TEXT_CHARS: usize = 200;

#[derive(Default)]
pub struct DebugInfo<'a> {
    strings: FxHashMap<u32, String>,
    names: FxHashMap<u32, String>,
    member_names: FxHashMap<(u32, u32), String>,
    /// The instruction that declares each constant, and each type that an access chain can lead through.
    declarations: FxHashMap<u32, Instruction<'a>>,
    pointer_types: FxHashMap<u32, u32>,
    /// For each source file, the id of its name and its text. The key is the id of the name or of a `DebugSource`.
    /// The text is moved to `lines` once all of it has been read.
    sources: FxHashMap<u32, (u32, String)>,
    /// The text of each line, by its file's key in `sources` and its number.
    lines: FxHashMap<(u32, u32), String>,
    /// The file and the line number of the instruction that is being read.
    current: Option<(u32, u32)>,
}

fn text_of(instruction: &Instruction, index: usize) -> String {
    String::from_utf8_lossy(&instruction.string(index).0).into()
}

impl<'a> DebugInfo<'a> {
    pub fn new(globals: &[Instruction<'a>]) -> Self {
        let mut info = DebugInfo::default();
        let mut last_source = 0;
        for instruction in globals {
            match (instruction.op, instruction.operands) {
                (Op::String, &[id, ..]) => _ = info.strings.insert(id, text_of(instruction, 1)),
                (Op::Name, &[id, ..]) => _ = info.names.insert(id, text_of(instruction, 1)),
                // A variable without a name is called after its built-in or its location. Names come first in a
                // module, so they have all been seen.
                (Op::Decorate, &[id, decoration, value]) => {
                    let name = match Decoration::from_u32(decoration) {
                        Some(Decoration::BuiltIn) => BuiltIn::from_u32(value).map(|built_in| format!("{built_in:?}")),
                        Some(Decoration::Location) => Some(format!("location{value}")),
                        _ => None,
                    };
                    name.into_iter().for_each(|name| _ = info.names.entry(id).or_insert(name));
                }
                (Op::MemberName, &[id, member, ..]) => {
                    _ = info.member_names.insert((id, member), text_of(instruction, 2))
                }
                (Op::Source, &[_, _, file, ..]) => {
                    info.sources.insert(file, (file, text_of(instruction, 3)));
                    last_source = file;
                }
                (Op::SourceContinued, _) => info.sources.entry(last_source).or_default().1 += &text_of(instruction, 0),
                (Op::ExtInst, &[_, id, _, DEBUG_SOURCE, file, ref text @ ..]) => {
                    let text = text.first().and_then(|id| info.strings.get(id)).cloned().unwrap_or_default();
                    info.sources.insert(id, (file, text));
                }
                (Op::Constant, &[_, id, _]) => _ = info.declarations.insert(id, *instruction),
                (Op::TypePointer | Op::TypeStruct | Op::TypeArray | Op::TypeRuntimeArray, &[id, ..]) => {
                    info.declarations.insert(id, *instruction);
                }
                _ => {}
            }
        }
        for (&id, (_, text)) in &mut info.sources {
            info.lines.extend(numbered_lines(&std::mem::take(text)).map(|(number, line)| ((id, number), line)));
        }
        info.names.retain(|_, name| !name.is_empty());
        info
    }

    /// Takes note of each instruction as it is read. `is_debug` says that it belongs to the debug information set.
    pub fn follow(&mut self, instruction: &Instruction, is_debug: bool) {
        match (instruction.op, instruction.operands) {
            (Op::Line, &[file, number, ..]) => self.current = Some((file, number)),
            (Op::ExtInst, &[_, _, _, DEBUG_LINE, source, number, ..]) if is_debug => {
                self.current = self.constant(number).map(|number| (source, number));
            }
            (Op::ExtInst, &[_, _, _, DEBUG_NO_LINE]) if is_debug => self.current = None,
            (Op::NoLine, _) => self.current = None,
            (Op::Variable | Op::FunctionParameter, &[ty, id, ..]) => _ = self.pointer_types.insert(id, ty),
            (Op::AccessChain | Op::InBoundsAccessChain, &[ty, id, base, ref indices @ ..]) => {
                let path = self.path(base, indices);
                self.names.entry(id).or_insert(path);
                self.pointer_types.insert(id, ty);
            }
            _ => {}
        }
    }

    pub fn forget_line(&mut self) {
        self.current = None;
    }

    fn constant(&self, id: u32) -> Option<u32> {
        self.declarations.get(&id).filter(|constant| constant.op == Op::Constant).map(|constant| constant.operands[2])
    }

    fn pointee(&self, pointer: u32) -> Option<u32> {
        self.declarations.get(self.pointer_types.get(&pointer)?)?.word(2).ok()
    }

    /// The name of what an access chain points at, such as `lights[%31].color[2]`.
    fn path(&self, base: u32, indices: &[u32]) -> String {
        let mut path = self.name_or_id(base);
        let mut ty = self.pointee(base);
        for &index in indices {
            let declaration = ty.and_then(|ty| self.declarations.get(&ty));
            let constant = self.constant(index);
            let member = constant.filter(|_| declaration.is_some_and(|ty| ty.op == Op::TypeStruct));
            path += &match (ty.zip(member).and_then(|key| self.member_names.get(&key)), constant) {
                (Some(name), _) => format!(".{name}"),
                (_, Some(constant)) => format!("[{constant}]"),
                _ => format!("[%{index}]"),
            };
            ty = declaration.and_then(|ty| ty.word(1 + member.unwrap_or(0) as usize).ok());
        }
        path.chars().take(MAX_TEXT_CHARS).collect()
    }

    /// The name of a value. A block that has no name of its own goes by that of its type.
    pub fn name(&self, id: u32) -> Option<String> {
        self.names.get(&id).or_else(|| self.names.get(&self.pointee(id)?)).cloned()
    }

    pub fn name_or_id(&self, id: u32) -> String {
        self.name(id).unwrap_or_else(|| format!("%{id}"))
    }

    pub fn string(&self, id: u32) -> String {
        self.strings.get(&id).cloned().unwrap_or_default()
    }

    pub fn line_key(&self) -> Option<(u32, u32)> {
        self.current
    }

    pub fn line(&self) -> Option<SourceLine> {
        let (file, number) = self.current?;
        let name = self.sources.get(&file).map_or(file, |source| source.0);
        Some(SourceLine { file: self.string(name), number, text: self.lines.get(&(file, number)).cloned() })
    }
}

/// Numbers the lines of a source text. `#line` directives can give several lines the same number, and then the
/// caller keeps the last.
fn numbered_lines(source: &str) -> impl Iterator<Item = (u32, String)> {
    let mut next = 1u32;
    source.lines().filter_map(move |line| {
        let directive = line.strip_prefix("#line ").and_then(|rest| rest.split_whitespace().next()?.parse().ok());
        let number = next;
        next = directive.unwrap_or(number.wrapping_add(1));
        directive.is_none().then(|| (number, line.trim().chars().take(MAX_TEXT_CHARS).collect()))
    })
}
