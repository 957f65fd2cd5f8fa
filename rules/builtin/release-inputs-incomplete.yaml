version: 1
rules:
  - id: release-inputs-incomplete
    pack: release
    summary: A build for release was checked without all that its boot depends on.
    why: A gate that passes on part of the firmware says nothing about the rest.
    reference: InitAppsHelper.scanSystemDirs in Android's source.
    severity: error
    for: firmware
    where: len(firmware.unknowns) > 0
    message: '{{ join(firmware.unknowns, " ") }}'
    fix: Give every partition.
    examples:
      - facts: {firmware: {unknowns: [The vendor partition was not given.]}}
        expect: error
      - facts: {firmware: {verdict: boots}}
        expect: none
