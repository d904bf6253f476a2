"""The names of the portfolios' pages."""

import hashlib
import re
import unicodedata

_LONGEST_SLUG = 80


def page_name(state: str, label: str, key: object = None) -> str:
    """A file name that is safe anywhere. A `key` tells apart pages whose labels would be spelled alike."""
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower().replace("'", "")
    slug = "-".join(re.findall("[a-z0-9]+", plain))
    if key is not None or len(slug) > _LONGEST_SLUG:
        digest = hashlib.sha256(repr((label, key)).encode()).hexdigest()
        slug = f"{slug[:_LONGEST_SLUG]}-{digest[:8]}"
    return f"{state}-{slug}.html"


def named_page(state: str, name: str) -> str:
    """The file of a portfolio that the settings name."""
    return page_name(
        state, f"portfolio {name}", None if re.fullmatch("[a-z0-9]+(-[a-z0-9]+)*", name) else name
    )
