"""The things whose traceability a laboratory states, each under a key of [laboratory]."""

from collections.abc import Collection

from harned.measurements import OWN_KEYS

_OWN_SUBSTANCES = [key.traced_to for key in OWN_KEYS.values() if key.traced_to]
# The name of each thing within a sentence, in the order of the certificate.
TRACED = {"hcl": "HCl", "chloride": "chloride", **{name: name for name in _OWN_SUBSTANCES}, "balance": "balance"}
TRACEABILITY_KEYS = {thing: f"{thing}_traceability" for thing in TRACED}


def own_substances_used(own_keys: Collection[str]) -> dict[str, bool]:
    """Say of each substance that only some measurements have whether cells with these own keys hold it."""
    used = {key.traced_to for key in OWN_KEYS.values() if key.name in own_keys}
    return {name: name in used for name in _OWN_SUBSTANCES}
