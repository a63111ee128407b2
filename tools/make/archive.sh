#!/bin/sh
# archive.sh VERSION OS/ARCH DIR builds one release archive in DIR.
set -eu
export CGO_ENABLED=0 GOOS="${2%/*}" GOARCH="${2#*/}"
name=cenlmc-$1-$GOOS-$GOARCH
rm -rf "${3:?}/$name"
mkdir -p "$3/$name"

go build -trimpath -ldflags "-s -w -X github.com/cenlmc/cenlmc/internal/base/version.release=$1" -o "$3/$name/" ./cmd/cenlmc-gpu
cp -R README.md LICENSE docs examples "$3/$name/"

# The licences of the modules that are linked in.
go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/cenlmc-gpu | sort -u |
	while read -r module folder; do
		printf '\n==== %s\n\n' "$module"
		find "$folder" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' \) -exec cat {} +
	done >"$3/$name/THIRD-PARTY-LICENSES"

cd "$3"
if [ "$GOOS" = windows ]; then
	python3 -m zipfile -c "$name.zip" "$name"
else
	tar -czf "$name.tar.gz" "$name"
fi
rm -r "$name"
