version: 1
rules:
  - id: release-build-type
    pack: release
    summary: The build is not a user build with release keys.
    why: Other builds are open to debugging, or signed with keys that are not kept secret.
    reference: CTS BuildTest#testIsSecureUserBuild; Android CDD 3.2.2, TYPE and TAGS.
    severity: error
    for: firmware
    where: firmware.build_type != "user" || "release-keys" not in split(firmware.build_tags, ",")
    message: The build's type is "{{ firmware.build_type }}" and its tags are "{{ firmware.build_tags }}"
    fix: Build the user variant, and sign it with the release keys.
    examples:
      - facts: {firmware: {build_type: user, build_tags: dev-keys}}
        expect: error
      - facts: {firmware: {build_type: user, build_tags: release-keys}}
        expect: none
