version: 1
rules:
  - id: permission-redefined
    summary: Two packages define one permission, and differ in signer or level.
    why: >-
      The scan order picks the winner. The loser's components are then guarded by a level, or a key, that its authors
      did not choose.
    reference: Permission.createOrUpdate in Android's source.
    severity: warning
    group_by: permission
    for: redefinitions
    where: "!redefinition.same_signer || !redefinition.same_level"
    message: >-
      It defines {{ permission.name }} as {{ redefinition.kind }}, but the {{ permission.kind }} definition of
      {{ permission.owner }}{{ redefinition.same_signer ? "" : ", which has another signer," }} is in force
    fix: Define the permission in one package only, or rename one of the two.
    examples:
      - facts:
          redefinition: {kind: signature}
          permission: {name: p, kind: normal, owner: com.example.first}
        expect: warning
        message: the normal definition of com.example.first, which has another signer, is in force
      - facts: {redefinition: {same_signer: true, same_level: true}}
        expect: none
