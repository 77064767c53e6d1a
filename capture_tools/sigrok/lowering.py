"""Rewrites typed source as Python 3.4, which is what PulseView embeds on Windows.

Only syntax is lowered. The tests run the result on Python 3.4 to catch newer library calls.
"""

from __future__ import annotations

import ast

_ONLY_FOR_TYPES = ("__future__", "typing")


def lower(source: str) -> str:
    tree = _Lowering().visit(ast.parse(source))
    _drop_unused_abcs(tree)
    for node in ast.walk(tree):
        if isinstance(node, ast.If | ast.ClassDef | ast.FunctionDef) and not node.body:
            node.body = [ast.Pass()]
    return ast.unparse(ast.fix_missing_locations(tree)) + "\n"


class _Lowering(ast.NodeTransformer):
    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        if node.module == "typing" and any(each.name == "NamedTuple" for each in node.names):
            return ast.ImportFrom("collections", [ast.alias("namedtuple")], 0)
        return None if node.module in _ONLY_FOR_TYPES else node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if _is_name(node.test, "TYPE_CHECKING") else node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        node.args.args[:0] = node.args.posonlyargs
        node.args.posonlyargs = []
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        if node.value is None:
            return None
        return ast.Assign([node.target], self.visit(node.value))

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        values: list[ast.expr] = []
        template = ast.Constant(self._template(node, values))
        return ast.Call(ast.Attribute(template, "format", ast.Load()), values, [])

    def _template(self, node: ast.JoinedStr, values: list[ast.expr]) -> str:
        text = ""
        for part in node.values:
            if isinstance(part, ast.Constant):
                text += str(part.value).replace("{", "{{").replace("}", "}}")
            elif isinstance(part, ast.FormattedValue):
                text += "{" + str(len(values))
                values.append(self.visit(part.value))
                if part.conversion != -1:
                    text += "!" + chr(part.conversion)
                if isinstance(part.format_spec, ast.JoinedStr):
                    text += ":" + self._template(part.format_spec, values)
                text += "}"
        return text

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST | list[ast.stmt]:
        if not any(_is_name(base, "NamedTuple") for base in node.bases):
            return self.generic_visit(node)
        fields = [each for each in node.body if isinstance(each, ast.AnnAssign)]
        names = " ".join(ast.unparse(each.target) for each in fields)
        node.bases = [ast.parse(f"namedtuple({node.name!r}, {names!r})", mode="eval").body]
        node.body = [each for each in node.body if not isinstance(each, ast.AnnAssign)]
        node.body += ast.parse("__slots__ = ()").body
        self.generic_visit(node)
        defaults = "".join(
            ast.unparse(self.visit(each.value)) + "," for each in fields if each.value
        )
        return [node, *ast.parse(f"{node.name}.__new__.__defaults__ = ({defaults})").body]


def _is_name(node: ast.expr, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name


def _drop_unused_abcs(tree: ast.Module) -> None:
    """Python 3.4 lacks some, such as Collection, that only the dropped annotations named."""
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for node in list(tree.body):
        if isinstance(node, ast.ImportFrom) and node.module == "collections.abc":
            node.names = [each for each in node.names if (each.asname or each.name) in used]
            if not node.names:
                tree.body.remove(node)
