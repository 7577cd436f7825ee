"""In the page, a message names a key by its title and a command by its button. It names no option of the terminal."""

import ast
import re
from pathlib import Path

import pytest

from harned.config.campaign import Campaign
from harned.config.lookup import setting_named, title_of_key
from harned.keys import table_under
from harned.notices import BUTTONS, Notice, command

PACKAGE = Path(__file__).resolve().parents[2] / "harned"
TABLES = "|".join(name for name in Campaign.model_fields if name != "bench" and table_under(Campaign, name))
FOR_THE_TERMINAL = re.compile(rf"\b({TABLES})\.[a-zA-Z{{]|\[({TABLES})\]|(?<![\w-])--[a-z]|`harned ")

# What the page cannot do, so that only a terminal shows these messages: by file or folder, and by code.
TERMINAL_FILES = (
    "bench/emulation.py",
    "certificates/signatures/",
    "cli/",
    "config/named_tables.py",
    "record/catching_up.py",
    "record/recovery.py",
    "record/replacing.py",
    "running/alerts.py",
    "service/exchange/schemas.py",
    "service/laboratory/alerts.py",  # addresses for alerts are never taken from a browser
    "service/plan/commissioning.py",
    "service/run/reboots.py",
    "service/run/resuming.py",
    "web/server.py",
)
TERMINAL_CODES = {
    "answers-without-table",
    "bad-file-name",
    "figure-not-written",
    "file-not-issued",
    "head-with-file",
    "malformed-head",
    "plans-unreadable",  # for whoever starts the server
    "strict-switched-off",
}
# These refuse an option that was typed. A form offers only the choices that are valid.
OF_OPTIONS = {"bad-user", "buffer-not-chosen", "conflicting-options", "unknown-choice"}


def calls_named(tree, name):
    return [node for node in ast.walk(tree) if isinstance(node, ast.Call) and getattr(node.func, "id", "") == name]


def texts_in(node):
    """Return the literal texts that an argument is made of. Those within a call, such as Words(...), are its own."""
    if isinstance(node, ast.Constant):
        return [node.value] if isinstance(node.value, str) else []
    if isinstance(node, ast.Call):
        return []
    return [text for child in ast.iter_child_nodes(node) for text in texts_in(child)]


def terminal_words_in_page(tree):
    """Return the line and the text of each key, option or command that a message would show in the page as typed."""
    arguments = [argument for call in calls_named(tree, "off_paper") for argument in call.args]
    for call in calls_named(tree, "Notice"):
        if TERMINAL_CODES.union(OF_OPTIONS).isdisjoint(texts_in(call.args[0])):
            arguments += call.args[1:]
            arguments += [keyword.value for keyword in call.keywords if keyword.arg not in ("field", "where")]
    texts = [(argument.lineno, text) for argument in arguments for text in texts_in(argument)]
    return [(line, text) for line, text in texts if FOR_THE_TERMINAL.search(text)]


@pytest.fixture(scope="module")
def trees():
    paths = sorted(PACKAGE.rglob("*.py"))
    return {path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8")) for path in paths}


def test_no_message_in_the_page_names_a_raw_key_an_option_or_a_command(trees):
    faults = [
        f"{name}:{line}: {text}"
        for name, tree in trees.items()
        if not name.startswith(TERMINAL_FILES)
        for line, text in terminal_words_in_page(tree)
    ]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ('Notice("a", "b", action="give material.assay")', 1),
        ('Notice("a", "b", action="{c}", c="widen limits.gap_h")', 1),
        ('off_paper("give your own under [uncertainty]")', 1),
        ('Notice("a", "add --sheet, or give `harned check`")', 1),
        ('Notice("a", "give {c}", c=setting_named("material.assay"), field="material.assay")', 0),
        ('Notice("a", "b", action=Words(terminal="add --sheet", page="choose a sheet"))', 0),
    ],
)
def test_the_walk_finds_words_for_the_terminal(source, count):
    assert len(terminal_words_in_page(ast.parse(source))) == count


def test_titles_that_are_written_out_are_those_of_the_forms(trees):
    calls = [
        call for name, tree in trees.items() if name != "config/lookup.py" for call in calls_named(tree, "setting")
    ]
    assert calls
    for call in calls:
        key, title = (argument.value for argument in call.args)
        assert title == title_of_key(key.strip("[]"))
        if "." in key:
            assert [keyword.value.value for keyword in call.keywords] == [title_of_key(key.partition(".")[0])]


def test_each_button_that_a_message_names_is_in_the_page():
    paths = [*PACKAGE.glob("web/templates/*.html"), PACKAGE / "web/steering_views.py"]
    page = "".join(path.read_text("utf-8") for path in paths)
    assert [button for button in BUTTONS.values() if button not in page] == []


def test_keys_and_commands_are_worded_for_each_reader():
    keys = setting_named("material.lot", "material.storage", "limits")
    notice = Notice("example", "give {keys}, then use {combine}", keys=keys, combine=command("combine"))
    assert notice.text == "give material.lot, material.storage, [limits], then use `harned combine`"
    assert notice.worded_for("page") == (
        "give “Lot”, “Storage” (in “Settings”, under “Material”), “Limits” (in “Settings”), then use “Combine a lot”"
    )
