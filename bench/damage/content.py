"""Makes up the content of files, so that it compresses as real text, code and pictures do."""

import itertools
from random import Random

WORDS = [
    "".join(parts)
    for parts in itertools.product(
        ["re", "con", "pa", "mo", "li", "sto", "de", "ve", "tra", "bu"],
        ["", "r", "nt", "l", "ck", "m"],
        ["a", "er", "ion", "et", "ing", "us", "ole", "y"],
    )
]
Random(0).shuffle(WORDS)
RANKS = list(itertools.accumulate(1 / rank for rank in range(1, len(WORDS) + 1)))
LINES = {
    "md": ["The {0} of a {1} is {2}, and {3} {4}.\n", "A {0} may {1} its {2} in {k} {3}.\n", "\n## {0} {1}\n\n"],
    "c": [
        "    if ({0}->{1} > {k})\n        return {2}({3}, {n});\n",
        "    {0}_{1} = {2}[{k}];\n",
        "}}\n\nint {0}(char *{1})\n{{\n",
    ],
    "csv": ["{n},{0},{1} {2},2021-03-{k},{n}.{k}\r\n"],
    "log": ["12:{k}:{k} INFO {0}.{1}: {2} took {n} ms\n", "12:{k}:07 WARN {0}: no {1} in /{2}/{3}\n"],
    "xml": ['<w:p w:id="{n}"><w:r><w:t>{0} {1} {2} {3}</w:t></w:r></w:p>', '<w:style w:val="{0}" w:sz="{k}"/>'],
    "class": ["\1\0\x12org/{0}/{1}\7\0{k}", "\x0c\0{k}\1\0\x09get{0}\n\0{k}", "\x2a\x19\4\0{n}\x10{k}\0\0"],
}


def content(rng: Random, name: str, size: int) -> bytes:
    """What a file of this name might hold. Pictures and films do not compress."""
    suffix = name.rpartition(".")[2]
    if suffix not in LINES:
        return (b"\x89PNG\r\n\x1a\n" if suffix == "png" else b"\0\0\0\x18ftyp") + rng.randbytes(size - 8)
    out = bytearray()
    while len(out) < size:
        words = rng.choices(WORDS, cum_weights=RANKS, k=5)
        out += rng.choice(LINES[suffix]).format(*words, n=rng.randrange(100_000), k=rng.randrange(10, 29)).encode()
    return bytes(out[:size])


def compresses(name: str) -> bool:
    return name.rpartition(".")[2] in LINES
