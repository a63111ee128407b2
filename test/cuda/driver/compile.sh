#!/bin/sh
# Usage: compile.sh SOURCE.cu PTX OBJECT COMPILER [FLAG...]
# Compiles a kernel file for the host, and registers each entry of its PTX with the stand-in.
set -eu
source=$1
ptx=$2
object=$3
shift 3
{
	echo "#include \"$source\""
	sed -n 's/.*\.entry \(.*\)($/STANDIN_KERNEL(\1)/p' "$ptx"
} | "$@" -include "$(dirname "$0")/device.h" -Wno-unknown-pragmas -fno-builtin -c -o "$object" -x c++ -
