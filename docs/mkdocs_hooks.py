"""The site's pages that are no files in docs/: the two at the project's root, and the Python reference."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
AT_THE_ROOT = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
PACKAGES = ("packing", "scenes", "pss")
PUBLIC = "From the docstrings. [What is public](../python.md) keeps working in later releases."


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {page: _moved((ROOT / name).read_text(encoding="utf-8")) for name, page in AT_THE_ROOT.items()}
    pages |= {f"api/{package}.md": f"# `{package}`\n\n{PUBLIC}\n\n::: {package}\n" for package in PACKAGES}
    for page, text in pages.items():
        files.append(File.generated(config, page, content=text))
    return files


def _moved(text: str) -> str:
    """Return the text with its links made relative to docs/."""
    for name, page in {"docs/": "", **AT_THE_ROOT}.items():
        text = text.replace(f"]({name}", f"]({page}")
    return text
