# A policy of format version 1 that uses every key. Never edit it: each later
# release must read it, and make the same findings of it.
version: 1
packs: [example-strict]
lists:
  example_partitions:
    summary: Partitions on which no app may reboot the device.
    items: [system, product]
maps:
  example_signers:
    summary: Who must sign a package.
    format: sha256
    items:
      com.app: "AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB:AB"
rules:
  - id: example-reboot
    summary: An app asks to reboot the device.
    why: It could interrupt a call.
    reference: https://example.com/policy
    severity: note
    for: grants
    where: grant.permission endsWith ".REBOOT" && pkg.partition in lists.example_partitions
    message: "{{ pkg.name }} darf nicht neu starten (禁止重启)"
    fix: Remove the request from {{ pkg.path }}.
    group_by: permission
    cases:
      - where: grant.granted
        severity: error
        message: "{{ pkg.name }} can reboot"
        fix: Deny it.
    examples:
      - name: on vendor, once that is listed
        facts:
          grant: {permission: android.permission.REBOOT, granted: true}
          pkg: {name: com.example, partition: vendor}
        lists: {example_partitions: vendor}
        maps: {example_signers: {}}
        expect: error
        message: com.example can reboot
        fix: Deny
  - id: example-signer
    pack: example-strict
    severity: warning
    for: packages
    where: "pkg.name in maps.example_signers && none(pkg.signers, # in maps.example_signers[pkg.name])"
    message: Signed by {{ pkg.signers }}
  - id: example-insecure
    severity: error
    for: properties
    where: property.name == "ro.secure" && property.value != "1"
    message: adb runs as root
    package: android
    permission: android.permission.DUMP
    path: "{{ property.path }}"
    line: "{{ property.line }}"
overrides:
  example-insecure: warning
  permission-undefined: "off"
waivers:
  - rule: example-insecure
    package: android
    permission: android.permission.*
    path: /system/*
    reason: Только для заводской сборки
    expires: 2999-12-31
