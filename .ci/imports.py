"""Fails if the modules of any folder of `src/` import each other in a cycle."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "src"

# A module or an item, as the names that lead to it from the crate's root.
Names = tuple[str, ...]


def module_of(file: Path) -> Names:
    names = file.relative_to(SOURCE).with_suffix("").parts
    return names[:-1] if names[-1] in ("mod", "lib") else names


def imports(file: Path, keyword: str) -> Iterator[Names]:
    """What the statements that start with a keyword name, outside tests and from the root."""
    for tree in re.findall(rf"^{keyword} ([^;]+);", file.read_text(), re.MULTILINE):
        for names in leaves("".join(re.sub(r" as \w+", "", tree).split())):
            base = module_of(file)
            if names[0] == "crate":
                base = ()
            while names[0] in ("crate", "self", "super") and len(names) > 1:
                base, names = base[:-1] if names[0] == "super" else base, names[1:]
            yield base + names


def leaves(tree: str) -> list[Names]:
    """The paths of a tree such as `a::{b,c::{d,e}}`."""
    while group := re.search(r"([\w:]+)::\{([^{}]*)\}", tree):
        paths = [f"{group[1]}::{leaf}" for leaf in group[2].split(",") if leaf]
        tree = tree[: group.start()] + ",".join(paths) + tree[group.end() :]
    return [tuple(path.split("::")) for path in tree.split(",")]


def main() -> None:
    files = [file for file in SOURCE.rglob("*.rs") if not {"bin", "tests.rs"} & set(file.parts)]
    modules = {module_of(file) for file in files}
    exported = {
        (*module_of(file), names[-1]): names
        for file in files
        for names in imports(file, r"pub(?:\([^)]*\))? use")
    }

    needs: dict[Names, set[Names]] = defaultdict(set)
    for file in files:
        own = module_of(file)
        for names in imports(file, "use"):
            while exported.get(names, names) != names:
                names = exported[names]

            # The two part at some folder, where one of its modules needs another.
            for depth, (ours, theirs) in enumerate(zip(own, names, strict=False), 1):
                if ours != theirs:
                    if names[:depth] in modules:
                        needs[own[:depth]].add(names[:depth])
                    break

    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        sys.exit("imports in a cycle: " + " <- ".join("::".join(names) for names in error.args[1]))


if __name__ == "__main__":
    main()
