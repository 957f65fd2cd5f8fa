version: 1
rules:
  - id: protected-broadcast-ignored
    summary: On Android 9 and 10, a system app that is not privileged declares a protected broadcast in vain.
    why: >-
      The scan discards the declaration, so any app can send the action to receivers that trust it. Builds with the
      security patches of September 2020 honour it.
    reference: PackageManagerService.applyPolicy in Android's source; CVE-2020-0391.
    severity: warning
    for: declarations
    where: >-
      declaration.element == "protected-broadcast" && declaration.ignored && pkg.system && firmware.api_level in [28, 29]
      && firmware.properties["ro.build.version.security_patch"] < "2020-09-01"
    message: "{{ declaration.name }} is not protected, because the app is not privileged"
    fix: Declare the broadcast in a privileged package, or apply the fix for CVE-2020-0391.
    examples:
      - facts:
          declaration: &ignored {element: protected-broadcast, ignored: true}
          pkg: {system: true}
          firmware: {api_level: 29, properties: {ro.build.version.security_patch: "2020-08-05"}}
        expect: warning
      - name: with the fix
        facts:
          declaration: *ignored
          pkg: {system: true}
          firmware: {api_level: 29, properties: {ro.build.version.security_patch: "2020-09-01"}}
        expect: none
