"""For the site: brings in what the manual links to outside its folder, and the methods' parameters."""

import re
from pathlib import Path

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from dyncom import methods

ROOT = Path(__file__).parents[1]
_OUTSIDE = re.compile(r"\]\(\.\./((?:cypher|notebooks|tests|docker)/[^)]*\.\w+)\)")


class DeclaredParameters(griffe.Extension):
    """A method's docstring gets its section on the parameters only when the class is made."""

    def on_class_members(self, *, cls: griffe.Class, **_: object) -> None:
        if cls.module.name == "builtin" and cls.name in methods.__all__ and cls.docstring:
            method = getattr(methods, cls.name)
            cls.docstring.value = method.__doc__
            own = [
                griffe.Parameter(
                    name,
                    annotation=cls.members.pop(name).annotation,
                    kind=griffe.ParameterKind.keyword_only,
                    default=repr(getattr(method, name)),
                )
                for name in method._parameters
            ]
            cls.set_member("__init__", griffe.Function("__init__", parameters=griffe.Parameters(*own)))
            cls.members.pop("version", None)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (ROOT / "README.md").read_text("utf-8")
    readme = readme.replace("](docs/", "](").replace("[notebooks](notebooks)", "notebooks")
    files.append(File.generated(config, "index.md", content=readme))
    queries = (
        f"## {path.stem}\n\n```cypher\n{path.read_text('utf-8').strip()}\n```\n"
        for path in sorted(ROOT.glob("cypher/queries/*.cypher"))
    )
    files.append(File.generated(config, "queries.md", content="\n".join(["# Named queries\n", *queries])))
    for name in {
        name for page in files.documentation_pages() for name in _OUTSIDE.findall(page.content_string)
    }:
        files.append(File.generated(config, name, abs_src_path=str(ROOT / name)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    markdown = markdown.replace("](../README.md", "](index.md").replace(
        "](../cypher/queries)", "](queries.md)"
    )
    return _OUTSIDE.sub(r"](\1)", markdown)
