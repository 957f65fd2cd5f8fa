version: 1
rules:
  - id: privapp-not-allowlisted
    summary: A privileged app requests a privileged permission that its partition's allowlist neither grants nor denies.
    why: >-
      A firmware that enforces the allowlist throws while the system server starts, and never finishes booting.
      One that does not enforce it gives the app a permission that nobody reviewed.
    reference: Android CDD 9.1 [C-0-2]; PermissionManagerServiceImpl.checkPrivilegedPermissionAllowlist in Android's source.
    severity: error
    for: grants
    where: grant.allowlist == "missing" && grant.requested
    message: "{{ grant.permission }} is not in the {{ pkg.allowlist_name }} allowlist"
    cases:
      - where: firmware.allowlist_mode == "unknown"
        severity: warning
        message: "{{ grant.permission }} is not in the {{ pkg.allowlist_name }} allowlist; the boot fails if vendor enforces it"
      - where: firmware.allowlist_mode != "enforce"
        severity: warning
        message: "{{ grant.permission }} is not in the {{ pkg.allowlist_name }} allowlist, which this build does not enforce"
      - where: '"allowlist" in firmware.update_only_failures'
        message: "{{ grant.permission }} is not in the {{ pkg.allowlist_name }} allowlist; the boot stops, but only after an update"
    fix: |
      Add this inside <permissions> of an XML file in {{ pkg.allowlist_folder }} (or use <deny-permission> to withhold):

      <privapp-permissions package="{{ xml(pkg.name) }}">
          <permission name="{{ xml(grant.permission) }}"/>
      </privapp-permissions>

      {{ join(map(filter(grant.entries, .list != pkg.allowlist_name),
           "The entry at " + .path + ":" + string(.line) + " has no effect: it feeds the " + .list + " allowlist."), " ") }}
    examples:
      - name: enforced
        facts:
          grant: {permission: android.permission.REBOOT, allowlist: missing, requested: true}
          pkg: {allowlist_name: product}
          firmware: {allowlist_mode: enforce}
        expect: error
        message: android.permission.REBOOT is not in the product allowlist
      - name: only logged
        facts:
          grant: {allowlist: missing, requested: true}
          firmware: {allowlist_mode: log}
        expect: warning
      - name: a renamed package keeps its old name after an update
        facts:
          grant: {allowlist: missing, requested: true}
          firmware: {allowlist_mode: enforce, update_only_failures: [allowlist]}
        expect: error
        message: only after an update
      - name: a deny entry answers the request
        facts:
          grant: {allowlist: denied, requested: true}
        expect: none
