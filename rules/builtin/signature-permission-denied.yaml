version: 1
rules:
  - id: signature-permission-denied
    summary: A preinstalled app requests a signature permission that nothing grants it.
    why: >-
      The app gets a SecurityException when it uses the permission. Often it is a prebuilt that missed re-signing.
      Role, app-op and development permissions are exempt, because they can be granted later.
    reference: PermissionManagerServiceImpl.shouldGrantPermissionBySignature in Android's source.
    severity: note
    group_by: package
    for: grants
    where: >-
      grant.basis == "no-route" && grant.requested && pkg.system && grant.kind in ["signature", "internal"]
      && none(permission.flags, # in ["role", "appop", "development"])
    message: >-
      {{ grant.permission }} ({{ grant.kind }}{{ join(map(permission.flags, "|" + #), "") }}) is requested but not granted
    fix: If the app needs it, sign the app with the key of {{ permission.owner }}. Otherwise remove the request.
    cases:
      - where: '"privileged" in permission.flags && !pkg.privileged'
        fix: If the app needs it, move the app to priv-app and allowlist the permission. Otherwise remove the request.
      - where: grant.kind == "internal"
        fix: Remove the request, or meet one of the protection flags. No key grants an internal permission.
    examples:
      - facts:
          grant: {kind: signature, basis: no-route, requested: true}
          pkg: {system: true}
        expect: note
      - name: an app op can be granted later
        facts:
          grant: {kind: signature, basis: no-route, requested: true}
          pkg: {system: true}
          permission: {flags: [appop]}
        expect: none
