"""Ticking through py_trees_ros, so that its watchers and viewer can attach, or else through plain py_trees."""

from typing import Any

import py_trees
from py_trees.behaviour import Behaviour


class Ticker:
    """One py_trees tree for the life of a node. Watchers stay attached while its root changes from task to task."""

    def __init__(self, node: Any) -> None:
        idle = py_trees.behaviours.Success("No task yet")
        try:
            from py_trees_ros.trees import BehaviourTree
        except ImportError as error:
            node.get_logger().warning(f"py_trees_ros cannot be imported ({error}), so its watchers cannot attach.")
            self._tree = py_trees.trees.BehaviourTree(idle)
        else:
            # Its `shutdown` is never called: that would destroy the node.
            self._tree = BehaviourTree(idle)
            self._tree.setup(node=node)

    def tick(self, root: Behaviour) -> None:
        self._tree.root = root
        self._tree.tick()
