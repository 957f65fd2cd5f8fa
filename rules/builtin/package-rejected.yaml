version: 1
rules:
  - id: package-rejected
    summary: An APK in a scanned folder is not installed.
    why: Android logs the fault and boots on without the app, so nothing else shows that it is missing.
    reference: InstallPackageHelper.installPackagesFromDir in Android's source.
    severity: error
    for: rejections
    where: rejection.cause not in ["by-design", "duplicate", "shared-user-signer", "library"]
    message: "Not installed: {{ rejection.reason }}"
    fix: '{{ rejection.hint != "" ? rejection.hint : "Rebuild the APK, or remove it from the image." }}'
    cases:
      - where: rejection.cause == "not-in-settings"
        severity: warning
    examples:
      - facts: {rejection: {cause: archive, reason: not a zip file}}
        expect: error
        message: "Not installed: not a zip file"
      - name: a leftover on the data partition
        facts: {rejection: {cause: not-in-settings}}
        expect: warning
      - name: an overlay that a property switches off
        facts: {rejection: {cause: by-design}}
        expect: none
