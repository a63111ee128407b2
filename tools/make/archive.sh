#!/bin/sh
# archive.sh VERSION OS/ARCH DIR builds one release archive in DIR.
set -eu
system=${2%/*}
name=cenlmc-$1-$system-${2#*/}
rm -rf "${3:?}/$name"
mkdir -p "$3/$name"

python3 tools/make/engine.py "$1" "$2" "$3/$name"
cp -R README.md LICENSE docs examples "$3/$name/"

cd "$3"
if [ "$system" = windows ]; then
	python3 -m zipfile -c "$name.zip" "$name"
else
	tar -czf "$name.tar.gz" "$name"
fi
rm -r "$name"
