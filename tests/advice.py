"""The advice in a message of `read_curves`, as the options that its reader would type."""

import ast
import re

TEXT = r"""(?:'[^']*'|"[^"]*")"""
LIST = rf"\[{TEXT}(?:, {TEXT})*\]"
PAIR = rf"{TEXT}: (?:{TEXT}|{LIST})"
VALUE = rf"(?:\{{{PAIR}(?:, {PAIR})*\}}|{LIST}|{TEXT}|True|False)"


def advised(message):
    """Each change of options that a message advises."""
    advice = re.split(r"\b[Pp]ass\b", message, maxsplit=1)[1:]
    for option, values in re.findall(rf"(\w+)=({VALUE}(?:(?:, | or ){VALUE})*)", "".join(advice)):
        for value in re.findall(VALUE, values):
            yield {option: ast.literal_eval(value)}
    for option in re.findall(r"Leave (\w+) out", message):
        yield {option: None}
