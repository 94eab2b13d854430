"""Loading a tree file with every check that needs no tick."""

from collections.abc import Sequence
from pathlib import Path

from dvrk_tasks.tree.dataflow import check_dataflow
from dvrk_tasks.tree.document import Document, read_document
from dvrk_tasks.tree.expansion import Expansion
from dvrk_tasks.tree.registry import Registry
from dvrk_tasks.tree.spec import Key, TreeSpec


def load_tree(path: Path, registry: Registry, search: Sequence[Path] = ()) -> TreeSpec:
    """A file's main tree, ready to run. Raises InputError."""
    document = read_document(path, search)
    if (main := document.main()) is None:
        names = ", ".join(document.own_trees or document.trees)
        raise document.root.place.error(f'which tree should run: {names}? Add main_tree_to_execute="..." to <root>.')
    tree = Expansion(document, registry).tree(main)
    check_dataflow(tree, supplied=lambda key: False)
    for name in document.own_trees:
        if name != main:
            _as_subtree(document, registry, name, is_main=False)
    return tree


def check_file(path: Path, registry: Registry, search: Sequence[Path] = ()) -> list[TreeSpec]:
    """Every tree of a file, which may be a library of subtrees whose inputs come from elsewhere. Raises InputError."""
    document = read_document(path, search)
    main = document.main()
    names = sorted(document.own_trees or document.trees, key=lambda name: name != main)
    return [_as_subtree(document, registry, name, is_main=name == main) for name in names]


def _as_subtree(document: Document, registry: Registry, name: str, is_main: bool) -> TreeSpec:
    tree, model = Expansion(document, registry).tree(name), document.models.get(name)

    def supplied(key: Key) -> bool:
        return "/" not in key.path and (not is_main or (model is not None and key.path in model.ports))

    check_dataflow(tree, supplied)
    return tree
