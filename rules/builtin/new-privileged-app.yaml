version: 1
rules:
  - id: new-privileged-app
    pack: strict-update
    summary: A package is privileged that was not in the older build.
    why: A privileged app runs in a wider SELinux domain, and gets other apps' privileged permissions unlisted. It needs --from.
    reference: Android CDD 9.1 [C-0-2].
    severity: error
    for: changes
    where: change.kind == "privilege-gained" || (change.kind == "package-added" && pkg.privileged)
    message: It is newly privileged
    fix: Move it out of priv-app, or waive the finding once the app has been reviewed.
    examples:
      - facts: {change: {kind: package-added}, pkg: {privileged: true}}
        expect: error
      - facts: {change: {kind: package-added}}
        expect: none
