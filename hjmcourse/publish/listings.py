"""Code and printed output as lines of LaTeX, none of them wider than the page."""

import re
from itertools import groupby

from pygments.lexers import get_lexer_by_name
from pygments.token import Comment, Keyword, Name, Operator, String
from pygments.util import ClassNotFound

COLUMNS = 100  # the course's longest line. The type is sized to it.
LINES_KEPT_TOGETHER = 4  # lines that stay together at each end of a listing, when a page breaks it
STYLES = {
    Comment: r"\codecomment",
    String: r"\codestring",
    Keyword: r"\codekeyword",
    Operator.Word: r"\codekeyword",
    Name.Function: r"\codename",
    Name.Class: r"\codename",
}
CONTROLS = re.compile(r"\x1b\[[\d;]*[A-Za-z]|[^\n]*\r(?!\n|\Z)|[\x00-\x08\x0b-\x1f\x7f]")

Line = list[tuple[str, str]]  # each character, with its style


def with_fallback(latex: str) -> str:
    """Let each character that is not ASCII come from another font, if the current one lacks it."""
    return re.sub(r"[^\x00-\xa0]", r"\\glyph{\g<0>}", latex)


def listing(text: str, language: str) -> str:
    """A `\\row` for each line, with the places where a page may break."""
    lines = _lines(CONTROLS.sub("", text).expandtabs(4).rstrip(), language)
    written = []
    for n, line in enumerate(lines):
        if n and min(n, len(lines) - n) < LINES_KEPT_TOGETHER:
            written.append(r"\nobreak")
        elif n and line:  # a blank line is the best place
            written.append(r"\penalty500")
        runs = groupby(line, key=lambda pair: pair[1])
        latex = "".join(f"{style}{{{''.join(_escape(c) for c, _ in run)}}}" for style, run in runs)
        written.append(rf"\row{{{latex}}}")
    return "\n".join(written)


def _lines(text: str, language: str) -> list[Line]:
    try:
        lexer = get_lexer_by_name(language, ensurenl=False)
    except ClassNotFound:
        lexer = get_lexer_by_name("text", ensurenl=False)
    lines: list[Line] = [[]]
    for token, word in lexer.get_tokens(text):
        style = next((style for kind, style in STYLES.items() if token in kind), "")
        for character in word:
            if character == "\n":
                lines.append([])
                continue
            if len(lines[-1]) == COLUMNS:
                lines.append([("↪", r"\codecomment"), (" ", "")])
            lines[-1].append((character, style))
    return lines


def _escape(character: str) -> str:
    if not character.isascii():
        return rf"\column{{{with_fallback(character)}}}"
    if character in "\\{}$&#^_%~":
        return rf"\symbol{{{ord(character)}}}"
    return "\\ " if character == " " else character
