version: 1
lists:
  denied_certificates:
    summary: Certificates and APEX payload keys that the firmware must not trust, such as leaked or internal test keys.
    format: sha256
rules:
  - id: signer-denied
    summary: The firmware trusts a key that the policy denies.
    why: A key that has leaked, or that every developer has, is as weak as a public one. It needs lists.denied_certificates.
    reference: CTS PackageSignatureTest#testPackageSignatures does the same for AOSP's keys.
    severity: error
    for: keys
    where: >-
      key.sha256 in lists.denied_certificates
      && (!key.past || any(key.capabilities, # in ["shared-user", "permission", "rollback"]))
    message: 'The {{ key.past ? "past " : "" }}{{ key.use }} key {{ key.sha256 }} is denied'
    fix: Sign with another key. When you rotate away from this one, leave it no capability but installed-data.
    examples:
      - facts: {key: {use: ota, sha256: &leaked abababababababababababababababababababababababababababababababab}}
        lists: {denied_certificates: [*leaked]}
        expect: error
      - facts: {key: {use: ota, sha256: *leaked}}
        expect: none
