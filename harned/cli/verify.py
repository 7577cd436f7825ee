"""The command that verifies a record, a certificate, a signed file or the whole register."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.options import DEFAULT_DB, Db, Json
from harned.cli.output import print_answer, print_table
from harned.errors import HarnedError, InputError
from harned.notices import Notice, joined

if TYPE_CHECKING:
    from harned.certificates.verdicts import Addition, FileVerdict, RegisterVerification, Verdicts, Verification

app = Typer()

CHANGES_SHOWN = 5


@app.command()
def verify(
    name: Annotated[
        str | None, Argument(metavar="WHAT", help="A campaign's name, a certificate's number, or its file.")
    ] = None,
    whole_register: Annotated[
        bool, Option("--all", help="Verify every certificate, and show which would now fail a gate or have a larger U.")
    ] = False,
    head: Annotated[
        str | None,
        Option(metavar="HASH", help="Compare with the head, which is the record's hash that a certificate prints."),
    ] = None,
    trust: Annotated[
        Path | None,
        Option(metavar="CA.pem", help="Check the file's signature against the authorities' certificates in this file."),
    ] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Check a record's hash chain and recompute its certificates; or check a signed file."""
    from harned.service.release import verification

    if name is not None and not whole_register:
        verdict = verification.verify(db, name, head=head, trust=trust)
        print_answer(verdict, as_json, _show_verification)
        _refuse_problems(name, verdict.problems)
    elif whole_register and name is None and not head and not trust:
        register = verification.verify_register(db)
        print_answer(register, as_json, _show_register)
        _refuse_problems("the register", register.problems)
    else:
        raise InputError(Notice("conflicting-options", "say WHAT to verify, or else give --all alone"))


def _refuse_problems(name: str, problems: list[str]) -> None:
    """Raise an error that lists what is wrong with something, if anything is."""
    if problems:
        listed = joined(["", *problems], "\n  - ")  # each on a line of its own, after a dash
        raise HarnedError(Notice("does-not-verify", "{name} does not verify:{problems}", name=name, problems=listed))


def _show_register(register: "RegisterVerification") -> None:
    """Print a row for each certificate, and name those that today's model judges otherwise."""
    rows = []
    for campaign in register.campaigns:
        for verdicts in campaign.certificates:
            rows.append(
                [
                    verdicts.identifier,
                    campaign.name,
                    verdicts.state,
                    "whole" if verdicts.whole and verdicts.observations_follow else "NOT SOUND",
                    ", ".join(gate.code for gate in verdicts.failed_gates),
                    verdicts.model,
                    "" if verdicts.largest_shift_U is None else f"{verdicts.largest_shift_U:.2f}",
                    "" if verdicts.largest_U_ratio is None else f"{verdicts.largest_U_ratio:.2f}",
                ]
            )
    if not rows:
        print("No certificate could be judged." if register.problems else "No certificate has been issued.")
        return
    header = ["certificate", "campaign", "state", "record", "would now fail", "model", "shift / U", "U now / then"]
    print_table(f"Each certificate, as measurement model {register.model} judges it", header, rows, left=5)
    print(f"Current certificates that would now fail a gate: {', '.join(register.would_fail) or 'none'}")
    print(f"Current certificates that would now have a larger U: {', '.join(register.larger_U) or 'none'}")
    if register.would_fail or register.larger_U:
        print(
            "That is no fault of their records. `harned verify NUMBER` says why, and `certify --correct` issues anew."
        )


def _show_verification(verdict: "Verification | FileVerdict") -> None:
    """Print what was found to be sound, in a file or in a record and its certificates. Problems are not printed."""
    from harned.certificates.verdicts import FileVerdict

    if isinstance(verdict, FileVerdict):
        _show_file_verdict(verdict)
        return
    if verdict.whole:
        print(f"{verdict.name}: the chain over {verdict.readings} readings and {verdict.events} events is whole.")
    for certificate in verdict.certificates:
        if certificate.whole:
            _show_certificate_verdicts(certificate, our_model=verdict.model)
    if verdict.whole and not verdict.certificates:
        print(f"No certificate has been issued. The head is {verdict.head}")


