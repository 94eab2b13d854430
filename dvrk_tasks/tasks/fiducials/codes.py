"""The failure codes of calibration, with their meanings."""

CODES = {
    "no_fiducials": "The camera does not see the fiducials, or saw them in too few of the samples.",
    "no_floor": "The camera sees no level surface over which to move the fiducials.",
    "other_samples": "The file of samples is from another set-up, or is damaged.",
    "file_error": "The samples or the calibration could not be read or written.",
}

WHAT_TO_CHECK = (
    "Check that the tool wears the set that the cell's `fiducials` describes, and that the cloud has colours. "
    "`dvrk-tasks calibrate spheres --image FILE` checks the plastic and the light."
)
"""The advice that goes with `no_fiducials`."""
