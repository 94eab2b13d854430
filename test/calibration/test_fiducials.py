"""The set of spheres as data, its printed parts, and finding it in clouds and photographs."""

import colorsys
import json

import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from typer.testing import CliRunner

from dvrk_tasks.bench.fiducials import LABELS, photo_misses
from dvrk_tasks.cli.main import app
from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.running.setup import prepare
from dvrk_tasks.scene.tool import ball_centres
from dvrk_tasks.tasks.fiducials.balls import PRESETS, fingerprint
from dvrk_tasks.tasks.fiducials.blindness import Blindness
from dvrk_tasks.tasks.fiducials.floor import find_floor
from dvrk_tasks.tasks.fiducials.parts import printed_parts
from dvrk_tasks.tasks.fiducials.recovery import recover_joints
from dvrk_tasks.tasks.fiducials.spheres import SphereFinder

SHAFT = [("shaft", [0, 0, -0.04], 0.007), ("shaft", [0, 0, -0.015], 0.007), ("shaft", [0, 0, -0.06], 0.008)]
TRIPOD = [
    ("jaws", [0.02, 0, 0.014], 0.005),
    ("jaws", [-0.01, 0.02, 0.02], 0.005),
    ("jaws", [-0.01, -0.02, 0.01], 0.005),
]


def own_set(spheres, colour=(1, 0, 0)):
    rows = [{"part": part, "xyz": xyz, "radius": radius, "colour": colour} for part, xyz, radius in spheres]
    return f"fiducials.spheres={json.dumps(rows)}"


def command(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


def test_version_1_keeps_its_set_and_its_files_of_samples():
    assert [ball.radius for ball in load_cell().fiducials.balls] == [0.01, 0.012, 0.008, 0.008, 0.008, 0.008]
    assert fingerprint(load_cell("ideal").fiducials.balls) == ""
    assert fingerprint(load_cell().fiducials.balls) != fingerprint(
        load_cell(None, [own_set(SHAFT + TRIPOD)]).fiducials.balls
    )


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (own_set(SHAFT[:1] + TRIPOD), "shaft needs two"),
        (own_set(SHAFT + TRIPOD[:2]), "jaws need three"),
        (own_set(SHAFT + [("jaws", [x, 0, 0.02], 0.004) for x in (-0.02, 0, 0.02)]), "out of one line"),
        (own_set([("shaft", [0.01, 0, -0.09], 0.007), *SHAFT, *TRIPOD]), "sphere 0 must be around the shaft"),
        (own_set([("shaft", [0, 0, -0.09], 0.004), *SHAFT, *TRIPOD]), "too small for a shaft"),
        (own_set(SHAFT + TRIPOD + TRIPOD[:1]), "3 and 6 overlap"),
        (own_set(SHAFT + TRIPOD, (0.9, 0.9, 0.8)), "strong colour"),
        (own_set([("jaws", [35, 0, 14], 0.008)]), "metres"),
    ],
)
def test_sets_that_cannot_work_are_refused(tmp_path, setting, words):
    with pytest.raises(InputError, match=words):
        prepare("calibrate", None, [setting, f"calibration.folder={tmp_path}"])


def test_any_set_gives_the_joints_back():
    cell = load_cell(None, [own_set(SHAFT + TRIPOD)])
    arm = cell.arms["PSM1"]
    true = np.array([[0.8, 0.1, 0.15, 1.0, 0.4, -0.5]] * 2)
    centres = ball_centres(arm, cell.fiducials.balls, true)
    centres[0, :2] = centres[1, 5] = np.nan
    error = np.array([0, 0, 0.001, 0.2, -0.2, 0.2])
    found = recover_joints(arm, cell.fiducials.balls, np.eye(4), true + error, centres)
    np.testing.assert_allclose(found, [true[0], np.full(6, np.nan)], atol=1e-5)


def read_stl(path):
    facets = np.frombuffer(
        path.read_bytes(), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")], offset=84
    )
    vertices, indices = np.unique(facets["corners"].reshape(-1, 3), axis=0, return_inverse=True)
    return vertices.astype(float), indices.reshape(-1, 3)


@pytest.mark.parametrize("setting", ["fiducials.preset=compact", own_set(SHAFT + TRIPOD)])
def test_each_printed_part_is_one_watertight_solid_that_fits(tmp_path, setting):
    assert command("export", "fiducials", "--set", setting, "-o", tmp_path).exit_code == 0
    parts = {path.stem: read_stl(path) for path in tmp_path.iterdir()}
    assert len(parts) == 7
    for vertices, triangles in parts.values():
        starts, ends = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
        edges = coo_matrix((np.ones(len(starts)), (starts, ends)), shape=[len(vertices)] * 2).tocsr()
        assert (edges.max(), (edges != edges.T).nnz, connected_components(edges)[0]) == (1, 0, 1)
        assert np.linalg.det(vertices[triangles]).sum() > 0
    sphere = next(vertices for name, (vertices, _) in parts.items() if name.startswith("shaft_0"))
    np.testing.assert_allclose(np.linalg.norm(sphere, axis=1), 7, atol=1e-3)
    assert 4.15 < np.hypot(*sphere[:, :2].T).min() < 4.35
    x, y, z = parts["cross"][0].T
    tab = (np.abs(x) < 0.5) & (z > 6) & (z < 10)
    np.testing.assert_allclose(2 * np.arctan2(np.abs(y[tab]), z[tab]), 0.15, atol=0.003)


