// Scenes for three.js, and the functions through which the benchmark draws them.

const renderer = new THREE.WebGL1Renderer({ antialias: true, preserveDrawingBuffer: true });
renderer.setSize(1280, 720);
const gl = renderer.getContext();
const scene = new THREE.Scene();
const camera = new THREE.PerspectiveCamera(50, 16 / 9, 0.1, 100);
camera.position.set(0, 4, 10);
camera.lookAt(0, 0, 0);

// Makes a mip-mapped texture from a function of (u, v) that gives red, green, blue and alpha from 0 to 1.
function texture(size, color) {
  const bytes = new Uint8ClampedArray(4 * size * size);
  for (let index = 0; index < size * size; index++) {
    bytes.set(color((index % size) / size, Math.floor(index / size) / size).map((value) => 255 * value), 4 * index);
  }
  const made = new THREE.DataTexture(new Uint8Array(bytes.buffer), size, size);
  const filters = { magFilter: THREE.LinearFilter, minFilter: THREE.LinearMipmapLinearFilter, generateMipmaps: true };
  return Object.assign(made, filters, { wrapS: THREE.RepeatWrapping, wrapT: THREE.RepeatWrapping, needsUpdate: true });
}

const wave = (turns) => 0.5 + 0.5 * Math.sin(2 * Math.PI * turns);

// Physically based materials with colour and normal maps, a sky that lights them, and a shadow map.
function materials() {
  const sky = texture(256, (u, v) => [0.2 + 0.5 * v * wave(2 * u), 0.3 + 0.5 * v, 0.4 + 0.6 * v, 1]);
  sky.mapping = THREE.EquirectangularReflectionMapping;
  scene.background = scene.environment = sky;
  const map = texture(1024, (u, v) => [wave(8 * u), wave(6 * v), wave(4 * (u + v)), 1]);
  const normalMap = texture(512, (u, v) => [0.35 + 0.3 * wave(8 * u), 0.35 + 0.3 * wave(8 * v), 1, 1]);
  const floor = new THREE.Mesh(new THREE.BoxGeometry(14, 0.2, 10), new THREE.MeshStandardMaterial({ map }));
  floor.position.y = -1.5;
  floor.receiveShadow = true;
  const knot = new THREE.TorusKnotGeometry(0.6, 0.22, 128, 16);
  for (let index = 0; index < 12; index++) {
    const surface = { map, normalMap, roughness: 0.3 + index / 20, metalness: (index % 3) / 3 };
    const mesh = new THREE.Mesh(knot, new THREE.MeshStandardMaterial(surface));
    mesh.position.set(3 * (index % 4) - 4.5, 0, 3 * Math.floor(index / 4) - 3);
    mesh.castShadow = true;
    scene.add(mesh);
  }
  const sun = new THREE.DirectionalLight(0xffffff, 2);
  sun.position.set(4, 9, 3);
  sun.castShadow = renderer.shadowMap.enabled = true;
  sun.shadow.mapSize.set(1024, 1024);
  scene.add(floor, sun);
}

// Many translucent, textured sprites in fog, with a draw for each.
function sprites() {
  const map = texture(128, (u, v) => [1, wave(2 * u), wave(2 * v), 1 - 2 * Math.hypot(u - 0.5, v - 0.5)]);
  scene.fog = new THREE.Fog(0x102040, 4, 20);
  scene.background = new THREE.Color(0x102040);
  for (let index = 0; index < 600; index++) {
    const sprite = new THREE.Sprite(new THREE.SpriteMaterial({ map, rotation: index }));
    sprite.position.set(8 * Math.sin(index * 2.4), 4 * Math.sin(index * 1.3), 4 * Math.sin(index * 0.7));
    scene.add(sprite);
  }
}

function deviceName() {
  return gl.getParameter(gl.getExtension("WEBGL_debug_renderer_info").UNMASKED_RENDERER_WEBGL);
}

function drawFrame() {
  renderer.render(scene, camera);
  gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
}

function picture() {
  return renderer.domElement.toDataURL();
}
