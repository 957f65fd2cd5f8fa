version: 1
rules:
  - id: signature-invalid
    summary: The contents of an APK do not match its signature.
    why: >-
      It was changed after signing. The boot does not look for this in system apps, but the same file would be refused as
      an update. It needs --verify-signatures. An APK whose dex files were stripped for preoptimisation is exempt.
    reference: Android CDD 4 [C-0-2].
    severity: warning
    for: packages
    where: pkg.signature_fault != ""
    message: "The signature does not verify: {{ pkg.signature_fault }}"
    fix: Find the build step that changes the APK after signing, and sign it after that step.
    examples:
      - facts: {pkg: {system: true, signature_fault: digest of contents did not verify}}
        expect: warning
      - facts: {pkg: {system: true}}
        expect: none
