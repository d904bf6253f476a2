"""Homes to write reports in, and ways to read the pages."""

import html
import re
import shutil

import duckdb

from resources.home import Home

MARKUP = "<script>window.wasRun=1</script>"


def copy_of(pipeline, root):
    """A home that holds only a copy of the pipeline's database."""
    home = Home.open(root, create=True)
    shutil.copyfile(pipeline.home.database, home.database)
    return home


def alter(home, statement, *values):
    with duckdb.connect(str(home.database)) as connection:
        connection.execute(statement, list(values))


def text_of(page, section=None):
    """What a reader sees of a page's HTML, or of one section."""
    if section:
        page = re.search(rf'<section id="{section}".*?</section>', page, re.S)[0]
    page = re.sub(r"<(script|style)\b.*?</\1>|<[^>]*>", " ", page, flags=re.S)
    return " ".join(html.unescape(page).split())


def page_of(home, name):
    return (home.report / f"{name}.html").read_text(encoding="utf-8")
