version: 1
rules:
  - id: package-rejected
    summary: An APK in a scanned folder is not installed.
    why: Android logs the fault and boots on without the app, so nothing else shows that it is missing.
    reference: https://developer.android.com/guide/topics/manifest/manifest-intro
    severity: error
    for: rejections
    where: rejection.cause not in ["by-design", "duplicate", "shared-user-signer"]
    message: "Not installed: {{ rejection.reason }}"
    fix: Rebuild the APK, or remove it from the image.
    cases:
      - where: rejection.hint != ""
        fix: "{{ rejection.hint }}"
    examples:
      - facts:
          rejection: {cause: archive, reason: not a zip file}
        expect: error
        message: "Not installed: not a zip file"
      - name: an overlay that a property switches off
        facts:
          rejection: {cause: by-design}
        expect: none
