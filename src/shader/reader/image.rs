//! Image instructions.

use super::module::Instruction;
use super::number::Num;
use super::pointer::Place;
use super::types::{ImageType, Kind};
use super::{Item, Nums, Reader};
use crate::Input;
use crate::error::{Result, ensure, error};
use crate::ir::texture_args::*;
use crate::ir::{self, AluOp, Value, Values};
use scoria_texture::{Access, Dim, Lod, TextureOp};
use spirv::{ImageOperands as Operands, Op};

/// An image operation, while its operands are being gathered.
struct Request {
    op: TextureOp,
    args: Values,
    /// A gather's four offsets, when each texel has its own.
    offsets: Option<Vec<[Value; 2]>>,
}

impl Request {
    fn set(&mut self, first: usize, numbers: &[Num]) {
        numbers.iter().take(3).enumerate().for_each(|(i, number)| self.args[first + i] = number.low);
    }
}

fn image_type(image: &Item) -> Result<ImageType> {
    match image.ty.kind {
        Kind::Image(image) | Kind::SampledImage(image) => Ok(image),
        _ => Err(error!("an image was expected")),
    }
}

/// The kind of image, and how many coordinates name a place within one layer.
fn dimension(image: ImageType) -> Result<(Dim, usize)> {
    Ok(match image.dim {
        spirv::Dim::Dim1D => (Dim::D1, 1),
        spirv::Dim::Dim2D | spirv::Dim::DimSubpassData => (Dim::D2, 2),
        spirv::Dim::Dim3D => (Dim::D3, 3),
        spirv::Dim::DimCube => (Dim::Cube, 3),
        spirv::Dim::DimBuffer => (Dim::Buffer, 1),
        other => return Err(error!("{other:?} images are not supported")),
    })
}

impl<'a> Reader<'a> {
    /// Returns false for an instruction of another kind.
    pub(super) fn image(&mut self, instruction: &Instruction) -> Result<bool> {
        use Op::*;
        let access = match instruction.op {
            ImageSampleImplicitLod
            | ImageSampleDrefImplicitLod
            | ImageSampleProjImplicitLod
            | ImageSampleProjDrefImplicitLod => Access::Sample(Lod::Implicit),
            ImageSampleExplicitLod
            | ImageSampleDrefExplicitLod
            | ImageSampleProjExplicitLod
            | ImageSampleProjDrefExplicitLod => Access::Sample(Lod::Explicit),
            ImageGather => Access::Gather(self.constant(instruction.word(4)?)?.min(3) as u8),
            ImageDrefGather => Access::Gather(0),
            ImageFetch | ImageRead => Access::Fetch,
            ImageQueryLod => Access::QueryLod,
            ImageWrite => return self.write_image(instruction).map(|()| true),
            ImageTexelPointer => return self.texel_pointer(instruction).map(|()| true),
            ImageQuerySize | ImageQuerySizeLod | ImageQueryLevels | ImageQuerySamples => {
                return self.query_image(instruction).map(|()| true);
            }
            _ => return Ok(false),
        };
        let projective = matches!(
            instruction.op,
            ImageSampleProjImplicitLod
                | ImageSampleProjExplicitLod
                | ImageSampleProjDrefImplicitLod
                | ImageSampleProjDrefExplicitLod
        );
        let compare = matches!(
            instruction.op,
            ImageSampleDrefImplicitLod
                | ImageSampleDrefExplicitLod
                | ImageSampleProjDrefImplicitLod
                | ImageSampleProjDrefExplicitLod
                | ImageDrefGather
        );
        let (image, mut coords) = (self.operand(instruction, 2)?, self.operand_numbers(instruction, 3, true)?);
        let mut reference = if compare { self.operand_numbers(instruction, 4, false)?[0] } else { self.code.uint(0) };
        if projective {
            let q = *coords.get(dimension(image_type(image)?)?.1).ok_or_else(|| error!("a coordinate is missing"))?;
            coords.iter_mut().chain(compare.then_some(&mut reference)).for_each(|coord| *coord = *coord / q);
        }
        let mut request = self.request(image_type(image)?, &image.words, access, &coords)?;
        request.op.compare = compare;
        request.set(REFERENCE, &[reference]);
        self.image_operands(
            &mut request,
            instruction.words_from(4 + (compare || instruction.op == ImageGather) as usize),
        )?;
        let texel: Values = match request.offsets.take() {
            // Each texel is the one that a gather at its offset has at (i0, j0).
            Some(offsets) => (offsets.iter())
                .map(|offset| {
                    request.args[OFFSET..OFFSET + 2].copy_from_slice(offset);
                    self.code.emit(ir::Op::Texture(request.op), &request.args)[3]
                })
                .collect(),
            None => self.code.emit(ir::Op::Texture(request.op), &request.args),
        };
        let (code, ty) = (self.code, self.result_type(instruction)?);
        let components: Nums = match ty.scalar()?.bits() {
            // The texture unit sees a 64-bit texel as red and green.
            64 => [code.pair(texel[0], texel[1]), code.uint(0), code.uint(0), code.word(texel[3])].into(),
            _ => texel.iter().map(|&word| code.word(word)).collect(),
        };
        self.define_numbers(instruction, components.into_iter().take(ty.component_count()?)).map(|()| true)
    }

