import numpy as np
import pytest

from dvrk_tasks.bench.free_space import round_a_sphere
from dvrk_tasks.motion.free_space import find_path


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("planner", ["rrt_connect", "rrt_star", "bit_star", "prm_star", "bfmt_star"])
def test_each_planner_goes_round_a_sphere_to_a_negative_goal(planner, backwards):
    search = round_a_sphere()
    path = find_path(search, planner, 400, backwards=backwards)
    assert not search.is_clear(path[[0, -1]])
    assert search.is_clear(path)
    np.testing.assert_array_equal(path[[0, -1]], [search.start, search.goal])


def test_rrt_stars_cost_falls_as_its_budget_grows():
    search = round_a_sphere()
    costs = [search.cost(find_path(search, "rrt_star", budget, smooth=False)) for budget in (150, 500, 1500)]
    assert costs[0] >= costs[1] >= costs[2] < 0.95 * costs[0]
