"""The declared codes are those that the source can raise, and the manual's table is made from them."""

import ast
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

from dvrk_tasks.api import Input, Leaf, Task
from dvrk_tasks.cli.check import nodes
from dvrk_tasks.core_codes import CORE_CODES
from dvrk_tasks.running.extensions import SHIPPED
from dvrk_tasks.tasks.pegs import estimates
from dvrk_tasks.tree.codes import codes_of

ROOT = Path(__file__).parents[2]
A_CODE = re.compile("[a-z][a-z_]*")
PASSED_ON = re.compile(r"(.*[._])?code(\[.*\])?|.*take_doom.*")
PEG_STATES = {estimates.EMPTY, estimates.BLOCK, estimates.PERCHED, estimates.HIDDEN}
COMPUTED = {"state": PEG_STATES, "result.state": PEG_STATES, "self.state": PEG_STATES}
"""The expressions that work out a code, with all that they can give."""


def raised_in(sources):
    """For each module, the codes that it passes as a `code`, or gives to a run as its `cause`."""
    everything = {name: list(ast.walk(source)) for name, source in sources.items()}
    constants = {
        statement.targets[0].id: statement.value.value
        for source in sources.values()
        for statement in source.body
        if isinstance(statement, ast.Assign)
        and isinstance(statement.targets[0], ast.Name)
        and isinstance(statement.value, ast.Constant)
    }
    takers = {("ActionError", 0, "code"), ("lost", 1, "cause")}
    for cls in (node for found in everything.values() for node in found if isinstance(node, ast.ClassDef)):
        if "ActionError" in map(ast.unparse, cls.bases):
            takers.add((cls.name, 0, "code"))
    for function in (node for found in everything.values() for node in found if isinstance(node, ast.FunctionDef)):
        names = [argument.arg for argument in function.args.args if argument.arg != "self"]
        if function.name != "__init__" and "code: str" in map(ast.unparse, function.args.args):
            takers.add((function.name, names.index("code"), "code"))

    def values(expression):
        if isinstance(expression, ast.IfExp):
            return values(expression.body) | values(expression.orelse)
        if isinstance(expression, ast.BoolOp):
            return set().union(*map(values, expression.values))
        if isinstance(expression, ast.Constant):
            return {expression.value}
        text = ast.unparse(expression)
        if text in constants:
            return {constants[text]}
        return set() if PASSED_ON.fullmatch(text) else COMPUTED.get(text, {f"<{text}>"})

    def codes(node):
        if isinstance(node, ast.Call):
            called = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
            for name, index, keyword in takers:
                if name == called:
                    for given in (*node.args[index : index + 1], *(k.value for k in node.keywords if k.arg == keyword)):
                        yield from values(given)
        elif isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") == "cause":
            yield from (value for value in values(node.value) if A_CODE.fullmatch(str(value)))

    return {name: {code for node in found for code in codes(node)} for name, found in everything.items()}


@cache
def raised():
    package = ROOT / "dvrk_tasks"
    return raised_in({path.relative_to(package): ast.parse(path.read_text()) for path in package.rglob("*.py")})


def declared_for_all():
    of_leaves = {code for leaf in SHIPPED.registry.nodes.values() for code in codes_of(leaf)}
    return of_leaves | {code for group in CORE_CODES.values() for code in group}


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("raise ActionError('a' if x else error.code, '')", {"a"}),
        ("B = 'b'\ndef stop(self, why, code: str): pass\nx.stop(1, B)\nx.stop(1, code=y.code or 'c')", {"b", "c"}),
        ("class Worse(ActionError): pass\nraise Worse('e', '')", {"e"}),
        ("cause = 'd' if x else 'Not a code.'", {"d"}),
        ("raise ActionError(made_up(), '')", {"<made_up()>"}),
    ],
)
def test_the_search_finds_each_way_of_raising(source, found):
    assert raised_in({"": ast.parse(source)}) == {"": found}


def test_every_code_that_is_raised_is_declared():
    by_folder = defaultdict(set)
    for task in SHIPPED.tasks:
        by_folder[task.__module__.split(".")[2]].update(codes_of(task))
    shared = declared_for_all()
    undeclared = {
        str(path): codes - shared - (by_folder.get(path.parts[1], set()) if path.parts[0] == "tasks" else set())
        for path, codes in raised().items()
    }
    assert {path: codes for path, codes in undeclared.items() if codes} == {}


def test_no_code_is_declared_in_vain():
    declared = declared_for_all().union(*map(codes_of, SHIPPED.tasks))
    assert declared - set().union(*raised().values()) == set()


def test_the_core_declares_each_code_once_and_names_no_task():
    codes = [code for group in CORE_CODES.values() for code in group]
    assert len(codes) == len(set(codes))
    assert not re.findall(r"(?i)\b(?:peg|block|needle|fiducial)s?\b", str(CORE_CODES).replace("_", " "))


def test_codes_are_read_only_from_a_mapping_of_texts():
    class Parent(Leaf):
        codes = {"a": "A."}  # noqa: RUF012

    def child(codes):
        return type("Child", (Parent,), {"codes": codes})

    assert codes_of(child({"b": "B."})) == {"a": "A.", "b": "B."}
    assert codes_of(child(["b"])) == codes_of(child({7: "B."})) == {"a": "A."}
    assert codes_of(type("Ported", (Leaf,), {"codes": Input(str, "")})) == {}
    assert not hasattr(Task, "codes")


def test_the_page_is_up_to_date(capsys):
    nodes("codes")
    page = (ROOT / "docs/codes.md").read_text()
    assert capsys.readouterr().out == page, "run: dvrk-tasks nodes --format codes -o docs/codes.md"
    assert set().union(*raised().values()) <= set(re.findall(r"^\| `(\w+)`", page, re.M))


def test_the_page_lists_an_extensions_codes(tmp_path, capsys):
    leaf = re.search("```python\n(.*?)```", (ROOT / "docs/faults.md").read_text(), re.S)[1]
    task = "class Pump(Task):\n    name = 'pump'\n    codes = {'ran_dry': 'In |\\n<b>.'}\n"
    (tmp_path / "pump.py").write_text(f"from dvrk_tasks.api import Leaf, Task\n{leaf}{task}")
    nodes("codes", extensions=[str(tmp_path / "pump.py")])
    page = capsys.readouterr().out
    assert "| `no_suction` | `CheckSuction` | The pump is off, or the cup has not sealed. |" in page
    assert page.endswith("## The task `pump`\n\n| code | means |\n|---|---|\n| `ran_dry` | In \\| &lt;b>. |\n")
