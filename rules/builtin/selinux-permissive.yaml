version: 1
rules:
  - id: selinux-permissive
    summary: The SELinux policy has a permissive domain.
    why: SELinux only logs what a process in that domain does, and stops none of it.
    reference: Android CDD 9.7 [C-1-3].
    severity: error
    group_by: path
    for: permissive_domains
    where: firmware.build_type not in ["eng", "userdebug"]
    message: The domain {{ domain.name }} is permissive
    fix: Remove the permissive statement from the domain's .te file, or wrap it in userdebug_or_eng.
    examples:
      - facts: {domain: {name: vendor_hal}, firmware: {build_type: user}}
        expect: error
      - facts: {domain: {name: su}, firmware: {build_type: userdebug}}
        expect: none
