"""Nodes that work on the blackboard."""

from py_trees.common import Status

from dvrk_tasks.tree.leaf import Leaf
from dvrk_tasks.tree.node import SUCCESS
from dvrk_tasks.tree.ports import Input, Output


class SetBlackboard(Leaf):
    """Put text, or a copy of another entry, on the blackboard."""

    value = Input(object, "Text or a {key}.")
    output_key = Output(object, "The key to write.", copies="value", bare=True)

    def update(self) -> Status:
        self.output_key = self.value
        return SUCCESS
