"""A second copy of the core that computes as on Windows with numpy 1, where the default integer has 32 bits.

It is stricter than Windows in one way: a product of two variables in 32 bits gives a warning, whether or not
these values overflow. A small network therefore shows what would go wrong on a large one.
"""

import ast
import functools
import importlib
import importlib.machinery
import importlib.util
import sys
import warnings

import numpy as np

import netintensity.core

_PACKAGE = "narrow_core"

_VALUES = {
    **dict.fromkeys(["array", "asarray", "repeat", "tile", "concatenate", "stack"], slice(1)),
    **dict.fromkeys(["column_stack", "hstack", "vstack", "sum", "cumsum", "prod", "cumprod"], slice(1)),
    **dict.fromkeys(["arange", "append", "outer"], slice(3)),
    **dict.fromkeys(["where", "select"], slice(1, 3)),
    "full": slice(1, 2),
    "indices": slice(0),
}
"""The functions that can choose the default integer, and the arguments from which they take their type."""


class NarrowProductWarning(Warning):
    pass


def _is_wide(value):
    """Tell whether a value has 64 bits on Windows too."""
    if isinstance(value, (list, tuple)):
        return any(map(_is_wide, value))
    if isinstance(value, int):
        return abs(value) >= 2**31
    return value is np.int64 or getattr(value, "dtype", None) == np.int64


def _narrowed(result, *sources):
    if getattr(result, "dtype", None) == np.int64 and not _is_wide(sources):
        return result.astype(np.int32)
    return result


def call(function, /, *arguments, **keywords):
    """Call a function or an array's method, and give the result the type that it has on Windows."""
    result = function(*arguments, **keywords)
    owner, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    dtypes = [value for value in (*arguments, *keywords.values()) if value is np.int64]
    if isinstance(owner, np.ndarray):
        return _narrowed(result, owner, dtypes)
    if function is not getattr(np, name, None) or "out" in keywords:
        return result
    return _narrowed(result, arguments[_VALUES[name]], dtypes)


def checked(product):
    if getattr(product, "dtype", None) == np.int32:
        advice = "This product has 32 bits on Windows. Use pair_keys, indexes or as_indexes."
        warnings.warn(advice, NarrowProductWarning, stacklevel=2)
    return product


def _hook(name, *arguments, keywords=()):
    return ast.Call(ast.Name(f"__{name}__", ast.Load()), list(arguments), list(keywords))


def _as_dtype(node):
    is_int = isinstance(node, ast.Name) and node.id == "int"
    return ast.copy_location(ast.Name("__int32__", ast.Load()), node) if is_int else node


class _Narrowing(ast.NodeTransformer):
    def visit_Call(self, node):
        self.generic_visit(node)
        if not isinstance(node.func, ast.Attribute):
            return node
        node.args = [_as_dtype(argument) for argument in node.args]
        for keyword in node.keywords:
            keyword.value = _as_dtype(keyword.value)
        if node.func.attr not in _VALUES:
            return node
        return ast.copy_location(_hook("call", node.func, *node.args, keywords=node.keywords), node)

    def visit_BinOp(self, node):
        self.generic_visit(node)
        has_literal = isinstance(node.left, ast.Constant) or isinstance(node.right, ast.Constant)
        if isinstance(node.op, (ast.Pow, ast.LShift)) or (isinstance(node.op, ast.Mult) and not has_literal):
            return ast.copy_location(_hook("checked", node), node)
        return node


def execute(source, filename, namespace):
    """Run source code with narrow integers."""
    namespace.update(__call__=call, __checked__=checked, __int32__=np.int32)
    tree = ast.fix_missing_locations(_Narrowing().visit(ast.parse(source)))
    exec(compile(tree, filename, "exec"), namespace)  # noqa: S102


class _Loader(importlib.machinery.SourceFileLoader):
    def exec_module(self, module):
        execute(self.get_source(self.name), self.path, vars(module))


class _Finder:
    @staticmethod
    def find_spec(name, path, target=None):
        if name == _PACKAGE:
            origin = netintensity.core.__file__
        elif name.startswith(f"{_PACKAGE}."):
            origin = importlib.machinery.PathFinder.find_spec(name, path).origin
        else:
            return None
        return importlib.util.spec_from_file_location(name, origin, loader=_Loader(name, origin))


@functools.cache
def narrow_core():
    """Return the copy of ``netintensity.core``."""
    sys.meta_path.insert(0, _Finder)
    return importlib.import_module(_PACKAGE)
