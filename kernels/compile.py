"""Compile each .cu file of this folder to ptx/ with NVRTC.

NVRTC numbers its registers differently from run to run, so two outputs cannot
be compared. Each file of PTX therefore starts with a digest of itself and of
all that it was made from, and is rewritten only when that no longer matches.
"""

import argparse
import ctypes
import hashlib
import re
import sys
from pathlib import Path

SOURCES = Path(__file__).resolve().parent
COMPILER_PIN = SOURCES.parent / "tools" / "requirements" / "cuda-nvrtc.txt"
# Contraction is off so that the device rounds as the host does.
OPTIONS = [b"--gpu-architecture=compute_70", b"--std=c++17", b"--fmad=false"]


def included(source: Path) -> set[Path]:
    """Return the headers that a file includes, directly or not."""
    direct = {SOURCES / name for name in re.findall(r'^#include "(.*)"', source.read_text("utf-8"), re.MULTILINE)}
    return direct.union(*map(included, direct))


def stamp(source: Path, ptx: bytes) -> bytes:
    """Return the first line of a file of PTX, given the rest."""
    inputs = [path.read_bytes() for path in [COMPILER_PIN, source, *sorted(included(source))]]
    digest = hashlib.sha256(b"\0".join([*OPTIONS, *inputs, ptx])).hexdigest()
    return f"// Code generated from {source.name} by `make kernels`; DO NOT EDIT. {digest}".encode()


def is_current(source: Path, target: Path) -> bool:
    first_line, _, ptx = (target.read_bytes() if target.exists() else b"").partition(b"\n")
    return first_line == stamp(source, ptx)


def load(library: Path) -> ctypes.CDLL:
    # NVRTC opens its builtins by name, and finds them only if they are loaded already.
    for builtins in library.glob("libnvrtc-builtins.so.*"):
        ctypes.CDLL(str(builtins))
    return ctypes.CDLL(str(library / "libnvrtc.so.12"))


def strings(items: list[bytes]) -> ctypes.Array[ctypes.c_char_p]:
    return (ctypes.c_char_p * len(items))(*items)


def fetch(nvrtc: ctypes.CDLL, program: ctypes.c_void_p, what: str) -> bytes:
    """Return a program's PTX or ProgramLog."""
    size = ctypes.c_size_t()
    if nvrtc[f"nvrtcGet{what}Size"](program, ctypes.byref(size)):
        sys.exit(f"nvrtcGet{what}Size failed")
    text = ctypes.create_string_buffer(size.value)
    if nvrtc[f"nvrtcGet{what}"](program, text):
        sys.exit(f"nvrtcGet{what} failed")
    return text.value


def compile_file(nvrtc: ctypes.CDLL, source: Path) -> bytes:
    """Return the PTX. Files go in by their bare names, so no path of the checkout shows in it."""
    headers = sorted(included(source))
    texts, names = strings([h.read_bytes() for h in headers]), strings([h.name.encode() for h in headers])
    program = ctypes.c_void_p()
    if nvrtc.nvrtcCreateProgram(
        ctypes.byref(program), source.read_bytes(), source.name.encode(), len(headers), texts, names
    ):
        sys.exit("nvrtcCreateProgram failed")
    status = nvrtc.nvrtcCompileProgram(program, len(OPTIONS), strings(OPTIONS))
    log = fetch(nvrtc, program, "ProgramLog").decode().strip()
    if status or log:
        sys.exit(f"{source.name} has errors or warnings:\n{log}")
    ptx = fetch(nvrtc, program, "PTX")
    nvrtc.nvrtcDestroyProgram(ctypes.byref(program))
    return ptx


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path, help="the folder of libnvrtc.so.12")
    parser.add_argument("--check", action="store_true", help="compile everything, write nothing, and fail if stale")
    arguments = parser.parse_args()
    nvrtc = load(arguments.library)

    sources = {SOURCES / "ptx" / f"{source.stem}.ptx": source for source in sorted(SOURCES.glob("*.cu"))}
    stale = [target for target, source in sources.items() if not is_current(source, target)]
    orphans = [target for target in SOURCES.glob("ptx/*.ptx") if target not in sources]
    if arguments.check:
        if stale or orphans:
            sys.exit(f"stale PTX: {', '.join(target.name for target in stale + orphans)}; run `make kernels`")
        for source in sources.values():
            compile_file(nvrtc, source)
        return
    for target in stale:
        ptx = compile_file(nvrtc, sources[target])
        target.write_bytes(stamp(sources[target], ptx) + b"\n" + ptx)
    for target in orphans:
        target.unlink()


if __name__ == "__main__":
    main()
