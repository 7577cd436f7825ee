"""Commands that review, issue, verify, list and withdraw certificates."""

import getpass
import os
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.guidance import hint
from harned.cli.options import DEFAULT_DB, Db, Json, Name, SettingsFile, Who, Why
from harned.cli.output import at_a_terminal, emit, table, warn
from harned.errors import HarnedError, InputError
from harned.names import command_line

if TYPE_CHECKING:
    from harned.certificates.verdicts import FileVerdict, Register, Verdicts, Verification
    from harned.service.release.reviews import Review

app = Typer()
CHANGES_SHOWN = 5
TO_READ_WARNINGS_S = 10
Sign = Annotated[
    Path | None, Option("--sign", metavar="KEY.p12", help="Sign with this key; see HARNED_KEY_PASSPHRASE.")
]


def passphrase() -> str:
    if (given := os.environ.get("HARNED_KEY_PASSPHRASE")) is not None:
        return given
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError("there is no terminal to ask for the key's passphrase; put it in HARNED_KEY_PASSPHRASE")
    return getpass.getpass("The key's passphrase: ")


@app.command()
def review(
    name: Name,
    why: Annotated[str, Option("--why", help="What you have checked, for the record.")] = "",
    who: Who = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only show what to check.")] = False,
    settings: SettingsFile = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Show a second person what to check, and record their review of the record as it stands."""
    from harned.service.release import reviews

    def agrees(shown: "Review") -> bool:
        for what, items in {} if as_json else shown.checklist.items():
            print("\n  ".join([f"{what}:", *items]), end="\n\n")
        if dry_run or as_json or not at_a_terminal():
            return not dry_run
        return input(f"Record that {shown.who} has checked all this? [y/N] ").strip().lower() in ("y", "yes")

    found = reviews.review(db, name, who, why, settings, agrees)
    done = f"Recorded the review of {name} by {found.who}.\n{hint(f'certify {command_line(name)} --out DIR', db)}"
    emit(found, as_json, lambda _: print(done if found.recorded else "Nothing was recorded."))


@app.command()
def certify(
    name: Name,
    out: Annotated[Path, Option(metavar="DIR", help="For certificate.pdf, .xml and .json.")],
    approver: Annotated[str | None, Option(help="Who signs; by default laboratory.approver.")] = None,
    accept: Annotated[
        list[str] | None, Option(metavar="CODE=REASON", help="Accept a failed check. May be repeated.")
    ] = None,
    correct: Annotated[str | None, Option(metavar="REASON", help="Replace the issued one by a new version.")] = None,
    draft: Annotated[bool, Option("--draft", help="Make the files to look at; issue and store nothing.")] = False,
    sign: Sign = None,
    settings: SettingsFile = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Issue the certificate. Asked again, write the same files again."""
    from harned.service.release import certificates

    told: list[str] = []

    def before(warnings: list[str]) -> None:
        if not as_json and (new := [text for text in warnings if text not in told]):
            warn(new)
            told.extend(new)
            if at_a_terminal() and not draft:  # a question would block a script
                print(f"It is issued in {TO_READ_WARNINGS_S} s, unless you press Ctrl-C.", flush=True)
                time.sleep(TO_READ_WARNINGS_S)

    key = certificates.signing_key(sign, passphrase)
    made = certificates.certify(db, name, out, approver, accept or [], correct, settings, draft, key, who, before)
    if as_json:
        return print(made.as_json())
    warn(text for text in made.warnings if text not in told)
    what = "A draft, not issued" if draft else f"{'Issued' if made.new else 'Already issued:'} {made.identifier}"
    print(f"{what}{' [SIMULATED]' * made.simulated}; the record's head is {made.head}")
    print(f"Wrote {', '.join(made.files)}" + f", signed by {made.signer}" * bool(made.signer))


@app.command()
def verify(
    name: Annotated[str, Argument(metavar="WHAT", help="A campaign's name, a certificate's number, or its file.")],
    head: Annotated[str | None, Option(metavar="HASH", help="The head printed on a certificate.")] = None,
    trust: Annotated[Path | None, Option(metavar="CA.pem", help="Check the file's signature against this.")] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Check a record's hash chain and recompute its certificates; or check a signed file."""
    from harned.service.release import verification

    emit(found := verification.verify(db, name, head, trust), as_json, _show_verification)
    if not found.ok:
        raise HarnedError("\n  - ".join([f"{name} does not verify:", *found.problems]))


def _show_file(found: "FileVerdict") -> None:
    if found.signer:
        print(f"{found.file}: {found.identifier} is as it was signed, on {found.signed_on}.")
        print(f"  Signed by {found.signer}\n  Vouched for by {found.authority}")
    if found.state:
        state = found.state if found.state == "current" else f"{found.state.upper()} {found.reason}"
        print(f"{found.file} is the file that was issued as {found.identifier}, which is {state}")
    elif found.ok:
        print("A signature cannot show whether it has been withdrawn or replaced since: ask the laboratory.")


def _show_verification(found: "Verification | FileVerdict") -> None:
    from harned.certificates.verdicts import FileVerdict

    if isinstance(found, FileVerdict):
        return _show_file(found)
    if found.whole:
        print(f"{found.name}: the chain over {found.readings} readings and {found.events} events is whole.")
    for each in found.certificates:
        if each.whole:
            _show_verdicts(each, found.model)
    if found.whole and not found.certificates:
        print(f"No certificate has been issued. The head is {found.head}")


def _show_verdicts(found: "Verdicts", model: int) -> None:
    print(f"{found.identifier}: its files are as they were issued. Its paper must show {found.head}")
    if found.reason:
        print(f"  It is {found.state.upper()} {found.reason}")
    print(f"  Its observations {'follow' if found.observations_follow else 'do NOT follow'} from the record.")
    if found.values_follow is None:
        return
    if found.model != model:
        newer = "; upgrade this program to check its values" * (found.model > model)
        print(f"  It was issued with measurement model {found.model}, and this program has model {model}{newer}.")
    if found.values_follow:
        print(f"  Its values follow from model {model}: all {found.numbers} numbers recompute.")
        return
    if found.largest_shift_U is not None:
        print(f"  The values of model {model} lie up to {found.largest_shift_U:.2g} U from the certified ones.")
    for what, changes in (("printed value", found.printed_changes), ("class", found.class_changes)):
        print(f"  Changes of a {what}: {len(changes)}" if changes else f"  No {what} would change.")
        for change in changes[:CHANGES_SHOWN] + ["… --json lists them all"] * (len(changes) > CHANGES_SHOWN):
            print(f"    {change}")


@app.command()
def certificates(
    instrument: Annotated[
        str | None,
        Option(
            "--instrument", "--calibration", "--electrode", metavar="TEXT",
            help="Only those that rest on this model, serial number, calibration or electrode.",
        ),
    ] = None,
    lot: Annotated[str | None, Option(metavar="TEXT", help="Only those of this lot or campaign.")] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:  # fmt: skip
    """The register: each certificate's state. With an option, a recall."""
    from harned.service.release import register

    emit(register.certificates(db, instrument, lot), as_json, _show_register)


def _show_register(found: "Register") -> None:
    rows = [
        [
            e.identifier + " [SIMULATED]" * e.simulated, e.state, e.campaign, e.lot, e.issued, e.valid_until,
            "; ".join(filter(None, [e.reason, "its record has changed since" * e.outdated, *e.matched]))[:200],
        ]
        for e in found.certificates
    ]  # fmt: skip
    if not rows:
        return print("There is no such certificate.")
    table("Certificates", ["number", "state", "campaign", "lot", "issued", "valid until", ""], rows, left=7)


@app.command()
def withdraw(
    number: Annotated[str, Argument(metavar="NUMBER", help="Such as PH-0001.")],
    why: Why,
    out: Annotated[Path, Option(metavar="DIR", help="For the notice to customers.")] = Path(),
    sign: Sign = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Withdraw a certificate without a replacement, and write a notice for the customers."""
    from harned.service.release import certificates, register

    found = register.withdraw(db, number, why, out, who, certificates.signing_key(sign, passphrase))
    what = f"Withdrew {found.identifier}" if found.new else f"{found.identifier} was withdrawn already"
    emit(found, as_json, lambda _: print(f"{what}. Send {found.notice} to everybody who has it."))
