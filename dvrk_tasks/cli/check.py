"""`dvrk-tasks check`."""

import sys
from typing import Annotated

import typer

from dvrk_tasks.cli import options
from dvrk_tasks.cli.terminal import BAD_INPUT, print_json
from dvrk_tasks.errors import InputError
from dvrk_tasks.shipped import tree_path, trees_folder


def check(
    trees: Annotated[list[str], typer.Argument(metavar="TREE...", help="Shipped trees' names, or XML files.")],
    as_json: options.Json = False,
) -> None:
    """Find the mistakes in tree files without running them."""
    from dvrk_tasks.behaviours.catalogue import registry
    from dvrk_tasks.tree.loader import check_file

    errors = []
    for name in trees:
        try:
            specs = check_file(tree_path(name), registry(), [trees_folder()])
        except InputError as error:
            errors.append(str(error))
            print(f"error: {error}", file=sys.stderr)
        else:
            sizes = ", ".join(f"{spec.root.name}: {len(list(spec.root.walk()))} nodes" for spec in specs)
            if not as_json:
                print(f"{name}: ok ({sizes})")
    if as_json:
        print_json({"ok": not errors, "errors": errors})
    raise typer.Exit(BAD_INPUT if errors else 0)
