"""Random damage to files, for the readers' fuzz tests."""

import re
import zipfile

SCRAPS = [
    *"\n\t ,;:.-+#%\"'[]{}()<>&\\0e\x00é\u2028", "nan", "1e999", "1e308", "9" * 5000, "-1", "null", "true",
    "[]", "{}", "1,234", "\\ud800", "&#0;", "id", "weight", "node", "Z999999999", "²",
]  # fmt: skip


def mangled(sample, rng):
    """The sample after a few random edits to its words, and perhaps to its bytes."""
    pieces = re.findall(r"[\w.-]+|.", sample, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(pieces) + 1)
        new = rng.choice([[], [rng.choice(SCRAPS)], rng.sample(pieces, min(1, len(pieces))), pieces[start:][:8]])
        pieces[start : start + rng.choice([0, 1, 1, 1, 5])] = new
    data = bytearray("".join(pieces).encode(rng.choice(["utf-8"] * 9 + ["utf-16"])))
    if data and rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.1 else data)


def mangled_bytes(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(data))
        data[place : place + rng.choice([1, 1, 1, 1, 0, 9])] = [rng.choice([0, 1, 57, 127, 255, rng.randrange(256)])]
    return bytes(data)


def damage(path, rng):
    """Edit the words of a text file, the bytes of a binary one, or one file within an archive."""
    data = path.read_bytes()
    if zipfile.is_zipfile(path) and rng.random() < 0.8:
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([name for name in members if not re.search("theme|docProps", name)])
        members[name] = (mangled_bytes if name.endswith(".npy") else mangled_text)(members[name], rng)
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, content)
    else:
        path.write_bytes((mangled_text if data.isascii() and b"\0" not in data else mangled_bytes)(data, rng))


def mangled_text(data, rng):
    return mangled(data.decode("latin-1"), rng)
