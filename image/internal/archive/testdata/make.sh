#!/bin/sh
# Packs one small tree with Info-ZIP and GNU tar.
#
# Usage: make.sh [OUTPUT FOLDER]
set -eu
out=$(cd "${1:-$(dirname "$0")}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

mkdir -p tree/dir
cd tree
printf text >dir/file
printf long >"$(printf '%0120d' 0)"
ln dir/file hard
ln -s dir/file link
truncate -s 65536 holes
printf end >>holes
find . -exec touch -h -d 2009-01-01 {} +

zip -qryX ../deflate.zip .
zip -qryX -0 -fz ../stored64.zip .
zip -qryX -Z bzip2 ../bzip2.zip .
for format in gnu posix; do
	tar -cSf ../$format.tar --format=$format --sort=name --owner=0 --group=0 --numeric-owner -b1 .
done
cd ..
for file in *.zip *.tar; do
	gzip -9n <"$file" >"$out/$file.gz"
done
