"""The simulated pair's true lenses, and the calibration of them that the robot is told."""

from dataclasses import replace

import numpy as np

from dvrk_tasks.robot.lens import COEFFICIENTS, Lens
from dvrk_tasks.robot.transforms import translation
from dvrk_tasks.scene.sim_settings import LensErrors, Simulation
from dvrk_tasks.sim.random_poses import random_shift, random_turn

_MADE = LensErrors(focal=0.005, principal=6.0, distortion=0.005, shift=0.0001, turn=0.003)
"""How far one lens of a model differs from the next. Calibration finds this part."""
_OWN_SHARE = 0.1
"""Of a calibration's errors, the share that each lens has for itself as well."""


def drawn_lenses(sim: Simulation, rng: np.random.Generator) -> tuple[tuple[Lens, Lens], tuple[Lens, Lens]]:
    """The true pair, and the calibrated one."""
    width, height = sim.camera.resolution
    distortion = np.zeros(COEFFICIENTS)
    distortion[: len(sim.stereo.distortion)] = sim.stereo.distortion
    left = Lens((width, height), (sim.camera.focal_length,) * 2, ((width - 1) / 2, (height - 1) / 2), distortion)
    right = replace(left, lens_from_camera=translation((-sim.camera.baseline, 0.0, 0.0)))
    true = _strayed((left, right), _MADE, rng)
    return true, _miscalibrated(true, sim.stereo.calibration, rng)


def _strayed(pair: tuple[Lens, Lens], errors: LensErrors, rng: np.random.Generator) -> tuple[Lens, Lens]:
    """With errors of these sizes, in directions that are drawn for each lens."""
    lenses = []
    for lens in pair:
        scale = 1 + errors.focal * _sign(rng)
        bearing = rng.uniform(0, 2 * np.pi)
        column, row = lens.principal + errors.principal * np.array([np.cos(bearing), np.sin(bearing)])
        distortion = lens.distortion.copy()
        distortion[0] += errors.distortion * _sign(rng)
        focal = (scale * lens.focal[0], scale * lens.focal[1])
        lenses.append(replace(lens, focal=focal, principal=(float(column), float(row)), distortion=distortion))
    moved = random_shift(errors.shift, rng) @ random_turn(errors.turn, rng)
    return lenses[0], replace(lenses[1], lens_from_camera=moved @ lenses[1].lens_from_camera)


def _miscalibrated(pair: tuple[Lens, Lens], errors: LensErrors, rng: np.random.Generator) -> tuple[Lens, Lens]:
    """Both lenses saw one chessboard, so their own errors are mostly alike, and only a small share differs."""
    own = errors.changed(
        focal=_OWN_SHARE * errors.focal,
        principal=_OWN_SHARE * errors.principal,
        distortion=_OWN_SHARE * errors.distortion,
    )
    shared = _strayed(pair, errors, rng)[0]
    left = pair[0]
    alike = [
        replace(
            lens,
            focal=(lens.focal[0] * shared.focal[0] / left.focal[0], lens.focal[1] * shared.focal[1] / left.focal[1]),
            principal=tuple(np.add(lens.principal, shared.principal) - left.principal),
            distortion=lens.distortion + shared.distortion - left.distortion,
        )
        for lens in pair
    ]
    return _strayed((alike[0], alike[1]), own, rng)


def _sign(rng: np.random.Generator) -> float:
    return float(rng.choice((-1.0, 1.0)))
