version: 1
rules:
  - id: release-development-app
    pack: release
    summary: A build for release has an app that is debuggable or marked test-only.
    why: Such an APK is a developer's build that was checked in by mistake.
    reference: CTS DebuggableTest#testNoDebuggable.
    severity: error
    for: packages
    where: pkg.system && (pkg.debuggable || pkg.test_only)
    message: 'It sets android:{{ pkg.debuggable ? "debuggable" : "testOnly" }}'
    fix: Ship a release build of the app.
    examples:
      - facts: {pkg: {system: true, test_only: true}}
        expect: error
      - facts: {pkg: {system: true}}
        expect: none
