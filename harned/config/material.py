"""The tables [material] and [laboratory]: what a certificate says of the material and of who measured it."""

from difflib import get_close_matches
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from harned.analysis.settings import Uncertainty
from harned.config.calibrations import Date
from harned.keys import DescribedModel, Key
from harned.notices import Notice
from harned.validation import InvalidValue, Label, Name, Text, added_later, suggestion
from harned.zones import known_zones

# Release 1.0.0 stored these sentences in [material] as defaults, and it always stored this many keys there.
OLD_DEFAULTS = (
    "Calibration of pH measuring systems.",
    "In the closed original container, at room temperature.",
    "The material was measured as received.",
    "See the material's safety data sheet.",
)
OLD_KEY_COUNT = 13


class Material(DescribedModel):
    """The material that is measured, as the certificate describes it."""

    AMEND = "always"
    BROWSER = True
    USUAL = ("name", "lot", "bottle", "certified_as", "assay", "intended_use", "storage", "preparation", "shelf_months")

    name: Annotated[
        Text, Key("Material", "The certificate gives the material this name. Without it, the buffer's title is used.")
    ] = ""
    lot: Annotated[Text, Key("Lot", "This is the number or name of the material's lot.")] = ""
    certified_as: Annotated[
        Literal["salt", "solution"] | None,
        Key(
            "What is certified",
            "With `salt`, the customer gets a solid, and the values are those of a solution made from it as"
            " `preparation` says. With `solution`, the customer gets the solution itself.",
        ),
    ] = added_later(None)
    bottle: Annotated[
        Label, Key("Bottle", "The buffer in the cells comes from this bottle, unless a cell names another.")
    ] = ""
    homogeneity: Annotated[
        Text,
        Key(
            "Homogeneity study",
            "This file holds the table of a homogeneity study. Its result replaces `uncertainty.homogeneity_pH`.",
            browser=False,
        ),
    ] = ""
    homogeneity_sheet: Annotated[
        Name | None,
        Key("Sheet of the homogeneity study", "If that file is a workbook, the study is on this sheet."),
    ] = added_later(None)
    homogeneity_column: Annotated[
        list[Text],
        Key(
            "Columns of the homogeneity study",
            "Each says what a column of that table is, as `--column` does.",
        ),
    ] = added_later([])
    homogeneity_where: Annotated[
        list[Text],
        Key(
            "Rows of the homogeneity study",
            "Each says which rows of that table to use, as `--where` does.",
        ),
    ] = added_later([])
    stability: Annotated[
        Text,
        Key(
            "Stability study",
            "This file holds the table of a stability study. Its result replaces `uncertainty.stability_pH`.",
            browser=False,
        ),
    ] = ""
    stability_sheet: Annotated[
        Name | None,
        Key("Sheet of the stability study", "If that file is a workbook, the study is on this sheet."),
    ] = added_later(None)
    stability_column: Annotated[
        list[Text],
        Key(
            "Columns of the stability study",
            "Each says what a column of that table is, as `--column` does.",
        ),
    ] = added_later([])
    stability_where: Annotated[
        list[Text],
        Key(
            "Rows of the stability study",
            "Each says which rows of that table to use, as `--where` does.",
        ),
    ] = added_later([])
    shelf_months: Annotated[
        float | None,
        Key(
            "Shelf life",
            "The stability term covers at least this time. It always covers the time from the measurement to the"
            " expiry.",
            unit="months",
        ),
    ] = Field(None, gt=0, le=600)
    assay: Annotated[
        Text,
        Key("Assay", "This says how pure the salt was found to be, and by which method. The certificate prints it."),
    ] = added_later("")
    description: Annotated[Text, Key("Description", "The certificate describes the material in these words.")] = ""
    producer: Annotated[Text, Key("Producer", "The certificate names this producer of the material.")] = ""
    customer: Annotated[Text, Key("Customer", "The certificate names this customer.")] = ""
    received: Annotated[Date | None, Key("Date received", "The laboratory received the material on this date.")] = None
    measured: Annotated[
        Date | None,
        Key("Date measured", "An imported table was measured on this date. A run knows its own dates."),
    ] = None
    valid_until: Annotated[
        Date | None,
        Key(
            "Valid until",
            "The certified values hold until this date. Without it, they hold for `laboratory.valid_months` from"
            " the certificate's first version.",
        ),
    ] = None
    intended_use: Annotated[Text, Key("Intended use", "This tells the user what the material is for.")] = ""
    storage: Annotated[Text, Key("Storage", "This tells the user how to store the material.")] = ""
    handling: Annotated[Text, Key("Handling", "This tells the user how to handle the material.")] = ""
    sampling: Annotated[Text, Key("Sampling", "This says how the measured sample was taken.")] = ""
    safety: Annotated[Text, Key("Safety", "This tells the user about the material's hazards.")] = ""
    minimum_sample: Annotated[Text, Key("Minimum sample", "This tells the user the smallest amount to use.")] = ""
    drying: Annotated[Text, Key("Drying", "This tells the user how to dry the material.")] = ""
    preparation: Annotated[Text, Key("Preparation", "This tells the user how to prepare the solution.")] = ""

    @model_validator(mode="before")
    @classmethod
    def _drop_old_defaults(cls, data: object) -> object:
        """Empty the default sentences in a table that release 1.0.0 stored, because no user wrote them.

        Such a table is known by having every key of that release, and no other.
        """
        if isinstance(data, dict) and len(data) == OLD_KEY_COUNT and {"received", "measured"} <= data.keys():
            return {key: "" if text in OLD_DEFAULTS else text for key, text in data.items()}
        return data


