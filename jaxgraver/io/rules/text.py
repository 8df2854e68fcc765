"""Rules on plain text: what separates its cells, and which lines are comments."""

import re
from collections import Counter

from jaxgraver.data import headers
from jaxgraver.io.options import Options, unclear

PREAMBLE = re.compile(r"(?:[ \t]*(?:[#%].*)?\n)*+")
ALIGNED = re.compile(r"(?<=\S) {2,}(?=\S)")
ARROW = re.compile(r" +(?:--?>?|<->|[\u2013\u2192]) +")
_HASHED = re.compile(r"^ *(#[^\s#]+)[ \t]+(\S.*)", re.MULTILINE)


def delimiter(text: str) -> str | re.Pattern[str]:
    """The mark that splits the most lines into equally many cells, or else white space."""
    head = text[: text.find("\n", 2**18) + 1 or None].split("\n", 400)[:400]
    lines = [line for line in head if line.strip() and line[0] not in "#%"] or head
    sample = re.sub(r'"[^"]*"', "x", "\n".join(lines[:200])).split("\n")[:100]
    sample = [line for line in sample if line.strip()] or [""]
    if all(re.fullmatch(r"[\d .\t]*", line) for line in sample) and re.search(r"\d +\d", sample[0]):
        return " "

    def agreement(mark: str) -> float:
        counts = Counter(line.count(mark) for line in sample if mark in line)
        if 2 * counts.total() < len(sample):
            return 0
        # Titles and short rows cost little; a decimal comma comes and goes.
        return round((counts.total() + counts.most_common(1)[0][1]) / len(sample), 1)

    if agreement(best := max("\t;,|", key=agreement)):
        # No decimal comma runs on as in "5,0,1", but a taxonomy in one cell has semicolons.
        counts = all(re.search(r",[\d.]+,[\d.]+,", line) for line in sample[1:] or sample)
        return "," if best == ";" and counts and agreement(",") == agreement(best) else best
    if all(len(ARROW.findall(line)) == 1 for line in sample):
        return ARROW
    gaps = {len(ALIGNED.findall(line)) for line in sample}
    if len(gaps) == 1 and min(gaps) and len({len(line.split()) for line in sample}) > 1:
        return ALIGNED
    # In lists of neighbours, many a line may hold a lone vertex.
    return next((mark for mark in "\t,;" if " " not in "".join(sample) and mark in text), " ")


def comments(text: str, mark: str, options: Options, notes: list[str]) -> str:
    """Comments become blank lines, except a last one above the data that names the columns."""
    if options.comments is False or ("#" not in text and "%" not in text):
        return text
    if options.comments:
        return re.sub(r"(?m)^ *[#%].*", "", text)
    if mark == " ":
        text = _with_labels_quoted(text, notes)
    start = next(PREAMBLE.finditer(text)).end()
    # Where cells have a delimiter, a label may begin with "#".
    comment = re.compile(r"^ *[#%]" + (".*" if mark == " " else r"([ #%].*)?$"), re.MULTILINE)
    above, body, n = text[:start].split("\n"), text[start:], 0
    if "#" in body or "%" in body:
        body, n = comment.subn("", body)
        if mark == " " and '"' not in body:
            body, n_remarks = re.subn(r"[ \t]#[ \t].*", "", body)
            n += n_remarks
    if n:
        notes.append(f"Comments among the data were skipped: {n:,}; comments=False reads them.")
    kept = ["" if comment.match(line) or mark not in line else line for line in above]
    last = max((i for i, line in enumerate(above) if line.strip()), default=0)
    names = above[last].lstrip("#% ")
    cells = names.split() if mark == " " else names.split(mark)
    below = body[:1000].partition("\n")[0].split(None if mark == " " else mark)
    if headers.named_ends(cells) and len(cells) == len(below) and not headers.named_ends(below):
        kept[last] = names
    return "\n".join(kept) + body


def _with_labels_quoted(text: str, notes: list[str]) -> str:
    """Among spaces, "#rust Java" is an edge if "#rust" is a vertex elsewhere."""
    if not _HASHED.search(text):
        return text
    rows = [line.split() for line in text.split("\n")]
    rows = [row for row in rows if row and row[0].strip("#%")]
    later = {word for row in rows for word in row[1:]}
    plain = [row for row in rows if row[0][0] not in "#%"]
    vertices, widths = {word for row in plain for word in row}, set(map(len, plain))
    tags = any(word[0] == "#" and word.strip("#") for row in plain for word in row[1:2])

    def quoted(line: re.Match[str]) -> str:
        label, others = line[1], line[2].split()
        tagged = others[0][0] == "#" and len(others[0]) > 1
        if label in later or tagged or (tags and len(others) + 1 in widths):
            return f'"{label}" {line[2]}'
        if label[1:] not in vertices and others[0] in vertices and len(others) + 1 in widths:
            found = f"Line {text.count(chr(10), 0, line.start()) + 1} starts with {label!r}"
            doubt = f"{found}, which could be a label or a comment"
            raise unclear(doubt, "comments=False", "comments=True")
        return line[0]

    if (marked := _HASHED.sub(quoted, text)) != text:
        notes.append("Labels that start with '#' were kept; comments=True skips their lines.")
    return marked
