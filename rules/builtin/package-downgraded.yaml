version: 1
rules:
  - id: package-downgraded
    pack: strict-update
    summary: A package has a lower version than in the older build.
    why: The app keeps data that a later version wrote, and loses that version's fixes. It needs --from.
    reference: InstallPackageHelper.addForInitLI in Android's source.
    severity: error
    for: changes
    where: change.kind == "package-downgraded"
    message: "{{ change.text }}"
    fix: Ship a version that is at least as high as the older build's.
    examples:
      - facts: {change: {kind: package-downgraded}}
        expect: error
      - facts: {change: {kind: package-moved}}
        expect: none
