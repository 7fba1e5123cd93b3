"use strict";
// Every string comes from the application, so all of them enter the page as text nodes.

const report = JSON.parse(document.getElementById("data").textContent);
const VIEW_WIDTH = 498;
const ARRAYS = { u8: Uint8Array, u32: Uint32Array, i32: Int32Array, f32: Float32Array };

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const quoted = (name) => (name == null ? "" : ` "${name}"`);
const labels = (place) => place.labels.join(" > ");

// One section for each pass, and one for each run of what lies outside passes.
function gatherSections() {
  const sections = [];
  const add = (title, note) => sections[sections.push({ title, note, pictures: [], texts: [], pixels: [] }) - 1];
  const several = report.records.filter((record) => record.record === "process").length > 1;
  let passes = new Map();
  let process = "";
  if (report.images.length) Object.assign(add("The case's log", ""), { pictures: report.images, isLog: true });
  const sectionAt = ({ pass, submit }) => {
    if (pass == null) return sections.at(-1)?.title === "Outside passes" ? sections.at(-1) : add("Outside passes", `from submit ${submit}${process}`);
    if (!passes.has(pass)) passes.set(pass, add(`Pass ${pass}`, `submit ${submit}${process}`));
    return passes.get(pass);
  };
  for (const record of report.records) {
    if (record.record === "process") {
      passes = new Map();
      process = several ? `, ${record.program}` : "";
    } else if (record.record === "pass") {
      const section = sectionAt(record.place);
      section.pass = record;
      section.note += `, ${record.draws.length} draw${record.draws.length === 1 ? "" : "s"} ${labels(record.place)}`;
    } else if (record.record === "picture") {
      passes.get(record.pass)?.pictures.push(record);
    } else if (record.place) {
      const section = sectionAt(record.place);
      section.texts.push(record.text);
      if (record.pixel) section.pixels.push(record.pixel);
    }
  }
  for (const section of sections.filter((section) => section.isLog)) section.pixels = sections.flatMap((other) => other.pixels);
  return sections;
}

