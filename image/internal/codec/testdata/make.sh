#!/bin/sh
# Compresses 70,000 bytes of imagetest.Pattern with each real tool.
#
# Usage: make.sh [OUTPUT FOLDER]
set -eu
cd "${1:-$(dirname "$0")}"
python3 -c 'import sys; sys.stdout.buffer.write(bytes(i % 251 for i in range(70000)))' >plain
trap 'rm plain' EXIT

gzip -nc plain >plain.gzip
xz -c plain >plain.xz
bzip2 -c plain >plain.bzip2
zstd -qc plain >plain.zstd
brotli -c plain >plain.brotli
lz4 -qc -B4 --content-size plain >plain.lz4
lz4 -qc -B4 -BD --no-frame-crc plain >linked.lz4
