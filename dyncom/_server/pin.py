"""Write a list of pinned jars. Needs ``mvn``.

python -m dyncom._server.pin neo4j-5.26.30 org.neo4j:neo4j:5.26.30
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from dyncom._server.download import maven_command, pom
from dyncom._server.releases import PINNED, Jar, sha256


def resolve(coordinates: str) -> list[Jar]:
    """The artifact and all that it needs at run time."""
    group, artifact, version = coordinates.split(":")
    needs = (
        f"<dependencies><dependency><groupId>{group}</groupId><artifactId>{artifact}</artifactId>"
        f"<version>{version}</version></dependency></dependencies>"
    )
    goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-Dmdep.useRepositoryLayout=true"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "pom.xml").write_text(pom(needs), encoding="utf-8")
        subprocess.run([*maven_command(), "--quiet", *goal, "-DoutputDirectory=jars"], cwd=folder, check=True)
        jars = [_describe(file, folder / "jars") for file in folder.rglob("*.jar")]
    return sorted(jars, key=lambda jar: jar.coordinates)


def _describe(file: Path, repository: Path) -> Jar:
    *group, artifact, version, _ = file.relative_to(repository).parts
    classifier = file.stem.removeprefix(f"{artifact}-{version}").removeprefix("-")
    coordinates = ":".join(filter(None, (".".join(group), artifact, version, classifier)))
    return Jar(coordinates, sha256(file), file.stat().st_size)


def main(name: str, coordinates: str) -> None:
    lines = [f"# Coordinates, SHA-256, bytes. Written by: python -m dyncom._server.pin {name} {coordinates}"]
    lines += [f"{jar.coordinates} {jar.sha256} {jar.size}" for jar in resolve(coordinates)]
    (PINNED / f"{name}.txt").write_text("\n".join(lines) + "\n", encoding="ascii")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
