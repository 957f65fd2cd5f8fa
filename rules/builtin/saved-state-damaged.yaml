version: 1
rules:
  - id: saved-state-damaged
    summary: A state file on the data partition is damaged.
    why: Android falls back on a copy or starts afresh, so users can lose installed apps, their data and their grants.
    reference: Settings.readLPw in Android's source.
    severity: warning
    group_by: path
    for: file_problems
    where: problem.cause == "saved-state" && !problem.fatal
    message: "{{ problem.message }}"
    fix: Check that the data partition was copied whole, from a device that was shut down cleanly.
    examples:
      - facts: {problem: {cause: saved-state}}
        expect: warning
      - name: boot-failure reports what stops the boot
        facts: {problem: {cause: saved-state, fatal: true}}
        expect: none
