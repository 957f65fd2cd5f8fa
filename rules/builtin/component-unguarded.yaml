version: 1
rules:
  - id: component-unguarded
    summary: A powerful app exports a service, provider or receiver without a permission.
    why: >-
      Any app can reach code that runs in a system UID or holds a high-risk permission. This is only a lead, because the
      code may check its callers.
    reference: ActivityManager.checkComponentPermission in Android's source.
    severity: note
    group_by: package
    for: components
    where: >-
      component.exported && component.enabled && !component.protected_only
      && (component.kind == "provider" ? component.read_permission == "" || component.write_permission == ""
        : component.kind in ["service", "receiver"] && len(component.guards) == 0)
      && (pkg.uid < 10000 || any(pkg.granted, # in lists.high_risk_permissions))
    message: >-
      The {{ component.kind }} {{ component.name }} is exported without a permission{{
      len(component.guards) == 0 ? "" : component.read_permission == "" ? " for reading" : " for writing" }}
    fix: Guard the component with a signature permission or stop exporting it, unless its code checks the caller.
    examples:
      - facts:
          component: &service {kind: service, exported: true, enabled: true}
          pkg: {uid: 10001, granted: [android.permission.INSTALL_PACKAGES]}
        expect: note
      - facts:
          component: {kind: provider, exported: true, enabled: true, guards: [p], read_permission: p}
          pkg: {uid: 1000}
        expect: note
        message: for writing
      - name: an ordinary app
        facts: {component: *service, pkg: {uid: 10001}}
        expect: none
      - name: a receiver of protected broadcasts
        facts:
          component: {kind: receiver, exported: true, enabled: true, protected_only: true}
          pkg: {uid: 1000}
        expect: none
