"""Shows an amendment at the terminal, and shows it anew if it has changed since its preview."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from harned.cli.output import print_answer, print_table, print_warnings
from harned.errors import HarnedError
from harned.names import command_line

if TYPE_CHECKING:
    from harned.service.judge.amendments import Amended

CHANGES_SHOWN = 100

AmendCampaign = Callable[..., "Amended"]  # the service's `amend`, which still needs `why`, `dry_run` and `expect`


def amend_as_told(amend: AmendCampaign, *, why: str, dry_run: bool, expect: str | None, as_json: bool) -> "Amended":
    """Amend, and print the outcome. If the preview with the digest `expect` is outdated, print a new one and refuse."""
    try:
        amended = amend(why=why, dry_run=dry_run, expect=expect)
    except HarnedError as error:
        if error.code == "preview-outdated":
            with suppress(HarnedError):
                preview = amend(why="", dry_run=True)
                print_answer(preview, as_json, _show_amendment)
                if not as_json:
                    print(f"The digest of this new preview is {preview.digest}.")
        raise
    print_answer(amended, as_json, _show_amendment)
    return amended


def ask_and_amend(amend: AmendCampaign) -> "Amended":
    """Show the preview, ask for the reason, and record what was shown. If that has changed meanwhile, begin again."""
    while True:
        preview = amend(why="", dry_run=True)
        _show_amendment(preview)
        print_warnings(preview.warnings)
        why = input("To record this, say why. To record nothing, press Enter: ").strip() if preview.changes else ""
        if not why:
            return preview
        try:
            return amend(why=why, expect=preview.digest)
        except HarnedError as error:
            if error.code != "preview-outdated":
                raise
            print(error)


def _show_amendment(amended: "Amended") -> None:
    """Print an amendment's differences, if it has any, and what they do to the values and the checks."""
    if not amended.changes:
        return
    print("Differences")
    for sentence in amended.in_words[:CHANGES_SHOWN]:
        print(f"  {sentence}")
    if len(amended.in_words) > CHANGES_SHOWN:
        print("  … --json lists them all")
    if len(amended.chosen) > 1:
        print(f"Their keys, for --only: {_listed(amended.chosen)}")
    if amended.left_out:
        print(f"Left out, and not in force: {_listed(amended.left_out)}")
    if any(effect.before != effect.after or effect.U_before != effect.U_after for effect in amended.effects):
        _show_effects(amended)
    elif amended.effects:
        print("No result changes.")
    else:
        print("There is no result yet.")
    for check in amended.checks:
        print(f"The check {check.key} goes from {check.old} to {check.new}.")


def _listed(keys: list[str]) -> str:
    """Return keys as they are typed on a command line, or the first of them if they are very many."""
    listed = ", ".join(command_line(key) for key in keys[:CHANGES_SHOWN])
    return f"{listed}, …" if len(keys) > CHANGES_SHOWN else listed


def _show_effects(amended: "Amended") -> None:
    """Print a table of each value and its expanded uncertainty, before and after an amendment."""
    from harned.measurements import SYMBOLS

    symbols = SYMBOLS | {"E0_V": "E°/V"}  # E° belongs to no one measurement
    rows = []
    for effect in amended.effects:
        change = ""
        if effect.before is not None and effect.after is not None:
            change = f"{effect.after - effect.before:+.5f}"
        rows.append(
            [
                effect.buffer,
                symbols[effect.quantity],
                f"{effect.t_C:g}",
                _format_five_decimals(effect.before, missing="none"),
                _format_five_decimals(effect.after, missing="none"),
                change,
                _format_five_decimals(effect.U_before, missing=""),
                _format_five_decimals(effect.U_after, missing=""),
            ]
        )
    print_table("What that does to the results", ["", "", "t/°C", "was", "is", "change", "U was", "U is"], rows, left=2)


def _format_five_decimals(number: float | None, *, missing: str) -> str:
    """Return a number with five decimals, or the text `missing` if there is no number."""
    return missing if number is None else f"{number:.5f}"
