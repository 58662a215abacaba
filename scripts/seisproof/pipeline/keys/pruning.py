"""The part of a user's file that one function can reach, so that an edit to a law or a figure recomputes no cell."""

from __future__ import annotations

import ast

# With one of these, code can reach a function without naming it.
_INDIRECT = {"globals", "vars", "locals", "eval", "exec", "modules", "__globals__", "__import__", "import_module"}


def reachable(tree: ast.Module, name: str, module: str) -> ast.Module:
    """`tree` without the plain functions that neither `name` nor the file's own statements lead to."""
    idle = [node for node in tree.body if isinstance(node, ast.FunctionDef) and _only_defines(node)]
    kept, named = [node for node in tree.body if node not in idle], {name}
    new: list[ast.stmt] = kept
    while True:
        named |= {word for node in new for word in _words(node)}
        new = [node for node in idle if node.name in named and node not in kept]
        if not new:
            break
        kept = kept + new
    if named & _INDIRECT or any(_imports(node, module) for node in ast.walk(tree)):
        return tree
    return ast.Module([node for node in tree.body if node in kept], [])


def _only_defines(function: ast.FunctionDef) -> bool:
    """A decorator, or a call among the defaults, runs as the file loads."""
    return not function.decorator_list and not any(isinstance(node, ast.Call) for node in ast.walk(function.args))


def _words(node: ast.AST) -> set[str]:
    """Names, attributes and text."""
    found = (getattr(child, field, None) for child in ast.walk(node) for field in ("id", "attr", "value", "name"))
    return {word for word in found if isinstance(word, str)}


def _imports(node: ast.AST, module: str) -> bool:
    return isinstance(node, ast.Import) and any(alias.name == module for alias in node.names)
