"""Finds the `assert` that a process has yet to reach. A test that ends there passes without having looked."""

import ast
import linecache
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from types import CodeType, GeneratorType

import simpy

_WAY_OUT = "run on until it is reached, or wait in a loop if the process only keeps watch"


def unreached_assert(process: simpy.Process, generators: Mapping[simpy.Event, object]) -> str | None:
    """The place of one, in this process or in what it waits for by `yield from` or as another process."""
    generator = generators.get(process)
    while isinstance(generator, GeneratorType) and (frame := generator.gi_frame):
        function, line = _function(frame.f_code), frame.f_lineno
        if function is None:
            return None
        if ahead := next(_asserts_ahead(function, line), None):
            waits = f"the process {generator.__name__!r} still waits at line {line}"
            return f"{frame.f_code.co_filename}:{ahead.lineno}: {waits}, before this assert; {_WAY_OUT}"
        if any(_is_loop_around(node, line) for node in ast.walk(function)):
            return None
        generator = generator.gi_yieldfrom
    awaited = process.target
    return unreached_assert(awaited, generators) if isinstance(awaited, simpy.Process) else None


@lru_cache
def _function(code: CodeType) -> ast.FunctionDef | None:
    try:
        module = ast.parse("".join(linecache.getlines(code.co_filename)))
    except SyntaxError:  # The file has changed, or the code was cut out of a text.
        return None
    for node in ast.walk(module):
        if isinstance(node, ast.FunctionDef):
            first = node.decorator_list[0] if node.decorator_list else node
            if first.lineno == code.co_firstlineno:
                return node
    return None


def _asserts_ahead(node: ast.AST, line: int) -> Iterator[ast.Assert]:
    """Those from this line on, without those of the loop around it and of the ways that it is not on."""
    if _is_loop_around(node, line):
        return
    if isinstance(node, ast.ExceptHandler) and not _spans([node], line):
        return
    if isinstance(node, ast.Assert) and not isinstance(node.test, ast.Constant):
        if node.lineno >= line or _spans([node], line):
            yield node
        return
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.If) and _spans(node.body, line):
        children = list(node.body)
    elif isinstance(node, ast.Match):
        children = [case for case in node.cases if _spans(case.body, line)] or children
    for child in children:
        yield from _asserts_ahead(child, line)


def _is_loop_around(node: ast.AST, line: int) -> bool:
    """A process that keeps watch has nothing to assert while nothing happens."""
    return isinstance(node, ast.For | ast.While) and _spans([node], line)


def _spans(block: Sequence[ast.stmt | ast.ExceptHandler], line: int) -> bool:
    return block[0].lineno <= line <= (block[-1].end_lineno or 0)
