version: 1
rules:
  - id: patch-level-stale
    summary: A security patch level is over 90 days older than the build, or lower than the older build's.
    why: The build lacks fixes that were public when it was made. One that lowers the level takes fixes away from users.
    reference: Android CDD 3.2.2, SECURITY_PATCH.
    severity: note
    for: patch_levels
    where: patch.age_days > 90 || patch.level < patch.previous
    message: The {{ patch.partition }} patch level {{ patch.level }} is {{ patch.age_days }} days older than the build
    fix: Merge the later security patches, and raise the level.
    cases:
      - where: patch.level < patch.previous
        severity: warning
        message: The {{ patch.partition }} patch level falls from {{ patch.previous }} to {{ patch.level }}
    examples:
      - facts: {patch: {level: "2024-01-05", age_days: 91}}
        expect: note
      - facts: {patch: {level: "2024-01-05", previous: "2024-02-05"}}
        expect: warning
      - facts: {patch: {level: "2024-01-05", age_days: 90}}
        expect: none
