"""Finds the `assert` that a process has yet to reach. A test that ends there passes without having looked."""

import ast
import linecache
from functools import lru_cache
from types import CodeType, GeneratorType


def unreached_assert(generator: object) -> str | None:
    """The place of the next one, in a process's generator or in one that it waits for by `yield from`."""
    if not isinstance(generator, GeneratorType) or not (frame := generator.gi_frame):
        return None
    ahead = _statements_ahead(_body(frame.f_code), frame.f_lineno)
    if ahead is None:
        return None
    if inner := unreached_assert(generator.gi_yieldfrom):
        return inner
    for node in (node for statement in ahead for node in ast.walk(statement)):
        if isinstance(node, ast.Assert) and not isinstance(node.test, ast.Constant):
            waits = f"the process {generator.__name__!r} still waits at line {frame.f_lineno}"
            return f"{frame.f_code.co_filename}:{node.lineno}: this assert was never reached, as {waits}"
    return None


@lru_cache
def _body(code: CodeType) -> list[ast.stmt]:
    try:
        module = ast.parse("".join(linecache.getlines(code.co_filename)))
    except SyntaxError:  # The file has changed, or the code was cut out of a text.
        return []
    for node in ast.walk(module):
        if isinstance(node, ast.FunctionDef):
            first = node.decorator_list[0] if node.decorator_list else node
            if first.lineno == code.co_firstlineno:
                return node.body
    return []


def _statements_ahead(block: list[ast.stmt], line: int) -> list[ast.stmt] | None:
    """None inside a `while` loop: a process that keeps watch has nothing to assert if nothing happens."""
    for number, statement in enumerate(block):
        if not statement.lineno <= line <= (statement.end_lineno or 0):
            continue
        if isinstance(statement, ast.While):
            return None
        if not isinstance(statement, ast.If | ast.For | ast.With | ast.Try):
            return block[number:]
        rest = _statements_ahead(statement.body, line)
        if rest == [] and not isinstance(statement, ast.With):
            rest = _statements_ahead(statement.orelse, line)
        return None if rest is None else rest + block[number + 1 :]
    return []
