version: 1
rules:
  - id: signer-weak
    summary: A package is signed with an SDK debug certificate, or with an RSA or DSA key of under 2048 bits.
    why: >-
      A debug key lies unprotected on a developer's machine, and a short key can be broken. Whoever has the key can
      update the app. A certificate's own digest algorithm and its expiry do not matter: Android uses neither.
    reference: ApkSignatureVerifier.verify in Android's source, which accepts such keys.
    severity: note
    group_by: package
    for: keys
    where: >-
      key.use == "package" && !key.past
      && (key.subject contains "CN=Android Debug" || (key.algorithm in ["RSA", "DSA"] && key.bits < 2048))
    message: It is signed with a {{ key.bits }}-bit {{ key.algorithm }} key
    fix: Rotate to a release key of 2048 bits or more, with apksigner rotate.
    cases:
      - where: key.subject contains "CN=Android Debug"
        severity: warning
        message: It is signed with an SDK debug certificate
        fix: Ship a release build of the app, signed with a release key.
    examples:
      - facts: {key: {use: package, subject: "CN=Android Debug,O=Android,C=US", algorithm: RSA, bits: 2048}}
        expect: warning
      - facts: {key: {use: package, algorithm: RSA, bits: 1024}}
        expect: note
      - facts: {key: {use: package, algorithm: EC, bits: 256}}
        expect: none
