version: 1
rules:
  - id: privapp-not-enforced
    summary: The privileged-permission allowlist is not enforced.
    why: Every privileged app gets any privileged permission that it asks for, and the build fails CTS.
    reference: CTS PrivappPermissionsTest#privappPermissionsMustBeEnforced.
    severity: warning
    for: firmware
    where: firmware.allowlist_mode in ["log", "off"]
    message: ro.control_privapp_permissions is {{ firmware.properties["ro.control_privapp_permissions"] }}, not enforce
    fix: Fill the gaps that privapp-not-allowlisted reports, then set ro.control_privapp_permissions=enforce.
    cases:
      - where: firmware.properties["ro.control_privapp_permissions"] == ""
        message: ro.control_privapp_permissions is unset, so the allowlist is not enforced
    examples:
      - facts: {firmware: {allowlist_mode: log, properties: {ro.control_privapp_permissions: log}}}
        expect: warning
        message: is log
      - facts: {firmware: {allowlist_mode: "off"}}
        expect: warning
        message: unset
      - name: the partition that would set it was not given
        facts: {firmware: {allowlist_mode: unknown}}
        expect: none
      - name: a release without the allowlist
        facts: {firmware: {allowlist_mode: unsupported}}
        expect: none