async function decode(picture) {
  const packed = Uint8Array.from(atob(picture.data), (character) => character.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new ARRAYS[picture.encoding](await new Response(stream).arrayBuffer());
}

// The shortest decimal that is still the same 32-bit float.
function exact(value, encoding) {
  for (let digits = 1; encoding === "f32" && digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return Object.is(value, -0) ? "-0" : String(short);
  }
  return String(value);
}

// Colours show as they are. Depth, stencil and integers are stretched over the values that they hold.
function shownRange(picture, values) {
  if (picture.encoding === "u8") return [0, 255];
  if (picture.encoding === "f32" && !picture.attachment.role.startsWith("depth")) return [0, 1];
  const finite = values.filter(Number.isFinite);
  const [low, high] = [finite.reduce((a, b) => Math.min(a, b), Infinity), finite.reduce((a, b) => Math.max(a, b), -Infinity)];
  return low < high ? [low, high] : [0, Math.max(1, high)];
}

function paint(picture, values, [low, high]) {
  const [width, height] = picture.attachment.size;
  const image = new ImageData(width, height);
  for (let texel = 0; texel < width * height; texel++) {
    for (let component = 0; component < 3; component++) {
      const channel = picture.channels === 1 ? 0 : component;
      const value = channel < picture.channels ? values[texel * picture.channels + channel] : low;
      image.data[4 * texel + component] = Number.isNaN(value) ? [255, 0, 255][component] : ((value - low) / (high - low)) * 255;
    }
    image.data[4 * texel + 3] = 255;
  }
  const canvas = element("canvas", { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

// One figure for the layers and samples of an attachment.
function figureOf(pictures, section) {
  const { role, image, format, size, samples } = pictures[0].attachment;
  const name = section.isLog ? "" : `image ${image.number}${quoted(image.name)}, `;
  const caption = element("figcaption", {}, `${role}: ${name}${format}, ${size[0]}x${size[1]} `);
  const part = ({ layer, sample }) => [size[2] > 1 && `layer ${layer}`, samples > 1 && `sample ${sample}`].filter(Boolean).join(", ");
  const choice = element("select", {}, ...pictures.map((picture) => element("option", {}, part(picture))));
  const figure = element("figure", {}, caption);
  if (pictures.length > 1) caption.append(choice);
  choice.onchange = async () => figure.replaceChildren(caption, ...(await viewer(pictures[choice.selectedIndex], section)));
  return { figure, ready: choice.onchange() };
}

async function viewer(picture, section) {
  const [width, height] = picture.attachment.size;
  const view = { width: VIEW_WIDTH, height: Math.min(360, Math.max(160, Math.ceil((VIEW_WIDTH * height) / width))) };
  const values = await decode(picture);
  const range = shownRange(picture, values);
  const source = paint(picture, values, range);
  const canvas = element("canvas", view);
  const readout = element("output", {}, `black is ${exact(range[0], picture.encoding)}, white is ${exact(range[1], picture.encoding)}`);
  const context = canvas.getContext("2d");
  let scale, left, top;
  const draw = () => {
    context.clearRect(0, 0, view.width, view.height);
    context.imageSmoothingEnabled = scale < 1;
    context.drawImage(source, left, top, width * scale, height * scale);
    context.strokeStyle = "#ff8a4c";
    context.lineWidth = 2;
    for (const [x, y] of section.pixels.filter((pixel) => pixel[2] === picture.layer)) {
      context.strokeRect(left + x * scale - 3, top + y * scale - 3, scale + 6, scale + 6);
    }
  };
  const fit = () => {
    scale = Math.min(view.width / width, view.height / height);
    [left, top] = [(view.width - width * scale) / 2, (view.height - height * scale) / 2];
    draw();
  };
  canvas.ondblclick = fit;
  canvas.onwheel = (event) => {
    event.preventDefault();
    const factor = Math.min(event.deltaY < 0 ? 1.5 : 1 / 1.5, 256 / scale);
    [left, top] = [event.offsetX - (event.offsetX - left) * factor, event.offsetY - (event.offsetY - top) * factor];
    scale *= factor;
    draw();
  };
  canvas.onpointermove = (event) => {
    if (event.buttons) {
      [left, top] = [left + event.movementX, top + event.movementY];
      draw();
    }
    const [x, y] = [Math.floor((event.offsetX - left) / scale), Math.floor((event.offsetY - top) / scale)];
    if (x < 0 || y < 0 || x >= width || y >= height) return;
    const texel = values.subarray((y * width + x) * picture.channels).subarray(0, picture.channels);
    const unit = picture.encoding === "u8" ? " of 255" : "";
    readout.value = `(${x}, ${y}) = ${Array.from(texel, (value) => exact(value, picture.encoding)).join(", ")}${unit}`;
  };
  fit();
  return [canvas, readout];
}

function drawEntry({ place, call, state }) {
  const origin = ({ from, name, call }) => ({ pipeline: "the pipeline", never_set: "never set" })[from] ?? `${name} call ${call}`;
  const row = (item) => element("tr", {}, ...[item.name, item.value, origin(item.origin)].map((text) => element("td", {}, text)));
  const names = (place.pipeline == null ? "" : `, pipeline${quoted(place.pipeline)}`) + (place.labels.length ? `, in ${labels(place)}` : "");
  const entry = element("details", {}, element("summary", {}, `draw ${place.draw}: ${call}${names}`));
  entry.addEventListener("toggle", () => entry.append(element("table", {}, ...state.map(row))), { once: true });
  return entry;
}

function textBlock(text, className = "") {
  const parts = text.split(/\b(FAILS|CULLED|CLIPPED|SCISSORED|DISCARDED|DROPPED|NOT WRITTEN)\b/);
  return element("pre", { className }, ...parts.map((part, index) => (index % 2 ? element("mark", {}, part) : part)));
}

async function show(sections) {
  const explained = Math.max(0, sections.findIndex((section) => section.isLog || section.texts.length));
  const chosen = location.hash ? Number(location.hash.slice(1)) : explained;
  const [section, main] = [sections[chosen], document.querySelector("main")];
  document.querySelectorAll("nav a").forEach((link, index) => (link.ariaCurrent = index === chosen ? "page" : null));
  if (!section) return main.replaceChildren(element("h2", {}, "Nothing was recorded."));
  const groups = section.isLog ? section.pictures.map((picture) => [picture]) : Map.groupBy(section.pictures, (picture) => picture.attachment.role).values();
  const figures = Array.from(groups, (pictures) => figureOf(pictures, section));
  const area = section.pass ? `, area ${section.pass.area[2]}x${section.pass.area[3]} at (${section.pass.area[0]}, ${section.pass.area[1]})` : "";
  main.replaceChildren(element("h2", {}, section.title + area), element("div", { className: "pictures" }, ...figures.map(({ figure }) => figure)));
  if (figures.length) main.append(element("div", { className: "hint" }, "Point for a value, scroll to zoom, drag to pan, double-click to fit."));
  const texts = section.isLog ? sections.flatMap((other) => other.texts).slice(-1) : section.texts;
  if (texts.length) main.append(element("h2", {}, section.isLog ? "The last history" : "Histories and traces"), ...texts.map((text) => textBlock(text)));
  if (section.pass?.draws.length) main.append(element("h2", {}, "Draws"), ...section.pass.draws.map(drawEntry));
  await Promise.all(figures.map(({ ready }) => ready));
  document.dispatchEvent(new Event("shown"));
}

const sections = gatherSections();
const notices = report.records.filter((record) => record.record === "notice").map((notice) => textBlock(notice.text, "notice"));
document.title = `Scoria: ${report.title}`;
document.querySelector("header").append(element("h1", {}, report.title), ...report.summary.map((line) => element("p", {}, line)), ...notices);
for (const [index, { title, note }] of sections.entries()) {
  document.querySelector("nav").append(element("a", { href: `#${index}` }, title, element("small", {}, note)));
}
window.onhashchange = () => show(sections);
show(sections);
