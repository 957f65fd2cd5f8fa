version: 1
rules:
  - id: build-not-release
    summary: The build is not a user build with release keys.
    why: Some rules go easy on such a build, so its report says less about the one that ships. The pack release makes it an error.
    reference: Android CDD 3.2.2, TYPE and TAGS.
    severity: note
    for: firmware
    where: firmware.build_type != "user" || "release-keys" not in split(firmware.build_tags, ",")
    message: >-
      The build's type is "{{ firmware.build_type }}" and its tags are "{{ firmware.build_tags }}"{{
      firmware.build_type in ["eng", "userdebug"] ? "; debuggable-app and selinux-permissive are off" : "" }}{{
      firmware.build_type != "user" ? "; build-insecure is off and verified-boot-weak is a note" : "" }}{{
      firmware.build_tags contains "test-keys" ? "; test-key is a warning" : "" }}
    fix: Check the signed user build too before you ship it.
    examples:
      - facts: {firmware: {build_type: userdebug, build_tags: release-keys}}
        expect: note
        message: debuggable-app
      - facts: {firmware: {build_type: user, build_tags: test-keys}}
        expect: note
        message: test-key is a warning
      - facts: {firmware: {build_type: user, build_tags: "oem,release-keys"}}
        expect: none