def _show_file_verdict(verdict: "FileVerdict") -> None:
    """Print who signed a certificate's file, and whether the certificate is current, as far as each is known."""
    if verdict.signer:
        _show_signature(verdict)
    if verdict.kind == "withdrawal":
        print(f"{verdict.identifier} is WITHDRAWN by this notice. Its values must no longer be used.")
    elif verdict.state:
        state = "current" if verdict.state == "current" else f"{verdict.state.upper()} {verdict.reason}"
        verb = "holds" if verdict.additions else "is"
        print(f"{verdict.file} {verb} the file that was issued as {verdict.identifier}, which is {state}")
    elif verdict.ok and verdict.kind == "other":
        print("Its signature does not say that it is a certificate, or a notice of withdrawal.")
    elif verdict.ok:
        print("A signature cannot show whether it has been withdrawn or replaced since: ask the laboratory.")


def _show_signature(verdict: "FileVerdict") -> None:
    """Print what a file is, who signed it and when, and what it has been given since."""
    documents = {
        "certificate": verdict.identifier,
        "withdrawal": f"the notice of the withdrawal of {verdict.identifier}",
        "other": "it",
    }
    print(f"{verdict.file}: {documents[verdict.kind]} is as it was signed, on {verdict.signed_on}.")
    print(f"  Signed by {verdict.signer}\n  Vouched for by {verdict.authority}")
    if verdict.time_stamp:
        print(f"  Time-stamped at {verdict.time_stamp.utc} by {verdict.time_stamp.by}")
    for addition in verdict.additions:
        print(f"  Added later: {_describe_addition(addition)}")


def _describe_addition(addition: "Addition") -> str:
    """Say what a later signature, time stamp or piece of validation data is, and whether it can be relied on."""
    if addition.kind == "validation-data":
        return "validation data (certificates or lists of revoked keys), which this program does not use"
    what = "a signature" if addition.kind == "signature" else "a time stamp"
    when = f" at {addition.utc}" if addition.utc else ""
    if addition.trusted:
        return f"{what} by {addition.by}{when}"
    return f"{what} that claims to be by {addition.by}{when}, which could NOT be confirmed"


def _show_certificate_verdicts(verdicts: "Verdicts", *, our_model: int) -> None:
    """Print whether a stored certificate's observations follow from the record, and its values from our model.

    The certificate's files are known to be whole. `our_model` is the version of this program's measurement model.
    """
    print(f"{verdicts.identifier}: its files are as they were issued. The printed head must be {verdicts.head}")
    if verdicts.reason:
        print(f"  It is {verdicts.state.upper()} {verdicts.reason}")
    follow = "follow" if verdicts.observations_follow else "do NOT follow"
    print(f"  Its observations {follow} from the record.")
    if verdicts.values_follow is None:
        return
    if verdicts.model != our_model:
        advice = "; upgrade this program to check its values" if verdicts.model > our_model else ""
        print(
            f"  It was issued with measurement model {verdicts.model}, and this program has model {our_model}{advice}."
        )
    for gate in verdicts.failed_gates:
        print(f"  It would now FAIL the gate {gate.code}: {gate.detail}")
    if verdicts.has_larger_U:
        print(f"  Its U would now be LARGER, up to {verdicts.largest_U_ratio:.2f} times the certified one.")
    if verdicts.values_follow:
        print(f"  Its values follow from model {our_model}: all {verdicts.numbers} numbers recompute.")
        return
    if verdicts.largest_shift_U is not None:
        print(f"  The values of model {our_model} lie up to {verdicts.largest_shift_U:.2g} U from the certified ones.")
    _show_changes("printed value", verdicts.printed_changes)
    _show_changes("class", verdicts.class_changes)


def _show_changes(what: str, changes: list[str]) -> None:
    """Print how many of a certificate's printed values, or classes, would change, and list the first few."""
    if not changes:
        print(f"  No {what} would change.")
        return
    print(f"  Changes of a {what}: {len(changes)}")
    for change in changes[:CHANGES_SHOWN]:
        print(f"    {change}")
    if len(changes) > CHANGES_SHOWN:
        print("    … --json lists them all")
