version: 1
rules:
  - id: boot-undecided
    summary: The inputs do not decide whether the firmware boots.
    why: Something that the boot depends on was not given, so a report without errors is no all-clear.
    reference: InitAppsHelper.scanSystemDirs and SystemConfig.readAllPermissions in Android's source.
    severity: warning
    for: firmware
    where: firmware.verdict == "unknown"
    message: The inputs do not decide whether this firmware boots
    fix: Give every partition. Until then, --prop KEY=VALUE can set a property that a missing one would.
    examples:
      - facts:
          firmware: {verdict: unknown}
        expect: warning
      - facts:
          firmware: {verdict: boots}
        expect: none
