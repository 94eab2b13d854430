"""Arguments that several commands share."""

from typing import Annotated

import typer

Tree = Annotated[str, typer.Argument(metavar="TREE", help="A shipped tree's name, or an XML file.")]
CellName = Annotated[str | None, typer.Option("--cell", metavar="FILE", help="A shipped cell's name, or a YAML file.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the cell. May be repeated.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**62, metavar="N", help="Fixes the layout and the noise.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else, on standard output.")]
