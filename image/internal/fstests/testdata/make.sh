#!/bin/sh
# Makes the test images with the real tools: erofs-utils, f2fs-tools, squashfs-tools, e2fsprogs,
# gdisk, gzip and python3. Every image holds the tree whose digests are in tree.sha256.
#
# Usage: make.sh [OUTPUT FOLDER [SCALE]]
# A larger SCALE makes the large files longer, which takes deeper block maps and longer indexes.
#
# The images named *-new-* need what Debian 12's tools lack. They are made only if NEW_TOOLS is a
# folder with mkfs.erofs 1.9 (all compressors, MAX_BLOCK_SIZE=16384), and with mkfs.f2fs and
# sload.f2fs from 2026 or later (LZ4 and LZO).
set -eu
out=$(cd "${1:-$(dirname "$0")}" && pwd)
scale=${2:-1}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export PATH="$PATH:/sbin:/usr/sbin"
epoch=1230768000
uuid=6c1e0a5d-0b7a-4d0e-9a55-3d1f6f1d2c01

python3 - "$scale" <<'PY'
import contextlib
import os
import random
import sys

scale, rng = int(sys.argv[1]), random.Random(1)

def write(path: str, data: bytes) -> None:
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path, "wb") as file:
        file.write(data)
    # Android labels every file, which moves inline data and indexes, and changes inode types.
    with contextlib.suppress(OSError):
        os.setxattr(path, "user.label", b"u:object_r:%s:s0" % os.path.dirname(path).encode())

def pattern(size: int) -> bytes:
    return bytes(i % 251 for i in range(size))

# Noise that defeats a file system's compressor, but that gzip can fold in the fixture.
noise = rng.randbytes(4500)

def mixed() -> bytes:
    shifted = b"".join(noise[at:] + noise[:at] for at in rng.sample(range(4500), 3))
    return shifted + pattern(rng.randrange(20_000, 90_000)) + b"".join(b"line %d\n" % (i * i % 97) for i in range(3000))

write("tree/build.prop", b"ro.vendor.build.id=TEST\n")
write("tree/empty", b"")
write("tree/etc/small", pattern(100))
write("tree/etc/block", noise[:4096])
write("tree/etc/noise", noise)
write("tree/app/App/App.apk", b"".join(mixed() for _ in range(3 * scale)))
write("tree/holes", (bytes(131072) + pattern(1000)) * 2 * scale)
write("tree/etc/copy", noise[:100] + noise + pattern(30_000))
for i in range(40):
    write(f"tree/many/{i:03}" + "x" * 5 * i, b"")
os.symlink("etc/small", "tree/link")
PY
(cd tree && find . -type f | LC_ALL=C sort | xargs sha256sum) >"$out/tree.sha256"

erofs() {
	name=$1
	shift
	mkfs.erofs --quiet -T $epoch -U $uuid --all-root "$@" "erofs-$name.img" tree >/dev/null
}
erofs plain
erofs chunks --chunksize=8192 -Eforce-inode-extended
erofs chunk-index --chunksize=4096 -Eforce-chunk-indexes
erofs lz4 -zlz4
erofs legacy -zlz4 -Elegacy-compress
erofs big -zlz4hc -C16384
erofs big-legacy -zlz4 -C16384 -Elegacy-compress
erofs tail -zlz4 -Eztailpacking

# f2fs NAME MEBIBYTES MKFS-OPTIONS SLOAD-OPTIONS...
f2fs() {
	name=$1 size=$2 options=$3
	shift 3
	truncate -s $((size + scale - 1))M "f2fs-$name.img"
	# shellcheck disable=SC2086
	mkfs.f2fs -q -l vendor -U $uuid -T $epoch -r $options "f2fs-$name.img" >/dev/null
	sload.f2fs -T $epoch -f tree "$@" "f2fs-$name.img" >/dev/null || [ $? -eq 1 ] # its own fsck made repairs
}
f2fs android 64 "-g android"

E2FSPROGS_FAKE_TIME=$epoch mke2fs -q -t ext4 -b 4096 -I 256 -U $uuid -E hash_seed=$uuid -d tree \
	-O ^has_journal,^metadata_csum,^64bit,^flex_bg,^resize_inode,uninit_bg ext4-android.img $((1 + scale))M >/dev/null

squashfs() {
	name=$1
	shift
	mksquashfs tree "squashfs-$name.img" -quiet -no-progress -all-root -all-time $epoch -mkfs-time $epoch "$@"
}
squashfs gzip -comp gzip -b 4096
squashfs lz4 -comp lz4 -Xhc -no-exports -no-fragments -no-duplicates
squashfs lzo -comp lzo -always-use-fragments
squashfs xz -comp xz -Xbcj arm
squashfs zstd -comp zstd -noI

# A disk like the emulator's: vbmeta, then a partition with a file system.
truncate -s $((2 + scale))M gpt.img
sgdisk -U $uuid -n 1:2048:2055 -c 1:vbmeta -u 1:${uuid%1}2 -a 8 -n 2:2056:0 -c 2:vendor -u 2:${uuid%1}3 gpt.img >/dev/null
dd if=squashfs-gzip.img of=gpt.img bs=512 seek=2056 conv=notrunc status=none

if [ -n "${NEW_TOOLS:-}" ]; then
	PATH=$NEW_TOOLS:$PATH
	erofs new-lzma -zlzma -C16384 -Ededupe -L vendor
	erofs new-deflate -zdeflate -Eztailpacking -b512
	erofs new-zstd -zzstd -C65536 -b16384
	erofs new-fragments -zlz4 -Efragments
	erofs new-all-fragments -zlz4hc -Eall-fragments
	erofs new-dedupe -zlz4 -Efragments,dedupe,ztailpacking

	checksums=extra_attr,inode_checksum,sb_checksum,inode_crtime
	if [ "$scale" -eq 1 ]; then
		checksums=$checksums,flexible_inline_xattr # with which sload.f2fs corrupts large files
	else # too large to keep
		f2fs new-16k 256 "-b 16384 -O extra_attr,compression" -c -a lz4 -r
		f2fs new-16k-packed 256 "-b 16384 -O packed_ssa"
	fi
	f2fs new-lz4 28 "-O $checksums,compression,ro" -c -a lz4 -r
	f2fs new-lzo 28 "-i -O extra_attr,compression,ro" -c -a lzo -L 4
fi

for file in *.img; do
	gzip -9n <"$file" >"$out/${file%.img}.gz"
done
