"""Lit and shadowed meshes, lines and text with pygfx, and a compute shader with wgpu-py."""

import numpy as np
import pygfx as gfx
from rendercanvas.offscreen import RenderCanvas
from wgpu.utils.compute import compute_with_buffers

FRAMES = 20
SPIRAL = """
@group(0) @binding(0) var<storage, read_write> points: array<vec4f>;
@compute @workgroup_size(1)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let turn = f32(id.x) / 40.0;
    points[id.x] = vec4f(3.0 * cos(turn), turn / 4.0 - 1.5, 3.0 * sin(turn), 1.0);
}
"""

canvas = RenderCanvas(size=(512, 512))
renderer = gfx.WgpuRenderer(canvas)
print(renderer.device.adapter.info["device"])
points = np.frombuffer(compute_with_buffers({}, {0: (4 * 500, "f")}, SPIRAL, n=500)[0], np.float32)

knot = gfx.Mesh(gfx.torus_knot_geometry(1, 0.3, 128, 24), gfx.MeshStandardMaterial(color="#d84", roughness=0.4))
floor = gfx.Mesh(gfx.box_geometry(8, 0.2, 8), gfx.MeshPhongMaterial(color="#8ac"))
floor.local.y = -2
sun = gfx.SpotLight(intensity=4, angle=0.8)
sun.local.position = (3, 8, 4)
knot.cast_shadow = sun.cast_shadow = floor.receive_shadow = True
line = gfx.Line(gfx.Geometry(positions=points.reshape(-1, 4)[:, :3].copy()), gfx.LineMaterial(thickness=3))
text = gfx.Text(text="Scoria", font_size=0.9, material=gfx.TextMaterial(color="#ff8"))
text.local.y = 2.5
scene = gfx.Scene().add(gfx.Background.from_color("#124"), gfx.AmbientLight(), sun, knot, floor, line, text)
camera = gfx.PerspectiveCamera(50, 1)
camera.local.position = (0, 3, 10)
camera.look_at((0, 0, 0))

canvas.request_draw(lambda: renderer.render(scene, camera))
for _ in range(FRAMES):
    picture = np.asarray(canvas.draw())
picture.tofile("pixels.rgba")
points.tofile("points.f32")
