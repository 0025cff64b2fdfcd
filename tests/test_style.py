"""The source has no statement that does several things, and no trick that stands in for an ``if``."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCE_FOLDERS = ("regionopt", "formulations", "heuristics", "instances")


def is_parallel_assignment(node):
    """``a, b = x, y``, unless it swaps."""
    if not (isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple)):
        return False
    target = node.targets[0]
    if not isinstance(target, ast.Tuple):
        return False
    return sorted(map(ast.unparse, target.elts)) != sorted(map(ast.unparse, node.value.elts))


def is_loop_as_if(node):
    """``for x in items[:1]``, or ``for x in items if condition else ()``."""
    if not isinstance(node, ast.For):
        return False
    if isinstance(node.iter, ast.IfExp):
        return ast.unparse(node.iter.orelse) in ("()", "[]", "0")
    return ast.unparse(node.iter).endswith("[:1]")


def is_product_as_if(node):
    """Text or a list, multiplied by a truth value."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    sides = (node.left, node.right)
    has_text = any(isinstance(side, ast.Constant) and isinstance(side.value, str) for side in sides)
    has_sequence = has_text or any(isinstance(side, ast.JoinedStr | ast.List | ast.Tuple) for side in sides)
    has_truth = any(isinstance(side, ast.Compare | ast.BoolOp | ast.UnaryOp) for side in sides)
    return has_sequence and (has_truth or any(ast.unparse(side).startswith("bool(") for side in sides))


def is_hidden_assignment(node):
    """``:=`` among the arguments of a call."""
    return isinstance(node, ast.Call) and any(isinstance(argument, ast.NamedExpr) for argument in node.args)


def is_nested_conditional(node):
    """``a if p else b if q else c``."""
    return isinstance(node, ast.IfExp) and any(isinstance(side, ast.IfExp) for side in (node.body, node.orelse))


CHECKS = (is_parallel_assignment, is_loop_as_if, is_product_as_if, is_hidden_assignment, is_nested_conditional)


def findings(source):
    """The line of each packed statement, and the name of the check that it fails."""
    return [(node.lineno, check.__name__) for node in ast.walk(ast.parse(source)) for check in CHECKS if check(node)]


@pytest.mark.parametrize("folder", SOURCE_FOLDERS)
def test_the_source_is_plain(folder):
    found = {str(file): findings(file.read_text(encoding="utf-8")) for file in (ROOT / folder).rglob("*.py")}
    assert found
    assert {file: lines for file, lines in found.items() if lines} == {}


@pytest.mark.parametrize(
    ("source", "check"),
    [
        ("a, b = 1, 2", is_parallel_assignment),
        ("for x in items[:1]: pass", is_loop_as_if),
        ("for x in items if wanted else (): pass", is_loop_as_if),
        ("'s' * (count != 1)", is_product_as_if),
        ("run(part := 1)", is_hidden_assignment),
        ("1 if p else 2 if q else 3", is_nested_conditional),
    ],
)
def test_each_check_finds_its_example(source, check):
    assert findings(source) == [(1, check.__name__)]


def test_a_swap_and_unpacking_are_plain():
    assert findings("a, b = b, a; first, second = pair") == []
