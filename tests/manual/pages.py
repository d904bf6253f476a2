"""The manual's pages, and the blocks of code in them."""

import re
import textwrap
from typing import NamedTuple

from tests.support import ROOT

DOCS = ROOT / "docs"
SITE_PAGES = sorted(DOCS.rglob("*.md"))
MANUAL = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md", *SITE_PAGES]


class Block(NamedTuple):
    language: str
    title: str
    text: str


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def blocks(page):
    found = re.findall(r'^ *```(\w*)(?: title="(.*?)")?\n(.*?)^ *```', page.read_text("utf-8"), re.M | re.S)
    return [Block(language, title, textwrap.dedent(text)) for language, title, text in found]
