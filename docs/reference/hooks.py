"""MkDocs hooks: the README as the home page, the navigation, and the API reference."""

import inspect
import os
import re
from pathlib import Path

from mkdocs.structure.files import File
from public_names import public_members, public_objects
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"

# For each section of the reference: its title, and the prefix that its names are used with.
SECTIONS = {
    "neurofuzzy": ("Classes and functions", "neurofuzzy."),
    "results": ("Results", ""),
    "nn": ("Torch modules", "neurofuzzy.nn."),
    "plots": ("Plots", "neurofuzzy.plots."),
    "lightning": ("Lightning modules", "neurofuzzy.lightning."),
    "adapters": ("sktime", "neurofuzzy.adapters.sktime."),
    "errors": ("Errors and warnings", "neurofuzzy.errors."),
    "extending": ("Extending", "neurofuzzy.storage.registry."),
}

# Files outside docs/ that are pages of the site.
OUTSIDE_PAGES = {
    ROOT / "README.md": "index.md",
    ROOT / "LICENSE": "licence.md",
    ROOT / "neurofuzzy/reading/bundled/README.md": "bundled-data.md",
}
NOTEBOOKS, NOTEBOOKS_PAGE = ROOT / "notebooks", "notebooks/index.md"

_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def on_config(config):
    """List the manual in the order of the README's table, then any page that it leaves out."""
    readme = (ROOT / "README.md").read_text("utf-8")
    in_table = re.findall(r"^\| \[[^]]+\]\(docs/([^/)#]+)\)", readme, re.M)
    on_disk = sorted(page.name for page in DOCS.glob("*.md"))
    manual = list(dict.fromkeys(in_table + on_disk))
    guides = sorted(f"guides/{page.name}" for page in DOCS.glob("guides/*.md"))
    reference = [{title: f"reference/{key}/index.md"} for key, (title, _) in SECTIONS.items()]
    config.nav = [
        {"Home": "index.md"},
        {"Guides": [*guides, NOTEBOOKS_PAGE]},
        {"Manual": manual},
        {"API reference": reference},
        {"About": [{"Bundled data": "bundled-data.md"}, {"Licence": "licence.md"}]},
    ]


def on_files(files, config):
    contents = {uri: path.read_text("utf-8") for path, uri in OUTSIDE_PAGES.items()}
    contents |= _notebook_files()
    contents |= _reference_pages()
    contents["highlight.css"] = HtmlFormatter().get_style_defs(".highlight")
    for uri, content in contents.items():
        files.append(File.generated(config, uri, content=content))


def on_page_markdown(markdown, page, **_):
    """Turn links between the repository's files into links between the site's pages."""
    uri = page.file.src_uri
    sources = {uri: path for path, uri in OUTSIDE_PAGES.items()}
    folder = sources.get(uri, DOCS / uri).parent
    pages = OUTSIDE_PAGES | {NOTEBOOKS: NOTEBOOKS_PAGE}

    def relink(match):
        target = (folder / match[0]).resolve()
        if target in pages:
            target = DOCS / pages[target]
        elif target.is_relative_to(NOTEBOOKS):
            target = DOCS / target.relative_to(ROOT)
        return Path(os.path.relpath(target, (DOCS / uri).parent)).as_posix()

    return _LINK.sub(relink, markdown)


def _notebook_files():
    notebooks = sorted(NOTEBOOKS.glob("*.ipynb"))
    links = [f"- [`{path.name}`]({path.name})" for path in notebooks]
    files = {f"notebooks/{path.name}": path.read_bytes() for path in notebooks}
    introduction = "Download one and open it in Jupyter. They run on the bundled data."
    files[NOTEBOOKS_PAGE] = "\n".join(["# Notebooks", "", introduction, "", *links])
    return files


def _reference_pages():
    """A page for each public object, and a table of them for each section."""
    pages = {}
    for section, objects in public_objects().items():
        title, prefix = SECTIONS[section]
        lines = [f"# {title}", "", "| name | summary |", "| --- | --- |"]
        for name in sorted(objects, key=str.lower):
            item = objects[name]
            pages[f"reference/{section}/{name}.md"] = _object_page(prefix + name, item)
            lines.append(f"| [`{name}`]({name}.md) | {_summary(item)} |")
        pages[f"reference/{section}/index.md"] = "\n".join(lines)
    return pages


def _object_page(title, item):
    members = list(public_members(item)) if inspect.isclass(item) else []
    return (
        f"---\ntitle: {title}\n---\n\n"
        f"::: {item.__module__}.{item.__qualname__}\n"
        "    options:\n"
        f"      members: {members}\n"
    )


def _summary(item):
    first_paragraph = (inspect.getdoc(item) or "").partition("\n\n")[0]
    return " ".join(first_paragraph.split())
