#!/usr/bin/env bash
# Builds the demo images beside this script from src/. See README.md.
set -euo pipefail
umask 022
export LC_ALL=C TZ=UTC PATH="$PATH:/usr/sbin:/sbin"

here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

readonly build_time=1672531200 # ro.build.date.utc
# Supplies the IDs of manifest attributes. Nothing of it goes into the images.
readonly attributes=/usr/share/android-framework-res/framework-res.apk

# make_key NAME
make_key() {
	openssl genpkey -quiet -algorithm RSA -pkeyopt rsa_keygen_bits:2048 -out "$work/$1.key"
	openssl req -new -x509 -key "$work/$1.key" -subj "/O=imglint demo/CN=$1" -set_serial 1 -days 10000 -out "$work/$1.pem"
	openssl pkcs8 -topk8 -nocrypt -in "$work/$1.key" -outform DER -out "$work/$1.pk8"
}

# make_apk FOLDER KEY replaces the sources in a folder of the tree with their APK.
make_apk() {
	local folder=$work/tree/$1 key=$work/$2 resources=()
	if [[ -d $folder/res ]]; then
		aapt2 compile --dir "$folder/res" -o "$work/resources.zip"
		resources=("$work/resources.zip")
	fi
	aapt2 link -I "$attributes" --manifest "$folder/AndroidManifest.xml" -o "$work/linked.apk" \
		--min-sdk-version 33 --target-sdk-version 33 --version-code 33 --version-name 13 \
		"${resources[@]}"
	zipalign -f 4 "$work/linked.apk" "$work/aligned.apk"
	rm -r "$folder"

	local apk=$folder/${1##*/}.apk
	[[ $1 == system/framework/* ]] && apk=$folder.apk
	mkdir -p "${apk%/*}"
	apksigner sign --key "$key.pk8" --cert "$key.pem" --v1-signing-enabled false --v4-signing-enabled false \
		--out "$apk" "$work/aligned.apk"
}

# make_image PARTITION FOLDER writes ext4 with the features that Android's build uses.
make_image() {
	local raw=$work/$1.raw uuid
	uuid=$(printf %s "$1" | md5sum | sed -E 's/(.{8})(.{4})(.{4})(.{4})(.{12}).*/\1-\2-\3-\4-\5/')
	find "$2" -exec touch -d "@$build_time" {} +
	E2FSPROGS_FAKE_TIME=$build_time mke2fs -q -t ext4 -b 4096 -I 256 -N 64 -m 0 -L "$1" -U "$uuid" -E "hash_seed=$uuid" \
		-O none,ext_attr,dir_index,filetype,extent,sparse_super,large_file,huge_file,uninit_bg,dir_nlink,extra_isize \
		-d "$2" "$raw" 4M >/dev/null
	img2simg "$raw" "$here/$1.img"
}

cp -R "$here/src" "$work/tree"
for key in platform oem partner chip; do
	make_key "$key"
done

make_apk system/framework/framework-res platform
make_apk system/priv-app/ExtServices platform
make_apk system/priv-app/PackageInstaller platform
make_apk system/priv-app/PermissionController platform
make_apk system/app/ExtShared platform
make_apk system/app/SdkSandbox platform
make_apk system_ext/priv-app/Settings platform
make_apk system_ext/priv-app/Updater oem
make_apk product/priv-app/DeviceCare oem
make_apk product/app/Weather partner
make_apk vendor/app/CameraCalibration chip

# The system image is the device's root, with mount points for the others.
mkdir "$work/root"
mv "$work/tree/system" "$work/root/system"
for partition in system_ext product vendor; do
	mkdir "$work/root/$partition"
	ln -s "/$partition" "$work/root/system/$partition"
	make_image "$partition" "$work/tree/$partition"
done
make_image system "$work/root"
