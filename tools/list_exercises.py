"""List the exercises that have a check, for the library's record of a reader's progress."""

import csv
import io
import json
import re

from hjmlib.io.save import write_atomically
from hjmlib.resources import NOTEBOOKS
from hjmlib.teaching.catalogue import LIST, Exercise

HEADING = re.compile(r"(?m)^### Exercise (\d+) \(([\w-]+)\): (.*)")
CALL = re.compile(r"(check_\w+)\((\w+)\)\s*\Z")


def catalogue() -> str:
    """The text of hjmlib/teaching/catalogue.csv."""
    rows: list[tuple[str, ...]] = [Exercise._fields]
    for path in sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb")):
        for cell in json.loads(path.read_bytes())["cells"]:
            source = "".join(cell["source"])
            if heading := HEADING.search(source):
                number, kind, title = heading.groups()
            if "exercise" in cell["metadata"].get("tags", []) and (call := CALL.search(source)):
                arguments = re.findall(rf"def {call[2]}\((.*)\):", source)[0].replace(",", "")
                title = title.replace("$", "")
                rows.append((path.name, number, kind, title, *call.groups(), arguments))
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def main() -> None:
    write_atomically(LIST, catalogue().encode())


if __name__ == "__main__":
    main()
