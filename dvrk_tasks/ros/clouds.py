"""PointCloud2 messages."""

import array
from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField

from dvrk_tasks.arrays import Points
from dvrk_tasks.errors import ActionError

_FLOATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}


def read_cloud(message: Any) -> Points:
    """The valid points of a cloud, organised or not, with any padding. A point at the origin is a missing one."""
    fields = {field.name: field for field in message.fields}
    if any(axis not in fields or fields[axis].datatype not in _FLOATS for axis in "xyz"):
        raise ActionError("no_image", "The cloud has no floating-point x, y and z fields.")
    if not message.height * message.width:
        return np.empty((0, 3))
    order, shape = ">" if message.is_bigendian else "<", (message.height, message.width)
    strides = (message.row_step, message.point_step)
    try:
        x, y, z = (
            np.ndarray(shape, order + _FLOATS[fields[axis].datatype], message.data, fields[axis].offset, strides)
            for axis in "xyz"
        )
    except (TypeError, ValueError):
        raise ActionError("no_image", "The cloud holds fewer bytes than its size says.") from None
    valid = np.isfinite(x) & np.isfinite(y) & np.isfinite(z) & ((x != 0) | (y != 0) | (z != 0))
    points = np.empty((np.count_nonzero(valid), 3))
    points[:, 0], points[:, 1], points[:, 2] = x[valid], y[valid], z[valid]
    return points


def cloud_message(points: Points, stamp: Any, frame: str) -> Any:
    """Padded to 16 bytes a point, as a Zivid's are."""
    padded = np.zeros((len(points), 4), dtype="<f4")
    padded[:, :3] = points
    message = PointCloud2(height=1, width=len(points), point_step=16, row_step=16 * len(points), is_dense=True)
    message.header.stamp, message.header.frame_id = stamp, frame
    message.fields = [
        PointField(name=axis, offset=4 * index, datatype=PointField.FLOAT32, count=1)
        for index, axis in enumerate("xyz")
    ]
    message.data = array.array("B", padded.tobytes())
    return message
