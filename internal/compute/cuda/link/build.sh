#!/bin/sh
# Usage: build.sh HEADER_FOLDER OUTPUT_FOLDER
# Writes the cuda.h and libcuda.a that gorgonia.org/cu is built against.
set -eu
here=$(dirname "$0")
include=$1
out=$2
cc=${CC:-cc}

mkdir -p "$out"
cp "$here/cuda.h" "$out/"

# gorgonia.org/cu names some 160 calls. Those that forward.c leaves out only have to link.
{
	echo 'static int unsupported(void) { return 801; /* CUDA_ERROR_NOT_SUPPORTED */ }'
	echo '#include <cuda.h>' | $cc -E -P -I"$out" -I"$include" - | grep -oE '\bcu[A-Z][A-Za-z0-9_]* *\(' | tr -d ' (' | sort -u |
		sed 's/.*/int &(void) __attribute__((weak, alias("unsupported")));/'
} >"$out/unsupported.c"

$cc -c -O2 -fPIC -Wall -Wshadow -I"$out" -I"$include" -o "$out/forward.o" "$here/forward.c"
$cc -c -O2 -fPIC -o "$out/unsupported.o" "$out/unsupported.c"
# As one object, so that the linker never takes a weak definition for a forwarded call.
$cc -r -nostdlib -o "$out/cuda.o" "$out/forward.o" "$out/unsupported.o"
rm -f "$out/libcuda.a"
${AR:-ar} rcs "$out/libcuda.a" "$out/cuda.o"
