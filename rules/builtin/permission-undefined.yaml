version: 1
rules:
  - id: permission-undefined
    summary: An app requests a permission that no package defines.
    why: >-
      It is a typo, a companion app is missing, or the name is free for any later app to claim.
      Names in android.permission are exempt, because apps request those of other releases.
    reference: PermissionManagerServiceImpl.restorePermissionState in Android's source.
    severity: note
    group_by: permission
    for: grants
    where: >-
      grant.kind == "undefined" && grant.requested && !grant.implicit
      && !(grant.permission startsWith "android.permission.")
    message: "{{ grant.permission }} is requested, but no package defines it"
    fix: Correct the name, ship the package that defines it, or remove the request.
    examples:
      - facts:
          grant: {permission: com.example.TYPO, kind: undefined, requested: true}
        expect: note
      - name: a permission of another release
        facts:
          grant: {permission: android.permission.NEW, kind: undefined, requested: true}
        expect: none
