version: 1
rules:
  - id: platform-permission-weakened
    summary: A platform permission is easier to get than in AOSP.
    why: >-
      The framework's checks assume AOSP's level, so a lower one opens the API to apps that were never meant to have it.
      An added flag is only a note. The levels are known for API 28 to 35.
    reference: Android CDD 9.1 [C-0-1]; CTS PermissionPolicyTest#platformPermissionPolicyIsUnaltered.
    severity: error
    group_by: permission
    for: permissions
    where: >-
      permission.owner == "android" && permission.aosp_kind not in ["", "normal"]
      && (permission.kind == "normal" || (permission.aosp_kind != "runtime"
        && (permission.kind not in [permission.aosp_kind, "internal"] || any(permission.flags, # not in permission.aosp_flags))))
    message: "{{ permission.name }} is {{ permission.kind }}, but {{ permission.aosp_kind }} in AOSP"
    fix: Restore its android:protectionLevel in the manifest of framework-res.
    cases:
      - where: permission.kind in ["signature", "internal"]
        severity: note
        message: >-
          {{ permission.name }} is {{ permission.kind }}{{ join(map(permission.flags, "|" + #), "") }},
          but {{ permission.aosp_kind }}{{ join(map(permission.aosp_flags, "|" + #), "") }} in AOSP
    examples:
      - facts: {permission: {owner: android, kind: normal, aosp_kind: runtime}}
        expect: error
      - facts: {permission: {owner: android, kind: runtime, aosp_kind: signature}}
        expect: error
      - facts: {permission: {owner: android, kind: signature, flags: [privileged], aosp_kind: signature}}
        expect: note
        message: is signature|privileged, but signature in AOSP
      - name: stronger
        facts: {permission: {owner: android, kind: signature, aosp_kind: runtime}}
        expect: none
      - name: a flag removed
        facts: {permission: {owner: android, kind: signature, aosp_kind: signature, aosp_flags: [privileged]}}
        expect: none
      - name: the OEM's own
        facts: {permission: {owner: android, kind: normal}}
        expect: none
