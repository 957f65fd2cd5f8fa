version: 1
rules:
  - id: default-permission-invalid
    summary: A default-permissions entry names a permission that is undefined, not dangerous or not requested.
    why: >-
      The entry grants nothing. If the app requests the permission, one that is not dangerous stops the boot of Android 9,
      and an undefined one that of Android 9 and 10.
    reference: DefaultPermissionGrantPolicy.grantDefaultPermissionExceptions in Android's source.
    severity: note
    group_by: path
    for: default_permissions
    where: exception.fatal || exception.outcome in ["undefined", "not-dangerous", "not-requested"]
    message: '{{ exception.permission }} is granted by default, but is {{ join(split(exception.outcome, "-"), " ") }}'
    fix: Remove the entry, or correct the permission's name.
    cases:
      - where: exception.fatal
        severity: error
        message: 'The boot stops: {{ exception.permission }} is granted by default, but is {{ join(split(exception.outcome, "-"), " ") }}'
    examples:
      - facts: {exception: {outcome: not-dangerous, fatal: true}}
        expect: error
        message: is not dangerous
      - facts: {exception: {outcome: not-requested}}
        expect: note
      - name: the package is absent
        facts: {exception: {outcome: skipped}}
        expect: none