def _checked_zone(name: str) -> str:
    """Return an IANA time zone's name, or an empty one, unchanged. Refuse any other."""
    if not name or name in known_zones():
        return name
    typed = name.strip().replace(" ", "_").casefold()
    zones = sorted(known_zones())
    close = [zone for zone in zones if typed in (zone.casefold(), zone.casefold().rpartition("/")[2])]
    if "/" in name:  # not for "UTC+2", whose nearest name has the opposite sign
        close += get_close_matches(name, zones)
    raise InvalidValue(
        Notice(
            "unknown-time-zone",
            "'{name}' is not the name of a time zone",
            action="give an IANA name, such as {example}",
            name=name,
            example=close[0] if close else "Europe/Berlin",
        )
    )


def _checked_uncertainty_key(key: str) -> str:
    """Return the name of a key of [uncertainty] unchanged. Refuse any other."""
    if key in Uncertainty.model_fields:
        return key
    raise InvalidValue(
        Notice(
            "unknown-key",
            "no uncertainty has the key {key}: {suggestion}",
            key=key,
            suggestion=suggestion(key, Uncertainty.model_fields),
        )
    )


class Laboratory(DescribedModel):
    """The laboratory that issues the certificate, and its rules."""

    AMEND = "always"
    BROWSER = True
    USUAL = (
        "name",
        "address",
        "country",
        "time_zone",
        "strict",
        "least_U",
        "hcl_traceability",
        "chloride_traceability",
        "balance_traceability",
    )

    name: Annotated[Text, Key("Laboratory", "The certificate gives the laboratory this name.")] = ""
    address: Annotated[Text, Key("Address", "This is the laboratory's postal address.")] = ""
    country: Annotated[
        Annotated[str, Field(pattern="^[A-Z]{2}$")] | None,
        Key("Country, in two letters", "Give the two capital letters of ISO 3166 for the laboratory's country."),
    ] = None
    place_of_work: Annotated[Text, Key("Place of work", "The measurements were made at this place.")] = ""
    time_zone: Annotated[
        str,
        AfterValidator(_checked_zone),
        Key(
            "Time zone",
            "Dates are the days of this zone, which has an IANA name such as `Europe/Berlin`. Without it, the"
            " computer's zone is used.",
        ),
    ] = added_later("")
    logo: Annotated[Text, Key("Logo", "This PNG or JPEG file is printed on the certificate.", browser=False)] = ""
    approver: Annotated[Text, Key("Approver", "The certificate names this person as its approver.")] = ""
    approver_role: Annotated[Text, Key("Role of the approver", "This role is printed with the approver's name.")] = (
        "Approving officer"
    )
    number_prefix: Annotated[
        str,
        Field(pattern=r"^[\w.\-]{0,20}$"),
        Key(
            "Prefix of certificate numbers",
            "Each certificate's number begins with this. Use up to 20 letters, digits, points, hyphens or underscores.",
        ),
    ] = "PH-"
    title: Annotated[Text, Key("Title of the certificate", "This title replaces the certificate's usual one.")] = ""
    statement: Annotated[
        Text, Key("Statement of the laboratory", "This text is added to the certificate's statements.")
    ] = ""
    valid_months: Annotated[
        int,
        Key(
            "Validity",
            "A certificate is valid for this long, unless `material.valid_until` gives a date.",
            unit="months",
        ),
    ] = Field(12, ge=1, le=600)
    review: Annotated[
        bool,
        Key(
            "Review needed",
            "If this is true, a certificate's gate fails until a second person has reviewed the record.",
            browser=False,  # or those who are to be checked could switch the check off
        ),
    ] = False
    strict: Annotated[
        bool,
        Key(
            "Strict",
            "If this is true, evidence that is missing, thin or unusual fails a gate. Otherwise the certificate prints"
            " a remark on it.",
        ),
    ] = added_later(False)
    least_U: Annotated[
        float | None,
        Key(
            "Accredited capability",
            "No pH, pwH° or pK is given with an expanded uncertainty below this. Write 0 if you have no such limit.",
            unit="pH",
        ),
    ] = added_later(None, ge=0, le=0.1)
    confirmed_defaults: Annotated[
        list[Annotated[str, AfterValidator(_checked_uncertainty_key)]],
        Key(
            "Defaults that you confirm",
            "These keys of `[uncertainty]` have their default values because those are right for your laboratory. Any"
            " other default that enters a budget is printed as not confirmed.",
            among=Uncertainty,
        ),
    ] = added_later([])
    xml_signature: Annotated[
        Literal["xades", "plain"],
        Key(
            "Form of the XML signature",
            "The XML is signed as XAdES. Choose `plain` XML-DSig only if a customer's program cannot read that.",
        ),
    ] = added_later("xades")
    hcl_batch: Annotated[Text, Key("Batch of HCl", "The history of E° is grouped by this name.")] = ""
    hcl_traceability: Annotated[
        Text, Key("Traceability of the HCl", "The certificate prints this as the traceability of the HCl.")
    ] = ""
    chloride_traceability: Annotated[
        Text, Key("Traceability of the chloride", "The certificate prints this as the traceability of the chloride.")
    ] = ""
    alkali_traceability: Annotated[
        Text, Key("Traceability of the alkali", "A report of pKw prints this as the traceability of the alkali.")
    ] = added_later("")
    balance_traceability: Annotated[
        Text, Key("Traceability of the balance", "The certificate prints this as the traceability of the balance.")
    ] = ""
