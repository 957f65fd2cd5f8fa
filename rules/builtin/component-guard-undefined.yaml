version: 1
rules:
  - id: component-guard-undefined
    summary: An exported component is guarded by a permission that no package defines.
    why: >-
      The first app to define the permission gets in. A name in android.permission is only a note, because it usually
      belongs to another release.
    reference: ActivityManager.checkComponentPermission and Permission.createOrUpdate in Android's source.
    severity: warning
    group_by: permission
    for: guards
    where: permission.kind == "undefined" && component.exported && component.enabled
    message: The {{ component.kind }} {{ component.name }} is guarded by {{ permission.name }}, which no package defines
    fix: Define the permission at the signature level, correct its name, or stop exporting the component.
    cases:
      - where: permission.name startsWith "android.permission."
        severity: note
    examples:
      - facts:
          component: &exported {exported: true, enabled: true}
          permission: {name: com.example.GONE, kind: undefined}
        expect: warning
      - facts:
          component: *exported
          permission: {name: android.permission.NEW, kind: undefined}
        expect: note
      - name: disabled
        facts:
          component: {exported: true}
          permission: {kind: undefined}
        expect: none
