"""The docs site. From the top of the clone: python -m sphinx -W -c docs . build/site

The README is the front page and its index is the navigation, so links work alike in the clone and
on the site. The reference comes from the docstrings, and the glossary gains the dashboard's terms.
"""

import inspect
import re
import shutil
import sys
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.util.logging import getLogger

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import boostcp_core
from boostcp_core import figures
from boostcp_core.summaries.glossary import GLOSSARY

project, author, release = "BoostCP", "The BoostCP authors", boostcp_core.__version__
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "sample_data/README.md"]
exclude_patterns = [".*", "build"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
smartquotes = False  # it would turn --flag into a dash

add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_google_docstring = False
napoleon_use_param = False
strip_signature_backslash = True

html_theme, html_title = "furo", "BoostCP"
html_copy_source = html_show_copyright = False

_FROM_ANOTHER_HOST = re.compile(
    r"""(?:\bsrc=|<link\b[^>]*\bhref=|url\(|@import\s+)["']?((?:https?:)?//[^\s"')]+)"""
)


def reference() -> str:
    public = {name: getattr(boostcp_core, name) for name in boostcp_core.__all__}
    estimator = public.pop("BoostedConformalRegressor")
    groups = {
        "The estimator": [estimator],
        "Functions": [thing for thing in public.values() if inspect.isfunction(thing)],
        "Settings, results and errors": [c for c in public.values() if inspect.isclass(c)],
        "Figures": [getattr(figures, name) for name in figures.__all__],
    }
    text = _rst(str(boostcp_core.__doc__).split("\n\n", 2)[2])  # what the examples start from
    for title, things in groups.items():
        module = "boostcp_core.figures" if title == "Figures" else "boostcp_core"
        text += f"\n## {title}\n\n" + "".join(_rst(_entry(module, thing)) for thing in things)
    return text


def _entry(module: str, thing: Any) -> str:
    if not inspect.isclass(thing):
        return f".. autofunction:: {module}.{thing.__name__}"
    members = inspect.getmembers(thing, inspect.isroutine)
    methods = [name for name, member in members if name[0] != "_" and _has_example(member)]
    made_by_users = "\nParameters\n" in (inspect.getdoc(thing) or "")
    entry = f".. autoclass:: {module}.{thing.__name__}{'' if made_by_users else '()'}"
    return f"{entry}\n   :members: {', '.join(methods)}" if methods else entry


def _has_example(method: Any) -> bool:
    ours = str(getattr(method, "__module__", "")).startswith("boostcp_core")
    return ours and ">>> " in (method.__doc__ or "")


def _rst(text: str) -> str:
    return f"```{{eval-rst}}\n{text}\n```\n"


def glossary(page: str) -> str:
    """The page's own terms and the dashboard's, as one table in alphabetical order."""
    header, rule, *rows = re.findall(r"^\|.*", page, re.MULTILINE)
    rows += [f"| {term} | {text[0].upper()}{text[1:]} |" for term, text in GLOSSARY.items()]
    title = page.partition("<!-- On the site")[0]
    return "\n".join([title, header, rule, *sorted(rows, key=str.casefold)])


def navigation(readme: str) -> str:
    """A captioned list of pages for each row of the README's index."""
    text = ""
    for part, links in re.findall(r"^\| (.*?) \| (\[.*\(docs/.*)\|$", readme, re.MULTILINE):
        pages = re.findall(r"\((docs/.*?)\.md\)", links)
        pages += ["sample_data/README"] * ("docs/datasets" in pages)
        text += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {part}", "", *pages, "```\n"])
    return text


def fill_in(app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += navigation(source[0])
    elif page == "docs/reference":
        source[0] = source[0].partition("<!-- On the site")[0] + reference()
    elif page == "docs/glossary":
        source[0] = glossary(source[0])


def finish(app: Sphinx, error: Exception | None) -> None:
    if error is not None:
        return
    site = Path(app.outdir)
    shutil.copy(site / f"{root_doc}.html", site / "index.html")
    for file in [*site.rglob("*.html"), *site.rglob("*.css")]:
        for address in _FROM_ANOTHER_HOST.findall(file.read_text("utf-8")):
            getLogger(__name__).warning("%s loads %s from another host", file.name, address)


def setup(app: Sphinx) -> None:
    app.connect("source-read", fill_in)
    app.connect("build-finished", finish)
