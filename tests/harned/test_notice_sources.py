"""Every message in the source has a code, and nothing that a user has typed can become its template."""

import ast
import re
from pathlib import Path
from string import Formatter

import pytest

PACKAGE = Path(__file__).resolve().parents[2] / "harned"
# They make notices of stored sentences, of users' sentences, and under the code of a gate.
EXEMPT = (PACKAGE / "notices.py", PACKAGE / "errors.py", PACKAGE / "analysis/gates.py")
KEBAB_CASE = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
NOT_FACTS = {"action", "where", "field"}
MAKERS_OF_WORDS = {"Words", "command", "joined"}
MAKERS_OF_TEXT = {"str", "repr", "join", "format", "format_map", "worded_for"}


def last_name(node):
    """Return `b` for both `b` and `a.b`, and None for any other expression."""
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, ast.Attribute):
        return node.attr
    return None


def calls_of(tree, names):
    return [node for node in ast.walk(tree) if isinstance(node, ast.Call) and last_name(node.func) in names]


def is_literal_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def assigned_values(scope, name):
    """Return the expressions that are assigned to a variable anywhere in a function or a module."""
    values = []
    for node in ast.walk(scope):
        if isinstance(node, ast.Assign):
            targets = node.targets
        elif isinstance(node, ast.AnnAssign | ast.AugAssign | ast.NamedExpr):
            targets = [node.target]
        else:
            continue
        if node.value and any(isinstance(target, ast.Name) and target.id == name for target in targets):
            values.append(node.value)
    return values


def is_words(node, tree):
    """Return whether an expression makes Words, or is a variable that is given nothing else in its file."""
    if isinstance(node, ast.Name):
        values = assigned_values(tree, node.id)
        return bool(values) and all(isinstance(value, ast.Call) and is_words(value, tree) for value in values)
    return isinstance(node, ast.Call) and last_name(node.func) in MAKERS_OF_WORDS


def template_faults(template, facts):
    """Yield what is wrong with a notice's cause or action, given the names of its facts."""
    if not is_literal_text(template):
        yield "a template is not a literal"
        return
    for _text, placeholder, format_spec, _conversion in Formatter().parse(template.value):
        if placeholder is not None and placeholder not in facts:
            yield f"{{{placeholder}}} is not a fact"
        if format_spec:
            yield from template_faults(ast.Constant(format_spec), facts)


def notice_faults(tree):
    """Return the line and the fault of each Notice(...) that is not made of literals."""
    faults = []
    for call in calls_of(tree, {"Notice"}):
        if len(call.args) != 2:
            faults.append((call.lineno, "it needs a code and a cause"))
            continue
        code, cause = call.args
        if not (is_literal_text(code) and KEBAB_CASE.fullmatch(code.value)):
            faults.append((call.lineno, "the code is not a literal in kebab-case"))
        keywords = {keyword.arg: keyword.value for keyword in call.keywords}
        templates = [cause]
        if "action" in keywords and not is_words(keywords["action"], tree):
            templates.append(keywords["action"])
        for template in templates:
            faults += [(call.lineno, fault) for fault in template_faults(template, keywords.keys() - NOT_FACTS)]
    return faults


def error_names(trees):
    """Return the names of HarnedError and of every class that derives from it."""
    classes = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    names = {"HarnedError"}
    while True:
        derived = {node.name for node in classes if names.intersection(map(last_name, node.bases))}
        if derived <= names:
            return names
        names |= derived


def parts_of(node):
    """Return the expressions that an expression may stand for, or that it holds as its items."""
    match node:
        case ast.Starred() | ast.NamedExpr() | ast.DictComp():
            return [node.value]
        case ast.IfExp():
            return [node.body, node.orelse]
        case ast.BinOp():
            return [node.left, node.right]
        case ast.BoolOp() | ast.Dict():
            return node.values
        case ast.List() | ast.Tuple():
            return node.elts
        case ast.ListComp() | ast.GeneratorExp():
            return [node.elt]
    return []


