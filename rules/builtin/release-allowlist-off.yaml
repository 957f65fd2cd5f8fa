version: 1
rules:
  - id: release-allowlist-off
    pack: release
    summary: A build for release does not enforce the privileged-permission allowlist.
    why: It fails CTS.
    reference: CTS PrivappPermissionsTest#privappPermissionsMustBeEnforced.
    severity: error
    for: firmware
    where: firmware.allowlist_mode in ["log", "off"]
    message: The privileged-permission allowlist is not enforced
    fix: Set ro.control_privapp_permissions=enforce.
    examples:
      - facts: {firmware: {allowlist_mode: log}}
        expect: error
      - facts: {firmware: {allowlist_mode: enforce}}
        expect: none
