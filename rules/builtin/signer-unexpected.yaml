version: 1
maps:
  expected_signers:
    summary: The certificates that may sign a package or an APEX's container, by its name.
    format: sha256
rules:
  - id: signer-unexpected
    summary: A package or an APEX is not signed with the certificate that the policy pins for it.
    why: >-
      A prebuilt that was signed again by mistake can no longer be updated from its store, and one that was swapped may
      be another app. It needs maps.expected_signers.
    reference: InstallPackageHelper.preparePackageLI in Android's source.
    severity: error
    for: keys
    where: >-
      key.owner in maps.expected_signers && key.use != "apex-payload" && !key.past
      && key.sha256 not in maps.expected_signers[key.owner]
    message: It is signed with {{ key.sha256 }}, not with {{ maps.expected_signers[key.owner] }}
    fix: Ship the file as its owner signed it, or add the new certificate to maps.expected_signers.
    examples:
      - facts: {key: {use: package, owner: com.example.store, sha256: other}}
        maps: &pins {expected_signers: {com.example.store: &pinned abababababababababababababababababababababababababababababababab}}
        expect: error
      - facts: {key: {use: package, owner: com.example.store, sha256: *pinned}}
        maps: *pins
        expect: none
