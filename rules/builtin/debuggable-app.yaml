version: 1
rules:
  - id: debuggable-app
    summary: An app sets android:debuggable on a build that is not for debugging.
    why: Anyone with adb can run code as the app, with its data and its permissions.
    reference: CTS DebuggableTest#testNoDebuggable.
    severity: warning
    for: packages
    where: pkg.debuggable && firmware.build_type not in ["eng", "userdebug"]
    message: It is debuggable
    fix: Ship a release build of the app, without android:debuggable.
    cases:
      - where: pkg.privileged || pkg.platform_signed || pkg.uid < 10000
        severity: error
        message: 'It is debuggable, and {{ pkg.uid < 10000 ? "runs in a system UID" : pkg.privileged ? "privileged" : "platform-signed" }}'
    examples:
      - facts: {pkg: {debuggable: true, uid: 10001}, firmware: {build_type: user}}
        expect: warning
      - facts: {pkg: {debuggable: true, uid: 10001, privileged: true}, firmware: {build_type: user}}
        expect: error
        message: and privileged
      - facts: {pkg: {debuggable: true}, firmware: {build_type: userdebug}}
        expect: none
