"""Our messages, with their advice spelled as R code."""

import re

_SPELLINGS = {
    r"\s+in\s+Network\.from_\w+": "",
    r"(--presence\s+or\s+)?(network\.)?\bpresence\(\)(\s+or\s+--presence)?": "presence=TRUE",
    r"\s+or\s+--weighted|\s+\(--weighted\)": "",
    r"=True\b": "=TRUE",
    r"=False\b": "=FALSE",
    r"restrict\(caps=math\.inf\)(\s+or\s+--caps\s+inf)?|caps=math\.inf": "caps=Inf",
    r"It is called with one [^.]*\.\w+\(\)\.( For a graph.*custom\.)?": "See ?statistic.",
    r"jaxgraver\.statistics\.custom\(": "statistic(",
    r"jaxgraver\.statistics\.(\w+)\(": r'statistic("\1", ',
    r'test network\.keep\("connected"\)': 'use null="degrees + connected"',
    r"\bNull\(": "null_model(",
    r"Guard its divisions and logarithms": r"\g<0>, and use na.rm=TRUE if the data has NA",
    r"numbers, from 0,": "numbers, from 1,",
    r"a\s+JAX\s+key\s+or\s+a\s+NumPy\s+Generator": "or NULL",
    r"raised RError": "failed",
    r"`(failures|problems)`": r"summary()$\1",
}


def for_r(text: str) -> str:
    for python, r in _SPELLINGS.items():
        text = re.sub(python, r, text)
    return text
