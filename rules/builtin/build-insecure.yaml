version: 1
rules:
  - id: build-insecure
    summary: A user build gives away a shell or root.
    why: >-
      ro.debuggable=1 and ro.secure=0 open root over adb, ro.adb.secure=0 and a preloaded adb_keys file skip the user's
      consent, and su is there to make a process root.
    reference: CTS BuildTest#testIsSecureUserBuild and BannedFilesTest#testNoSu.
    severity: error
    group_by: path
    for: debug_access
    where: >-
      firmware.build_type == "user"
      && (access.name in ["su", "adb_keys"] || access.value == (access.name == "ro.debuggable" ? "1" : "0"))
    message: A user build sets {{ access.name }}={{ access.value }}
    fix: 'Set {{ access.name }}={{ access.value == "0" ? "1" : "0" }}.'
    cases:
      - where: access.name in ["su", "adb_keys"]
        message: A user build ships {{ access.path }}
        fix: Leave the file out of user builds.
    examples:
      - facts: {access: {name: ro.secure, value: "0"}, firmware: &user {build_type: user}}
        expect: error
        fix: ro.secure=1
      - facts: {access: {name: su, path: /system/xbin/su}, firmware: *user}
        expect: error
      - facts: {access: {name: ro.debuggable, value: "0"}, firmware: *user}
        expect: none
      - facts: {access: {name: ro.debuggable, value: "1"}, firmware: {build_type: userdebug}}
        expect: none
