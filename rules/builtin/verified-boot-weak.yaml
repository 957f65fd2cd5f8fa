version: 1
rules:
  - id: verified-boot-weak
    summary: Verified boot is unsigned, switched off, or rests on a public test key.
    why: Whoever can write to the flash can change the system without the boot loader noticing. It needs the vbmeta images.
    reference: Android CDD 9.10 [C-0-2] and [C-1-3].
    severity: error
    group_by: path
    for: vbmeta
    where: >-
      vbmeta.key in lists.avb_test_keys
      || (vbmeta.partition == "vbmeta" && (vbmeta.key == "" || vbmeta.hashtree_disabled || vbmeta.verification_disabled))
    message: >-
      {{ vbmeta.partition }} {{ vbmeta.key in lists.avb_test_keys ? "is signed with a public AVB test key"
       : vbmeta.verification_disabled ? "turns verification off"
       : vbmeta.hashtree_disabled ? "turns dm-verity off" : "is not signed" }}
    fix: Sign each vbmeta image and chained partition with your own AVB key, and pass avbtool no --flags.
    cases:
      - where: firmware.build_type != "user"
        severity: note
    examples:
      - facts: {vbmeta: {partition: vbmeta}, firmware: &user {build_type: user}}
        expect: error
        message: vbmeta is not signed
      - facts:
          vbmeta: {partition: boot, key: 22de3994532196f61c039e90260d78a93a4c57362c7e789be928036e80b77c8c}
          firmware: *user
        expect: error
        message: test key
      - facts: {vbmeta: {partition: vbmeta, key: own, hashtree_disabled: true}, firmware: {build_type: userdebug}}
        expect: note
        message: dm-verity
      - facts: {vbmeta: {partition: vbmeta, key: own}, firmware: *user}
        expect: none
