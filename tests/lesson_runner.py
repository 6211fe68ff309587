"""Run a notebook's code as a script, then its solutions and its slips. Prints the verdicts as JSON.

Each solution and slip runs in a copy of the notebook's variables, as they stood at the exercise.
"""

import ast
import contextlib
import io
import json
import re
import sys
import warnings

import matplotlib.pyplot as plt


def run(code, variables):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, variables)
    plt.close("all")
    return printed.getvalue()


def main(path):
    plt.switch_backend("agg")
    warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
    with open(path, encoding="utf-8") as file:
        cells = json.load(file)["cells"]
    variables, verdicts, check = {"__name__": "__main__"}, [], None
    for cell in cells:
        source, tags = "".join(cell["source"]), cell["metadata"].get("tags", [])
        if "exercise" in tags:
            # Kept apart from the notebook's variables, so a later cell cannot lean on an answer.
            own = dict(variables)
            verdicts.append({"stub": run(source, own)})
            check = ast.unparse(ast.parse(source).body[-1])
        elif cell["cell_type"] == "code":
            run(source, variables)
        elif "solution" in tags:
            blocks = re.findall(r"```python\n(.*?)```", source, re.DOTALL)
            if check:
                for name, block in zip(["solution", "slip"], blocks, strict=True):
                    verdicts[-1][name] = run(f"{block}\n{check}", dict(own))
            else:
                for block in blocks:
                    print(run(block, dict(variables)), file=sys.stderr)
            check = None
    print(json.dumps(verdicts))


if __name__ == "__main__":
    main(sys.argv[1])
