"""Installs with pip, and builds with colcon as an ament_python package."""

from pathlib import Path

from setuptools import find_packages, setup

NAME = "dvrk_tasks"

# `colcon build --symlink-install` runs a link to this file, in a folder that has neither the README nor the trees.
# The package then finds its trees in the checkout.
README = Path(__file__).resolve().parent / "README.md"

# These folders are installed inside the package, where it finds them however it was installed.
FOLDERS = (
    "trees",
    "trees/ablation",
    "trees/frames",
    "trees/skills",
    "config",
    "config/tools",
    "config/calibrations/new",
    "config/calibrations/worn",
)
SHARED = {f"{NAME}.share.{folder.replace('/', '.')}": folder for folder in FOLDERS if Path(folder).is_dir()}

setup(
    name=NAME,
    version="0.2.0",
    description="Behaviour-tree task orchestration for the da Vinci Research Kit",
    long_description=README.read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=[*find_packages(include=[NAME, f"{NAME}.*"]), *SHARED],
    package_dir=SHARED,
    package_data={
        NAME: ["py.typed", "viewer/static/*"],
        **{package: ["*.xml", "*.yaml", "*.rviz", "*.npz"] for package in SHARED},
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", ["launch/task.launch.py"]),
    ],
    install_requires=[
        "lxml>=4.8",
        "aiohttp>=3.9",
        "matplotlib>=3.6",
        "mcap>=1.1",
        "mujoco>=3.8.1",
        "numba>=0.60",
        "numpy>=1.24",
        "ompl>=2.0.1",
        "open3d-cpu>=0.19; sys_platform == 'linux' and platform_machine == 'x86_64'",
        "open3d>=0.19; sys_platform != 'linux' or platform_machine != 'x86_64'",
        "osqp>=1.0",
        "pillow>=9.3",
        "py_trees>=2.3",
        "pydantic>=2.7",
        "python-fcl>=0.7",
        "PyYAML>=6.0",
        "rich>=13",
        "scipy>=1.11",
        "typer>=0.16",
        "typing_extensions>=4.14",
    ],
    extras_require={
        "cluster": ["distributed>=2024.1"],
        "onnx": ["onnxruntime>=1.17"],
        "stereo": ["opencv-python-headless>=4.10"],
        "test": ["hypothesis", "pytest>=8.2"],
        "train": ["gymnasium>=1.0", "torch>=2.4"],
        "dev": [
            "distributed>=2024.1",
            "gymnasium>=1.0",
            "hypothesis",
            "import-linter",
            "lxml-stubs",
            "mypy==2.5.0",
            "onnx",
            "onnxruntime>=1.17",
            "opencv-python-headless>=4.10",
            "playwright",
            "pytest>=8.2",
            "pytest-xdist",
            "ruff==0.17.8",
            "setuptools>=77,<80",  # What both PyTorch and colcon accept.
            "torch==2.13.0",
            "types-PyYAML",
            "uv",
        ],
    },
    entry_points={"console_scripts": ["dvrk-tasks = dvrk_tasks.cli.main:main"]},
    zip_safe=False,
)