def holds_text(node, scope=None):
    """Return whether an expression is visibly a string, or holds one. A variable is looked up once, in `scope`."""
    if is_literal_text(node) or isinstance(node, ast.JoinedStr):
        return True
    if isinstance(node, ast.Call):
        return last_name(node.func) in MAKERS_OF_TEXT
    if isinstance(node, ast.Attribute):
        return node.attr == "text"
    if isinstance(node, ast.Name) and scope:
        parameters = [arg for arg in ast.walk(scope) if isinstance(arg, ast.arg) and arg.arg == node.id]
        if any(last_name(parameter.annotation) == "str" for parameter in parameters):
            return True
        return any(holds_text(value) for value in assigned_values(scope, node.id))
    return any(holds_text(part, scope) for part in parts_of(node))


def error_faults(tree, errors):
    """Return the line and the fault of each error that a function makes of a string, not of notices."""
    lines = set()
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef):
            for call in calls_of(function, errors):
                if any(holds_text(argument, function) for argument in call.args):
                    lines.add(call.lineno)
    return [(line, "an error is given a string") for line in sorted(lines)]


@pytest.fixture(scope="module")
def trees():
    return {path: ast.parse(path.read_text("utf-8")) for path in sorted(PACKAGE.rglob("*.py"))}


def listed(trees, find_faults):
    """Return a line for each fault that `find_faults` finds in the package."""
    lines = []
    for path, tree in trees.items():
        if path not in EXEMPT:
            lines += [f"{path.relative_to(PACKAGE.parent)}:{line}: {fault}" for line, fault in find_faults(tree)]
    return lines


def test_every_notice_has_a_literal_code_and_literal_templates(trees):
    faults = listed(trees, notice_faults)
    assert not faults, "\n".join(faults)


def test_every_error_is_given_notices(trees):
    errors = error_names(trees.values())
    assert {"InputError", "NotFound"} <= errors
    faults = listed(trees, lambda tree: error_faults(tree, errors))
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ('Notice("no-cell", "no cell {cell:>3}", action="see {file}", cell=c, file=f)', []),
        ('Notice("unsigned", "it is not signed", action=Words(terminal=f"give {option}", page=""))', []),
        ('Notice("No_cell", "no cell")', ["the code is not a literal in kebab-case"]),
        ('Notice(code, "no cell")', ["the code is not a literal in kebab-case"]),
        ('Notice("no-cell", f"no cell {cell}")', ["a template is not a literal"]),
        ('Notice("no-cell", "no cell", action=advice)', ["a template is not a literal"]),
        ('Notice("no-cell", "no cell {cell}", name=cell)', ["{cell} is not a fact"]),
        ('Notice("no-cell", "no cell {cell.name}", cell=cell)', ["{cell.name} is not a fact"]),
        ('Notice("no-cell", "no cell", action="see {where}", where=path)', ["{where} is not a fact"]),
        ("Notice(*arguments)", ["it needs a code and a cause"]),
    ],
)
def test_the_walk_finds_a_faulty_notice(source, expected):
    assert [fault for _line, fault in notice_faults(ast.parse(source))] == expected


@pytest.mark.parametrize(
    ("body", "count"),
    [
        ('raise InputError(Notice("no-cell", "no cell"))', 0),
        ("raise InputError(*(fault.within(path) for fault in faults))", 0),
        ('raise InputError("no cell")', 1),
        ('raise errors.InputError(f"no cell {cell}")', 1),
        ('raise InputError(", ".join(faults))', 1),
        ('raise InputError(*(f"{path}: {fault}" for fault in faults))', 1),
        ('message = "no cell " + cell; raise InputError(message)', 1),
        ("raise InputError(why)", 1),
    ],
)
def test_the_walk_finds_an_error_without_a_notice(body, count):
    tree = ast.parse(f"def refuse(why: str): {body}")
    assert len(error_faults(tree, {"InputError"})) == count
