from dvrk_tasks.bench.over_ros import kill_and_resume


def test_a_task_is_finished_after_its_orchestrator_and_motion_node_are_killed(tmp_path):
    (report,) = kill_and_resume(tmp_path, [4.0], with_motion=True)
    assert (report["failure"], report["transfers_done"], report["collisions"]) == (None, 2, 0)
    assert report["retries"]
