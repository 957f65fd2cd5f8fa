version: 1
rules:
  - id: component-newly-exported
    pack: strict-update
    summary: A trusted app exports a component that it did not in the older build.
    why: It is a new way into a privileged, platform-signed or system-UID app. It needs --from.
    reference: ActivityManager.checkComponentPermission in Android's source.
    severity: warning
    for: changes
    where: change.kind == "component-exported" && (pkg.privileged || pkg.platform_signed || pkg.uid < 10000)
    message: "{{ change.text }}"
    fix: Check that the component is guarded, or stop exporting it.
    examples:
      - facts: {change: {kind: component-exported}, pkg: {uid: 1000}}
        expect: warning
      - facts: {change: {kind: component-exported}, pkg: {uid: 10001}}
        expect: none
