version: 1
rules:
  - id: update-boot-failure
    summary: The firmware boots when it is flashed, but not as an update of the older build.
    why: >-
      The state that the older build left on the data partition leads to an exception. Every test on a wiped device passes,
      and customers' devices loop after the update. It needs --from.
    reference: Settings.readLPw and InstallPackageHelper.addForInitLI in Android's source.
    severity: error
    for: boot_failures
    where: failure.update_only && !failure.itemized
    message: "The boot stops, but only after an update: {{ failure.exception }}"
    fix: '{{ failure.hint != "" ? failure.hint : "Correct what the exception names." }}'
    examples:
      - facts: {failure: {cause: saved-state, update_only: true}}
        expect: error
      - name: a first boot fails too
        facts: {failure: {cause: property}}
        expect: none
      - name: another rule reports each item
        facts: {failure: {cause: allowlist, update_only: true, itemized: true}}
        expect: none
