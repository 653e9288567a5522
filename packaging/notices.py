"""Prints the licences of the crates that are built in. Usage: notices.py [TARGET [PACKAGE]]"""

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|^(OFL|UFL|Hack-Regular)\.txt$", re.IGNORECASE)


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, encoding="utf-8")


def licence_texts(folder: Path) -> set[str]:
    files = [*folder.glob("*"), *folder.glob("fonts/*")]
    return {
        file.read_text(encoding="utf-8", errors="replace").strip()
        for file in files
        if file.is_file() and LICENCE_FILE.search(file.name)
    }


def main(target: str = "host-tuple", package: str = "unsmear") -> None:
    tree = cargo(
        "tree", "--package", package, "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none"
    )
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    metadata = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))
    lines = ["Unsmear contains these Rust crates, unchanged. Each one's source is at its address.", ""]
    users: dict[str, list[str]] = defaultdict(list)
    for crate in metadata["packages"]:
        if crate["source"] and (crate["name"], "v" + crate["version"]) in linked:
            lines.append(f"{crate['name']} {crate['version']}: {crate['license']}  {crate['repository'] or ''}")
            for text in sorted(licence_texts(Path(crate["manifest_path"]).parent)):
                users[text].append(crate["name"])
    for text, names in users.items():
        lines += ["", "=" * 78, ", ".join(names), "", text]
    sys.stdout.buffer.write("\n".join([*lines, ""]).encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
