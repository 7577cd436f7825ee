"""Draws a seeded sample of mutants, with cosmic-ray's operators."""

import ast
import random
import re
from collections import defaultdict

from benchmarks.mutants.study import GROUPS, Mutant, matching_files, save_mutants

# Most of cosmic-ray's replacements, such as `a << b` for `a + b`, fail at once on any input and would flatter the
# tests. Of its binary operators and comparisons, only the slips that a person could make are kept.
PLAUSIBLE_REPLACEMENT = re.compile(
    r"ReplaceBinaryOperator_((Add|Sub|Mul|Div|FloorDiv|Mod)_(Add|Sub|Mul|Div)|Pow_Mul|BitOr_BitAnd|BitAnd_BitOr)"
    r"|ReplaceComparisonOperator_((Lt|LtE|Gt|GtE)_(Lt|LtE|Gt|GtE)|Eq_NotEq|NotEq_Eq|Is_IsNot|IsNot_Is)"
    r"|ReplaceUnaryOperator_Delete_(USub|Not|Invert)"
)


def draw(checkout, study, seed):
    """Draw places at random and one operator for each, so that a place with many operators has no more weight."""
    from cosmic_ray.mutating import mutate_code

    mutants = []
    for name, group in GROUPS.items():
        generator = random.Random(f"{seed} {name}")
        sources = {file: (checkout / file).read_text("utf-8") for file in matching_files(checkout, group.files)}
        places = [(file, choices) for file, source in sources.items() for choices in mutations_by_place(source)]
        print(f"{name}: {len(places)} places in {len(sources)} files")
        for number, (file, choices) in enumerate(generator.sample(places, min(group.size, len(places))), start=1):
            operator, occurrence = generator.choice(choices)
            line, old, new = changed_lines(sources[file], mutate_code(sources[file], operator, occurrence))
            mutants.append(Mutant(f"{name}-{number}", name, file, line, type(operator).__name__, old, new))
    save_mutants(study, mutants)


def useful_operators():
    from cosmic_ray.plugins import get_operator, operator_names

    for name in sorted(operator_names()):
        operator = get_operator(name)
        if operator.arguments():
            continue
        if "Operator_" not in name or PLAUSIBLE_REPLACEMENT.fullmatch(operator.__name__):
            yield operator()


def mutations_by_place(source):
    """List, for each place outside the type annotations, the pairs of operator and occurrence that change it."""
    from cosmic_ray.ast import ast_nodes, get_ast

    nodes = list(ast_nodes(get_ast(source)))
    annotations = annotation_spans(source)
    places = defaultdict(list)
    for operator in useful_operators():
        spans = [span for node in nodes for span in operator.mutation_positions(node)]
        for occurrence, (start, end) in enumerate(spans):
            if not any(first <= start < last for first, last in annotations):
                places[start, end].append((operator, occurrence))
    return [places[span] for span in sorted(places)]


def annotation_spans(source):
    spans = []
    for node in ast.walk(ast.parse(source)):
        if hint := getattr(node, "annotation", None) or getattr(node, "returns", None):
            spans.append(((hint.lineno, hint.col_offset), (hint.end_lineno, hint.end_col_offset)))
    return spans


def changed_lines(source, mutated):
    """Return the number of the first line that differs, and the text of the differing lines before and after."""
    old = source.splitlines(keepends=True)
    new = mutated.splitlines(keepends=True)
    line = 1
    while old[0] == new[0]:
        del old[0], new[0]
        line += 1
    while old and new and old[-1] == new[-1]:
        del old[-1], new[-1]
    return line, "".join(old), "".join(new)
