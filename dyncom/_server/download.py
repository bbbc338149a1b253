"""Fetch pinned jars into a cache that all of a user's homes share.

The cache is laid out as a Maven repository. A jar enters it only once it matches its pin, so an
interrupted download keeps what was whole and the next one fetches the rest.
"""

import logging
import os
import re
import shutil
import subprocess
from collections import deque
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from dyncom._errors import ServerError
from dyncom._notes import Advance, counted, note, progress
from dyncom._server.files import locked
from dyncom._server.releases import Jar
from dyncom._server.runtime import locale_settings

_CURE = (
    "Check the network and try again; what has arrived is kept. Or name a Maven mirror in "
    "DYNCOM_MAVEN_REPO, or a Neo4j server in NEO4J_URI, or run with --no-db."
)


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    chosen = os.environ.get("DYNCOM_CACHE")
    return Path(chosen).expanduser().resolve() if chosen else user_cache_path("dyncom", appauthor=False)


def provide(jars: list[Jar], label: str) -> list[Path]:
    """The jars' files, each checked against its pin just now, and fetched if absent or damaged."""
    cache = cache_folder()
    store = cache / "jars"
    missing = _lacking(jars, store)
    if missing:
        try:
            cache.mkdir(parents=True, exist_ok=True)
            with locked(cache / "download.lock", "Waiting for another dyncom command's download."):
                _download(_lacking(missing, store), store, cache / "incoming", label)
        except OSError as error:
            raise ServerError(
                f"Cannot store {label} in {cache}: {error}. Set DYNCOM_CACHE to a folder that can be written."
            ) from None
    return [store / jar.path for jar in jars]


def _lacking(jars: list[Jar], store: Path) -> list[Jar]:
    return [jar for jar in jars if not jar.matches(store / jar.path)]


def _download(jars: list[Jar], store: Path, incoming: Path, label: str) -> None:
    if not jars:
        return
    size = sum(jar.size for jar in jars)
    note(f"Fetching {label} ({counted(len(jars), 'file')}, {size / 1e6:.0f} MB) into {store}.")
    repository = os.environ.get("DYNCOM_MAVEN_REPO", "").strip().rstrip("/")
    # jgo would take a killed download's leftovers for whole files.
    shutil.rmtree(incoming, ignore_errors=True)
    incoming.mkdir(exist_ok=True)
    try:
        with progress(f"Fetching {label}", size) as advance:
            if not repository and shutil.which("mvn"):
                _with_maven(jars, store, incoming, advance)
            else:
                _with_jgo(jars, store, incoming, advance, repository)
    finally:
        shutil.rmtree(incoming, ignore_errors=True)


def _admit(jar: Jar, file: Path, store: Path) -> bool:
    if not jar.matches(file):
        file.unlink(missing_ok=True)
        return False
    (store / jar.path).parent.mkdir(parents=True, exist_ok=True)
    file.replace(store / jar.path)
    return True


def _mismatch(jar: Jar) -> ServerError:
    return ServerError(
        f"{jar.path.name} does not match its pinned SHA-256, so it was discarded. The repository, or a proxy "
        "on the way, sent a damaged or different file. Try again, or name a mirror in DYNCOM_MAVEN_REPO."
    )


def _with_jgo(jars: list[Jar], store: Path, incoming: Path, advance: Advance, repository: str) -> None:
    import requests
    from jgo.maven import MavenContext

    if repository and not repository.startswith(("http://", "https://")):
        raise ServerError("DYNCOM_MAVEN_REPO must be the http:// or https:// address of a Maven repository.")
    # Its messages quote the repository's address, which may hold a password.
    logging.getLogger("jgo").setLevel(logging.CRITICAL)
    context = MavenContext(
        repo_cache=incoming, local_repos=[], remote_repos={"mirror": repository} if repository else None
    )
    where = _without_passwords(", ".join(context.remote_repos.values()))

    def refusal(jar: Jar, cause: str) -> ServerError:
        return ServerError(f"Cannot fetch {jar.path.name} from {where}: {cause}. {_CURE}")

    def fetch(jar: Jar) -> int:
        group, artifact, version, classifier = jar.parts
        wanted = context.project(group, artifact).at_version(version).artifact(classifier=classifier)
        for _ in range(3):
            (incoming / jar.path).unlink(missing_ok=True)
            try:
                if _admit(jar, wanted.resolve(), store):
                    return jar.size
                failure = _mismatch(jar)
            except requests.exceptions.ChunkedEncodingError:
                failure = refusal(jar, "the download was cut short")
            except requests.exceptions.SSLError:
                raise refusal(jar, "its certificate is not trusted (see REQUESTS_CA_BUNDLE)") from None
            except requests.RequestException:
                failure = refusal(jar, "it cannot be reached")
            except RuntimeError:
                raise refusal(jar, "it lacks the file, or refuses to send it") from None
        raise failure

    pool = ThreadPoolExecutor(6)
    try:
        for done in as_completed([pool.submit(fetch, jar) for jar in jars]):
            advance(done.result())
    finally:
        pool.shutdown(cancel_futures=True)


def _with_maven(jars: list[Jar], store: Path, incoming: Path, advance: Advance) -> None:
    # Maven trusts its own cache, so a jar that is damaged there is asked for again with an empty one.
    for options in ([], [f"-Dmaven.repo.local={incoming / 'repository'}"]):
        _run_maven(jars, incoming, options, advance)
        jars = [jar for jar in jars if not _admit(jar, incoming / jar.path, store)]
        if not jars:
            return
    raise _mismatch(jars[0])


def _run_maven(jars: list[Jar], folder: Path, options: list[str], advance: Advance) -> None:
    items = "".join(
        "<artifactItem><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>"
        "<classifier>{}</classifier><outputDirectory>{}</outputDirectory></artifactItem>".format(
            *jar.parts, jar.path.parent.as_posix()
        )
        for jar in jars
    )
    plugin = (
        "<build><plugins><plugin><artifactId>maven-dependency-plugin</artifactId>"
        f"<configuration><artifactItems>{items}</artifactItems></configuration></plugin></plugins></build>"
    )
    (folder / "pom.xml").write_text(pom(plugin), encoding="utf-8")
    awaited = {jar.path.name: jar.size for jar in jars}
    last: deque[str] = deque(maxlen=40)
    with subprocess.Popen(
        [*maven_command(), "--update-snapshots", *options, "dependency:copy"],
        cwd=folder,
        env=os.environ | locale_settings(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as maven:
        for line in maven.stdout or ():
            last.append(re.sub(r"\x1b\[[\d;]*m", "", line).strip())
            if arrived := re.search(r"(?:Downloaded|Copying) .*?([\w.+-]+\.jar)", line):
                advance(awaited.pop(arrived[1], 0))
    if maven.returncode:
        said = next((line for line in last if line.startswith("[ERROR]")), " ".join(last))
        raise ServerError(f"Maven (mvn) could not fetch Neo4j: {_without_passwords(said)[:600]}\n{_CURE}")


def maven_command() -> list[str]:
    return [shutil.which("mvn") or "mvn", "--batch-mode"]


def pom(body: str) -> str:
    return (
        "<project><modelVersion>4.0.0</modelVersion><groupId>dyncom</groupId>"
        f"<artifactId>server</artifactId><version>1</version>{body}</project>"
    )


def _without_passwords(text: str) -> str:
    return re.sub(r"://\S*@", "://", text)
