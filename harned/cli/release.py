"""Commands that review a record, and issue, verify, list and withdraw certificates."""

import getpass
import os
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.guidance import print_next_step
from harned.cli.options import DEFAULT_DB, Db, Json, Name, SettingsFile, Who, Why
from harned.cli.output import at_a_terminal, print_answer, print_table, print_warnings, simulated_mark
from harned.errors import InputError
from harned.names import command_line
from harned.notices import Notice

if TYPE_CHECKING:
    from harned.certificates.verdicts import Register
    from harned.service.release.reviews import Review

app = Typer()

REMARKS_WIDTH = 200  # in characters, in the register
TO_READ_WARNINGS_S = 10

Sign = Annotated[
    Path | None,
    Option(
        "--sign",
        metavar="KEY.p12",
        help="Sign with this key file. Its passphrase is asked for, or read from HARNED_KEY_PASSPHRASE.",
    ),
]
TimeStampURL = Annotated[
    str | None,
    Option(
        "--time-stamp", metavar="URL", help="The address of an RFC 3161 authority, which proves the signature's date."
    ),
]
RestsOn = Annotated[
    str | None,
    Option(
        "--instrument",
        "--calibration",
        "--electrode",
        "--primary",
        metavar="TEXT",
        help="List only the certificates that rest on this model, serial number, calibration, electrode or primary's"
        " certificate.",
    ),
]


def _read_passphrase() -> str:
    """Return the signing key's passphrase: from HARNED_KEY_PASSPHRASE, or else typed unseen at the terminal."""
    if (passphrase := os.environ.get("HARNED_KEY_PASSPHRASE")) is not None:
        return passphrase
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError(
            Notice(
                "no-terminal",
                "there is no terminal to ask for the key's passphrase",
                action="put it in HARNED_KEY_PASSPHRASE",
            )
        )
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
    from harned.cli.blind_spots import print_blind_spots
    from harned.service.release import reviews

    def agrees(proposed: "Review") -> bool:
        """Show the checklist, and return whether to record the review. A person at a terminal is asked first."""
        if not as_json:
            for heading, items in proposed.checklist.items():
                print(f"{heading}:")
                for item in items:
                    print(f"  {item}")
                print()
            print_blind_spots(proposed.blind_spots)
        if dry_run:
            return False
        if as_json or not at_a_terminal():
            return True
        answer = input(f"Record that {proposed.who} has checked all this? [y/N] ")
        return answer.strip().lower() in ("y", "yes")

    def show(outcome: "Review") -> None:
        """Say whether the review was recorded."""
        if outcome.recorded:
            print(f"Recorded the review of {name} by {outcome.who}.")
            print_next_step(f"certify {command_line(name)} --out DIR", db)
        else:
            print("Nothing was recorded.")

    print_answer(reviews.review(db, name, who=who, why=why, settings=settings, agrees=agrees), as_json, show)


@app.command()
def certify(
    name: Name,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for certificate.pdf, .xml and .json.")],
    approver: Annotated[str | None, Option(help="The name of the approver; by default laboratory.approver.")] = None,
    accept: Annotated[
        list[str] | None,
        Option(
            metavar="CODE=REASON",
            help="Accept a failed check, with a reason that the certificate prints. Can be repeated.",
        ),
    ] = None,
    correct: Annotated[
        str | None, Option(metavar="REASON", help="Replace the issued certificate by a new version, for this reason.")
    ] = None,
    draft: Annotated[bool, Option("--draft", help="Write a draft to read. Nothing is issued or stored.")] = False,
    sign: Sign = None,
    time_stamp: TimeStampURL = None,
    settings: SettingsFile = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Issue the certificate. If it has been issued already, the same files are written again."""
    from harned.service.release import certificates

    printed_warnings: list[Notice] = []

    def warn_before_issuing(warnings: list[Notice]) -> None:
        """Print the warnings that are new, and give a person at a terminal time to press Ctrl-C."""
        new_warnings = [warning for warning in warnings if warning not in printed_warnings]
        if as_json or not new_warnings:
            return
        print_warnings(new_warnings)
        printed_warnings.extend(new_warnings)
        if at_a_terminal() and not draft:  # it waits, and does not ask, because a question would block a script
            print(f"It is issued in {TO_READ_WARNINGS_S} s, unless you press Ctrl-C.", flush=True)
            time.sleep(TO_READ_WARNINGS_S)

    key = certificates.signing_key(sign, _read_passphrase, time_stamp)
    issued = certificates.certify(
        db,
        name,
        out,
        approver=approver,
        accept=accept or [],
        correction=correct,
        settings=settings,
        draft=draft,
        key=key,
        who=who,
        before=warn_before_issuing,
    )
    if as_json:
        print(issued.as_json())
        return
    print_warnings(warning for warning in issued.warnings if warning not in printed_warnings)
    if draft:
        outcome = "A draft, not issued"
    elif issued.new:
        outcome = f"Issued {issued.identifier}"
    else:
        outcome = f"Already issued: {issued.identifier}"
    print(f"{outcome}{simulated_mark(issued.simulated)}; the record's head is {issued.head}")
    signed_by = f", signed by {issued.signer}" if issued.signer else ""
    print(f"Wrote {', '.join(issued.files)}{signed_by}")


@app.command()
def certificates(
    instrument: RestsOn = None,
    lot: Annotated[
        str | None, Option(metavar="TEXT", help="List only the certificates of this lot or campaign.")
    ] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """List every certificate with its state. The options find the certificates that a recall concerns."""
    from harned.service.release import register

    print_answer(register.certificates(db, instrument, lot), as_json, _show_register)


def _show_register(register: "Register") -> None:
    """Print a table of the certificates. Its last column says why one is not current, and what a recall matched."""
    if not register.certificates:
        print("There is no such certificate.")
        return
    rows = []
    for entry in register.certificates:
        remarks = []
        if entry.reason:
            remarks.append(entry.reason)
        if entry.lapses:
            remarks.append("its primary's certificate no longer stands")
        elif entry.outdated:
            remarks.append("its record has changed since")
        remarks += [match for match in entry.matched if match]
        rows.append(
            [
                entry.identifier + simulated_mark(entry.simulated),
                entry.state,
                entry.campaign,
                entry.lot,
                entry.issued,
                entry.valid_until,
                "; ".join(remarks)[:REMARKS_WIDTH],
            ]
        )
    print_table("Certificates", ["number", "state", "campaign", "lot", "issued", "valid until", ""], rows, left=7)


@app.command()
def withdraw(
    number: Annotated[str, Argument(metavar="NUMBER", help="The certificate's number, such as PH-0001.")],
    why: Why,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the notice to customers.")] = Path(),
    sign: Sign = None,
    time_stamp: TimeStampURL = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Withdraw a certificate without a replacement, and write a notice for the customers."""
    from harned.service.release import certificates, register

    key = certificates.signing_key(sign, _read_passphrase, time_stamp)
    withdrawal = register.withdraw(db, number, why=why, out=out, who=who, key=key)
    if withdrawal.new:
        outcome = f"Withdrew {withdrawal.identifier}"
    else:
        outcome = f"{withdrawal.identifier} was withdrawn already"
    print_answer(withdrawal, as_json, lambda _: print(f"{outcome}. Send {withdrawal.notice} to everybody who has it."))
