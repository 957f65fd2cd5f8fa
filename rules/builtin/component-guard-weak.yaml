version: 1
rules:
  - id: component-guard-weak
    summary: An exported component of a trusted app is guarded by a custom permission that any app gets.
    why: >-
      A permission without android:protectionLevel is normal, and granted on request. Any app can then use the component
      of a privileged, platform-signed or system-UID app, and through it that app's rights.
    reference: ParsedPermissionUtils.parsePermission in Android's source.
    severity: warning
    group_by: permission
    for: guards
    where: >-
      permission.kind == "normal" && permission.owner != "android" && component.exported && component.enabled
      && (pkg.privileged || pkg.platform_signed || pkg.uid < 10000)
      && "android.intent.category.LAUNCHER" not in component.categories
    message: The {{ component.kind }} {{ component.name }} is guarded by {{ permission.name }}, which any app gets
    fix: Give the permission android:protectionLevel="signature" in {{ permission.owner }}, unless every app is meant to get in.
    examples:
      - facts:
          component: &exported {exported: true, enabled: true}
          permission: &custom {kind: normal, owner: com.example.app}
          pkg: &system {uid: 1000}
        expect: warning
      - name: an ordinary app
        facts: {component: *exported, permission: *custom, pkg: {uid: 10001}}
        expect: none
      - name: a guard of the platform
        facts: {component: *exported, permission: {kind: normal, owner: android}, pkg: *system}
        expect: none
      - name: a launcher activity
        facts:
          component: {exported: true, enabled: true, categories: [android.intent.category.LAUNCHER]}
          permission: *custom
          pkg: *system
        expect: none
