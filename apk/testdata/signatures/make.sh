#!/bin/sh
# Rebuilds the signed fixtures. Needs aapt2, apksigner, openssl, zip and unzip.
# The private keys are made afresh and thrown away; only their certificates are kept.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# key NAME GENPKEY-OPTION...
key() {
	name=$1
	shift
	openssl genpkey -quiet "$@" -out "$work/$name.key"
	openssl pkcs8 -topk8 -nocrypt -in "$work/$name.key" -outform DER -out "$work/$name.pk8"
	openssl req -x509 -key "$work/$name.key" -days 10000 -subj "/O=Example, Inc./CN=$name" -out "$name.crt"
}

signer() { echo "--key $work/$1.pk8 --cert $1.crt"; }

# sign NAME SCHEMES APKSIGNER-OPTION...
sign() {
	out=$1.apk schemes=$2
	shift 2
	for scheme in 1 2 3 4; do
		case $schemes in *$scheme*) on=true ;; *) on=false ;; esac
		set -- "--v$scheme-signing-enabled" $on "$@"
	done
	apksigner sign "$@" --out "$out" unsigned.apk
}

key rsa -algorithm RSA -pkeyopt rsa_keygen_bits:2048
key rsa-small -algorithm RSA -pkeyopt rsa_keygen_bits:512
key rsa-exponent -algorithm RSA -pkeyopt rsa_keygen_bits:2048 -pkeyopt rsa_keygen_pubexp:4294967297
key ec -algorithm EC -pkeyopt ec_paramgen_curve:P-384
openssl genpkey -quiet -genparam -algorithm DSA -pkeyopt dsa_paramgen_bits:2048 -out "$work/dsa.params"
key dsa -paramfile "$work/dsa.params"

echo '<manifest package="com.example.signed"/>' >"$work/AndroidManifest.xml"
aapt2 link --manifest "$work/AndroidManifest.xml" -o "$work/unsigned.apk"
long=a-name-so-long-that-the-jar-manifest-has-to-continue-it-on-a-second-line.txt
echo 'signed payload' >"$work/classes.dex"
echo 'text' >"$work/$long"
(cd "$work" && zip -q0X unsigned.apk classes.dex "$long")
cp "$work/unsigned.apk" .

apksigner rotate --out "$work/lineage" --old-signer $(signer rsa) --set-shared-uid false --new-signer $(signer ec)

sign v1-sha1 1 $(signer rsa)
sign v1-small-key 1 --min-sdk-version 21 $(signer rsa-small)
sign v1-two-signers 1 --min-sdk-version 21 $(signer dsa) --next-signer $(signer ec)
sign v1v2v3 123 $(signer rsa)
sign v2-two-signers 2 $(signer dsa) --next-signer $(signer ec)
sign v2-large-exponent 2 $(signer rsa-exponent)
sign verity 23 --verity-enabled true $(signer rsa)
sign rotated 123 --lineage "$work/lineage" $(signer rsa) --next-signer $(signer ec)

# apksigner writes neither signed attributes, MD5 nor indefinite lengths.
cp v1-sha1.apk "$work/cms.apk"
unzip -q v1-sha1.apk 'META-INF/*' -d "$work"
openssl cms -sign -binary -md md5 -signer rsa.crt -inkey "$work/rsa.key" -nodetach -stream \
	-in "$work/META-INF/RSA.SF" -outform DER -out "$work/META-INF/RSA.RSA"
(cd "$work" && zip -qX cms.apk META-INF/RSA.RSA)
cp "$work/cms.apk" v1-signed-attributes.apk