def test_a_cross_that_cannot_be_put_together_is_refused():
    cell = load_cell(None, [own_set([*SHAFT, *TRIPOD, ("jaws", [0.035, 0, 0.014], 0.005)])])
    with pytest.raises(InputError, match="in the way"):
        printed_parts(cell.fiducials, cell.arms["PSM1"].shape)


class PlasticCamera:
    """It sees shaded, shiny spheres just in front of a wall, all of one plastic."""

    def __init__(self, centres, radii, hue):
        x, y = np.meshgrid(*[np.arange(-0.06, 0.06, 0.0005)] * 2)
        z = np.full(x.shape, 0.513)
        facing = np.full(x.shape, 0.8)
        for centre, radius in zip(centres, radii, strict=True):
            height = np.sqrt(np.maximum(radius**2 - (x - centre[0]) ** 2 - (y - centre[1]) ** 2, 0))
            z = np.where(height > 0, centre[2] - height, z)
            facing = np.where(height > 0, height / radius, facing)
        self.points = np.column_stack([x.ravel(), y.ravel(), z.ravel()])
        self.facing = facing.reshape(-1, 1)
        self.hue = hue

    def capture_coloured(self, regions):
        plastic = np.array(colorsys.hsv_to_rgb(self.hue / 360 % 1, 0.85, 0.7))
        return self.points, np.clip(plastic * (0.2 + 0.8 * self.facing) + 0.6 * self.facing**30, 0, 1)


def test_real_red_is_found_over_the_same_red_and_then_learnt():
    cell = load_cell(None, [own_set(SHAFT + TRIPOD)])
    optical = np.array([[x, y, 0.5] for y in (-0.02, 0.02) for x in (-0.025, 0, 0.025)])
    camera = PlasticCamera(optical[:5], [0.007, 0.007, 0.008, 0.005, 0.005], hue=25)
    finder = SphereFinder(cell, camera)
    true = apply(cell.world_from_camera, optical)
    for _ in range(5):
        found = finder.near(true + 0.002)
    np.testing.assert_allclose(found, [*true[:5], np.full(3, np.nan)], atol=1e-4)
    camera.hue = -25
    assert np.isnan(finder.near(true)).all()
    assert np.isfinite(SphereFinder(cell, camera).near(true)[:5]).all()


@pytest.mark.parametrize(
    ("seen", "samples", "words"),
    [("000000", 5, "camera may"), ("110000", 5, "fallen out"), ("111100", 50, "lacked 4, 5")],
)
def test_a_collection_stops_when_it_sees_too_little(seen, samples, words):
    blindness = Blindness(PRESETS["hwang"])
    poor = np.array([*seen]) == "1"
    for sight in [*[poor] * (samples - 1), np.ones(6, dtype=bool), *[poor] * (samples - 1)]:
        blindness.check("PSM1", sight)
    with pytest.raises(ActionError, match=f"no_fiducials.*{words}|{words}.*no_fiducials"):
        blindness.check("PSM1", poor)


def test_the_floor_is_the_highest_of_table_board_and_pegs():
    cell = load_cell()
    x, y = (each.ravel() for each in np.meshgrid(*[np.arange(-0.15, 0.15, 0.002)] * 2))
    table = np.column_stack([x, y, np.full(len(x), -0.03)])
    board = table + np.outer((np.abs(x - 0.04) < 0.05) & (np.abs(y) < 0.03), [0, 0, 0.04])
    pegs = np.vstack([board, cell.board.peg_feet + np.array([0.04, 0, 0.03])])
    for points, middle in ((table, (0, 0, -0.03)), (board, (0.04, 0, 0.01)), (pegs, (0.04, 0, 0.03))):
        np.testing.assert_allclose(find_floor(cell, points)[:3, 3], middle, atol=0.0015)
    with pytest.raises(ActionError, match="no_floor"):
        find_floor(cell, table[:, ::-1])


@pytest.mark.parametrize("name", ["sphere_zivid", "spheres_left", "spheres_right", "commercial_kit"])
def test_real_photographs(reference_data, name):
    found, miss = photo_misses(reference_data / "photos" / f"{name}.png", LABELS[name])
    assert found == len(LABELS[name])
    assert miss < 3


def test_the_command_rings_the_spheres_of_a_photograph(tmp_path):
    from PIL import Image, ImageDraw

    photo = Image.new("RGB", (240, 160), (30, 30, 30))
    pen = ImageDraw.Draw(photo)
    pen.rectangle((10, 10, 60, 60), fill=(200, 70, 20))
    pen.ellipse((10, 90, 60, 140), fill=(200, 200, 200))
    photo.save(tmp_path / "none.png")
    pen.ellipse((120, 50, 180, 110), fill=(200, 70, 20))
    photo.save(tmp_path / "one.jpg")
    done = command("calibrate", "spheres", "--image", tmp_path / "one.jpg", "-o", tmp_path / "ringed.png", "--json")
    (sphere,) = json.loads(done.stdout)["spheres"]
    assert (sphere["colour"], [*sphere["pixel"], sphere["radius"]]) == ("red", pytest.approx([150, 80, 30.5], abs=1))
    assert (tmp_path / "ringed.png").exists()
    assert command("calibrate", "spheres", "--image", tmp_path / "none.png").exit_code == 1
    with pytest.raises(InputError, match="would be overwritten"):
        command("calibrate", "spheres", "--image", tmp_path / "none.png", "-o", tmp_path / "none.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "none.png").read_bytes()[:200])
    with pytest.raises(InputError, match="not a whole"):
        command("calibrate", "spheres", "--image", tmp_path / "cut.png")
