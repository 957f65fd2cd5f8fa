version: 1
rules:
  - id: boot-failure
    summary: The system server throws during the boot, for a cause that has no rule of its own.
    why: The device restarts the system server for ever and never leaves the boot animation.
    reference: SystemServer.run in Android's source.
    severity: error
    for: boot_failures
    where: >-
      !failure.itemized && !failure.update_only && failure.cause not in ["required-package", "oem-permission"]
    message: "The boot stops: {{ failure.exception }}"
    fix: '{{ failure.hint != "" ? failure.hint : "Correct what the exception names." }}'
    examples:
      - facts: {failure: {cause: property, hint: Set it.}}
        expect: error
        fix: Set it.
      - name: another rule reports each item
        facts: {failure: {cause: allowlist, itemized: true}}
        expect: none
      - name: no other rule has anything to report
        facts: {failure: {cause: allowlist}}
        expect: error
      - name: a cause with a rule of its own
        facts: {failure: {cause: required-package}}
        expect: none
