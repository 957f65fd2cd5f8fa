version: 1
rules:
  - id: boot-failure
    summary: The system server throws during the boot, for a cause that has no rule of its own.
    why: The device restarts the system server for ever and never leaves the boot animation.
    reference: https://source.android.com/docs/core/tests/debug/rescue-party
    severity: error
    for: boot_failures
    where: failure.cause not in ["allowlist", "shared-user-signer"]
    message: "The boot stops: {{ failure.exception }}"
    fix: "{{ failure.hint }}"
    examples:
      - facts:
          failure: {cause: property}
        expect: error
      - name: a cause with a rule of its own
        facts:
          failure: {cause: allowlist}
        expect: none
