"""Compile each .cu file of this folder to PTX with NVRTC.

Usage: compile.py LIBRARY_FOLDER OUTPUT_FOLDER
"""

import ctypes
import sys
from pathlib import Path

SOURCES = Path(__file__).parent
# Contraction is off so that the device rounds as the host does.
OPTIONS = [b"--gpu-architecture=compute_70", b"--std=c++17", b"--fmad=false"]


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
    """Return the PTX. Files go in by their bare names, so it is the same in any checkout."""
    headers = sorted(SOURCES.glob("*.cuh"))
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
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    library, output = Path(sys.argv[1]), Path(sys.argv[2])
    # NVRTC opens its builtins by name, and finds them only if they are loaded already.
    for builtins in library.glob("libnvrtc-builtins.so.*"):
        ctypes.CDLL(str(builtins))
    nvrtc = ctypes.CDLL(str(library / "libnvrtc.so.12"))
    compiled = {source.stem: compile_file(nvrtc, source) for source in sorted(SOURCES.glob("*.cu"))}

    output.mkdir(parents=True, exist_ok=True)
    for old in output.glob("*.ptx"):
        if old.stem not in compiled:
            old.unlink()
    for name, ptx in compiled.items():
        path = output / f"{name}.ptx"
        if not path.exists() or path.read_bytes() != ptx:
            path.write_bytes(ptx)


if __name__ == "__main__":
    main()
