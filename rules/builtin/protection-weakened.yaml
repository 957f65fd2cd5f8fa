version: 1
rules:
  - id: protection-weakened
    pack: strict-update
    summary: A permission is easier to get than in the older build.
    why: Whatever it guards is now open to more apps. It needs --from.
    reference: Android CDD 9.1 [C-0-1].
    severity: error
    group_by: permission
    for: changes
    where: change.kind == "protection-weakened"
    message: "{{ change.text }}"
    fix: Restore its android:protectionLevel, or waive the finding once the change has been reviewed.
    examples:
      - facts: {change: {kind: protection-weakened}}
        expect: error
      - facts: {change: {kind: permission-lost}}
        expect: none