    fn request(&self, image: ImageType, handles: &[Value], access: Access, coords: &[Num<'a>]) -> Result<Request> {
        let (dim, mut count) = dimension(image)?;
        let op = TextureOp { arrayed: image.arrayed, integer: image.integer, ..TextureOp::new(access, dim) };
        let mut request = Request { op, args: self.zeros(TEXTURE_ARGS as u32), offsets: None };
        request.args[..handles.len()].copy_from_slice(handles);
        let mut coords: Nums = coords.into();
        if image.dim == spirv::Dim::DimSubpassData {
            let pixel = |axis: u8| self.code.input(Input::FragCoord(axis)).unary(AluOp::FToS);
            coords = [pixel(0), pixel(1), self.code.input(Input::Layer)].into_iter().collect();
            request.op.arrayed = true;
        }
        let is_cube_face = dim == Dim::Cube && access == Access::Fetch;
        count -= is_cube_face as usize;
        ensure!(coords.len() >= count, "a coordinate is missing");
        request.set(COORDS, &coords[..count]);
        if let Some(&layer) = coords.get(count).filter(|_| request.op.arrayed || is_cube_face) {
            request.set(LAYER, &[layer]);
        }
        Ok(request)
    }

    fn image_operands(&self, request: &mut Request, words: &[u32]) -> Result<()> {
        let Some((&mask, ids)) = words.split_first() else { return Ok(()) };
        let (mask, mut ids) = (Operands::from_bits_truncate(mask), ids.iter());
        let mut next = |flag: Operands| match mask.contains(flag) {
            true => {
                ids.next().ok_or_else(|| error!("an image operand is missing")).and_then(|&id| self.item(id)).map(Some)
            }
            false => Ok(None),
        };
        let is_sample = matches!(request.op.access, Access::Sample(_));
        for (flag, first, lod) in [
            (Operands::BIAS, LOD, Some(Lod::Bias)),
            (Operands::LOD, LOD, None),
            (Operands::GRAD, DX, Some(Lod::Gradient)),
            (Operands::GRAD, DY, None),
            (Operands::CONST_OFFSET, OFFSET, None),
            (Operands::OFFSET, OFFSET, None),
        ] {
            if let Some(item) = next(flag)? {
                request.set(
                    first,
                    &self.numbers(item, true)?[..if first == LOD { 1 } else { item.ty.component_count()? }],
                );
                request.op.access = lod.filter(|_| is_sample).map_or(request.op.access, Access::Sample);
            }
        }
        if let Some(offsets) = next(Operands::CONST_OFFSETS)? {
            let scalar = offsets.ty.without_arrays().scalar()?;
            ensure!(offsets.words.len() == 8 && scalar.words() == 1, "a gather takes four offsets");
            let widen = |word: Value| self.code.widen(scalar, &[word], true).low;
            request.offsets = Some(offsets.words.chunks(2).map(|pair| [widen(pair[0]), widen(pair[1])]).collect());
        }
        for (flag, first) in [(Operands::SAMPLE, SAMPLE), (Operands::MIN_LOD, MIN_LOD)] {
            if let Some(item) = next(flag)? {
                request.set(first, &self.numbers(item, true)?[..1]);
            }
        }
        request.op.offset = mask.intersects(Operands::CONST_OFFSET | Operands::OFFSET | Operands::CONST_OFFSETS);
        request.op.min_lod = mask.contains(Operands::MIN_LOD);
        Ok(())
    }

    fn write_image(&mut self, instruction: &Instruction) -> Result<()> {
        let (image, texel) = (self.operand(instruction, 0)?, self.operand(instruction, 2)?);
        let mut request = self.request(
            image_type(image)?,
            &image.words,
            Access::Fetch,
            &self.operand_numbers(instruction, 1, true)?,
        )?;
        self.image_operands(&mut request, instruction.words_from(3))?;
        let mut texel = self.numbers(texel, texel.ty.scalar()?.is_signed())?;
        if texel[0].is_wide() {
            texel = [texel[0].low_half(), texel[0].high_half()].into_iter().collect();
        }
        request.args.extend((0..4).map(|i| texel.get(i).map_or(Value::UNDEFINED, |component| component.low)));
        self.code.emit(ir::Op::ImageWrite(request.op), &request.args);
        Ok(())
    }

    fn texel_pointer(&mut self, instruction: &Instruction) -> Result<()> {
        let pointer = self.operand(instruction, 2)?.clone();
        let image =
            Item { ty: self.pointee(&pointer.ty)?.1, words: self.transfer(&pointer, None)?, place: Place::default() };
        let mut request = self.request(
            image_type(&image)?,
            &image.words,
            Access::Fetch,
            &self.operand_numbers(instruction, 3, true)?,
        )?;
        request.set(SAMPLE, &[self.index(instruction.word(4)?)?]);
        let place = Place { texel: Some(self.texel_pointers.len()), ..Place::default() };
        self.texel_pointers.push((request.op, request.args));
        self.define_at(instruction, self.zeros(2), place)
    }

    fn query_image(&mut self, instruction: &Instruction) -> Result<()> {
        let (item, code) = (self.operand(instruction, 2)?, self.code);
        let image = image_type(item)?;
        let level =
            if instruction.op == Op::ImageQuerySizeLod { self.index(instruction.word(3)?)? } else { code.uint(0) };
        let answers: Nums =
            code.emit(ir::Op::ImageQuery, &[item.words[0], level.low]).iter().map(|&word| code.word(word)).collect();
        let results: Nums = match (instruction.op, dimension(image)?) {
            (Op::ImageQueryLevels, _) => answers[4..5].into(),
            (Op::ImageQuerySamples, _) => answers[5..].into(),
            (_, (Dim::Cube, _)) => {
                answers[..2].iter().copied().chain(image.arrayed.then(|| answers[3].with(AluOp::UDiv, 6))).collect()
            }
            (_, (_, count)) => answers[..count].iter().copied().chain(image.arrayed.then_some(answers[3])).collect(),
        };
        self.define_numbers(instruction, results)
    }
}
