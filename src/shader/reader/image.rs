//! Translates the instructions of the specification's "SPIR-V Image Access": sampling, reads, writes, texel pointers
//! and queries.

use crate::item::Item;
use crate::item::Place;
use crate::module::Instruction;
use crate::number::Num;
use crate::number::Nums;
use crate::state::Reader;
use crate::types::{ImageType, Kind};
use scoria_shader_ir::interface::Input;
use scoria_shader_ir::{self as ir, AluOp, ImageAccess, ImageProperties, Pair, Value, Values};
use scoria_shader_ir::{Result, ensure, error};
use scoria_texture_op::{Access, Dim, Lod, TextureOp};
use spirv::{ImageOperands as Operands, Op};

/// A gather's four offsets, when each texel has its own.
type GatherOffsets = Vec<[Value; 2]>;

/// Sets as many components of an operand as there are `numbers`.
fn set_components(operand: &mut [Value; 3], numbers: &[Num]) {
    operand.iter_mut().zip(numbers).for_each(|(component, number)| *component = number.low);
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
    /// Translates an image instruction. Returns false, and does nothing, for any other.
    pub(crate) fn image(&mut self, instruction: &Instruction) -> Result<bool> {
        use Op::*;
        let kind = match instruction.op {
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
        let image = self.operand(instruction, 2)?;
        let mut coords = self.operand_numbers(instruction, 3, true)?;
        let mut reference = if compare { self.operand_numbers(instruction, 4, false)?[0] } else { self.code.uint(0) };
        // See the specification's "Projection Operation".
        if projective {
            let q = *coords.get(dimension(image_type(image)?)?.1).ok_or_else(|| error!("a coordinate is missing"))?;
            coords.iter_mut().chain(compare.then_some(&mut reference)).for_each(|coord| *coord = *coord / q);
        }
        let mut access = self.image_access(image, kind, &coords)?;
        access.op.compare = compare;
        access.reference = reference.low;
        let operands = instruction.words_from(4 + (compare || instruction.op == ImageGather) as usize);
        let offsets = self.image_operands(&mut access, operands)?;
        let read = |access: ImageAccess| self.code.emit(ir::Op::ImageRead { access: Box::new(access) });
        let texel: Values = match offsets {
            // Each texel is the one at (i0, j0) of a gather with its own offset, which is that gather's last
            // component. See the specification's "Texel Gathering".
            Some(offsets) => (offsets.iter())
                .map(|&[x, y]| {
                    access.offset[..2].copy_from_slice(&[x, y]);
                    read(access.clone())[3]
                })
                .collect(),
            None => read(access),
        };
        let code = self.code;
        let ty = self.result_type(instruction)?;
        let components: Nums = match ty.scalar()?.bits() {
            // The texture unit sees a 64-bit texel as red and green.
            64 => [code.pair(Pair { low: texel[0], high: texel[1] }), code.uint(0), code.uint(0), code.word(texel[3])]
                .into(),
            _ => texel.iter().map(|&word| code.word(word)).collect(),
        };
        self.define_numbers(instruction, components.into_iter().take(ty.component_count()?)).map(|()| true)
    }

    /// An access to the image `item` at `coords`, without any of the optional image operands.
    fn image_access(&self, item: &Item, kind: Access, coords: &[Num<'a>]) -> Result<ImageAccess> {
        let image = image_type(item)?;
        let (dim, mut count) = dimension(image)?;
        let op = TextureOp { arrayed: image.arrayed, integer: image.integer, ..TextureOp::new(kind, dim) };
        let mut access = ImageAccess::new(op, self.code.uint(0).low);
        for (handle, &word) in [&mut access.image, &mut access.sampler].into_iter().zip(&item.words) {
            *handle = word;
        }
        let mut coords: Nums = coords.into();
        if image.dim == spirv::Dim::DimSubpassData {
            let pixel = |axis: u8| self.code.input(Input::FragCoord(axis)).unary(AluOp::FToS);
            coords = [pixel(0), pixel(1), self.code.input(Input::Layer)].into_iter().collect();
            access.op.arrayed = true;
        }
        // Without a sampler, a cube's third coordinate names a face and a layer.
        let is_cube_face = dim == Dim::Cube && kind == Access::Fetch;
        count -= is_cube_face as usize;
        ensure!(coords.len() >= count, "a coordinate is missing");
        set_components(&mut access.coords, &coords[..count]);
        if let Some(layer) = coords.get(count).filter(|_| access.op.arrayed || is_cube_face) {
            access.layer = layer.low;
        }
        Ok(access)
    }

    /// Adds an instruction's optional image operands to `access`. They follow their mask in the order of its bits.
    fn image_operands(&self, access: &mut ImageAccess, words: &[u32]) -> Result<Option<GatherOffsets>> {
        let Some((&mask, ids)) = words.split_first() else { return Ok(None) };
        let mask = Operands::from_bits_truncate(mask);
        let mut ids = ids.iter();
        let mut next = || self.item(*ids.next().ok_or_else(|| error!("an image operand is missing"))?);
        let components = |item: &Item| self.numbers(item, true);
        let scalar = |item: &Item| components(item).map(|numbers| numbers[0].low);
        let mut lod = None;
        if mask.contains(Operands::BIAS) {
            access.lod = scalar(next()?)?;
            lod = Some(Lod::Bias);
        }
        if mask.contains(Operands::LOD) {
            access.lod = scalar(next()?)?;
        }
        if mask.contains(Operands::GRAD) {
            set_components(&mut access.dx, &components(next()?)?);
            set_components(&mut access.dy, &components(next()?)?);
            lod = Some(Lod::Gradient);
        }
        if let (Access::Sample(_), Some(lod)) = (access.op.access, lod) {
            access.op.access = Access::Sample(lod);
        }
        for flag in [Operands::CONST_OFFSET, Operands::OFFSET] {
            if mask.contains(flag) {
                set_components(&mut access.offset, &components(next()?)?);
            }
        }
        let offsets = mask.contains(Operands::CONST_OFFSETS).then(|| self.gather_offsets(next()?)).transpose()?;
        if mask.contains(Operands::SAMPLE) {
            access.sample = scalar(next()?)?;
        }
        if mask.contains(Operands::MIN_LOD) {
            access.min_lod = scalar(next()?)?;
        }
        access.op.offset = mask.intersects(Operands::CONST_OFFSET | Operands::OFFSET | Operands::CONST_OFFSETS);
        access.op.min_lod = mask.contains(Operands::MIN_LOD);
        Ok(offsets)
    }

    fn gather_offsets(&self, offsets: &Item) -> Result<GatherOffsets> {
        let scalar = offsets.ty.without_arrays().scalar()?;
        ensure!(offsets.words.len() == 8 && scalar.words() == 1, "a gather takes four offsets");
        let widen = |word: Value| self.code.widen(scalar, &[word], true).low;
        Ok(offsets.words.as_chunks().0.iter().map(|offset| offset.map(widen)).collect())
    }

    fn write_image(&mut self, instruction: &Instruction) -> Result<()> {
        let image = self.operand(instruction, 0)?;
        let texel = self.operand(instruction, 2)?;
        let mut access = self.image_access(image, Access::Fetch, &self.operand_numbers(instruction, 1, true)?)?;
        self.image_operands(&mut access, instruction.words_from(3))?;
        let mut texel = self.numbers(texel, texel.ty.scalar()?.is_signed())?;
        if texel[0].is_wide() {
            texel = [texel[0].low_half(), texel[0].high_half()].into_iter().collect();
        }
        let texel = std::array::from_fn(|index| texel.get(index).map_or(Value::UNDEFINED, |component| component.low));
        self.code.emit(ir::Op::ImageWrite { access: Box::new(access), texel });
        Ok(())
    }

    /// Remembers the texel for the atomics that use the pointer. The pointer's own words mean nothing.
    fn texel_pointer(&mut self, instruction: &Instruction) -> Result<()> {
        let pointer = self.operand(instruction, 2)?.clone();
        let image =
            Item { ty: self.pointee(&pointer.ty)?.1, words: self.transfer(&pointer, None)?, place: Place::default() };
        let mut access = self.image_access(&image, Access::Fetch, &self.operand_numbers(instruction, 3, true)?)?;
        access.sample = self.index(instruction.word(4)?)?.low;
        let place = Place { texel: Some(self.texel_pointers.len()), ..Place::default() };
        self.texel_pointers.push(access);
        self.define_at(instruction, self.zeros(2), place)
    }

    fn query_image(&mut self, instruction: &Instruction) -> Result<()> {
        let item = self.operand(instruction, 2)?;
        let code = self.code;
        let image = image_type(item)?;
        let level =
            if instruction.op == Op::ImageQuerySizeLod { self.index(instruction.word(3)?)? } else { code.uint(0) };
        let answers = code.emit(ir::Op::ImageQuery { image: item.words[0], level: level.low });
        let answers: Nums = answers.iter().map(|&word| code.word(word)).collect();
        let ImageProperties { size, layers, levels, samples } = ImageProperties::from_results(&answers);
        let results: Nums = match (instruction.op, dimension(image)?) {
            (Op::ImageQueryLevels, _) => Nums::from_elem(levels, 1),
            (Op::ImageQuerySamples, _) => Nums::from_elem(samples, 1),
            (_, (Dim::Cube, _)) => {
                size.into_iter().take(2).chain(image.arrayed.then(|| layers.with(AluOp::UDiv, 6))).collect()
            }
            (_, (_, count)) => size.into_iter().take(count).chain(image.arrayed.then_some(layers)).collect(),
        };
        self.define_numbers(instruction, results)
    }
}
