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
    cases:
      - where: redefinition.kind == permission.kind && (redefinition.same_signer || permission.kind in ["normal", "runtime"])
        severity: note
        message: >-
          It defines {{ permission.name }} too, and differs from {{ permission.owner }}
          in {{ redefinition.same_level ? "signer" : "protection flags" }}
    examples:
      - name: no key grants a normal permission
        facts: {redefinition: {kind: normal, same_level: true}, permission: {kind: normal}}
        expect: note
        message: in signer
      - facts:
          redefinition: {kind: signature}
          permission: {name: p, kind: normal, owner: com.example.first}
        expect: warning
        message: the normal definition of com.example.first, which has another signer, is in force
      - facts: {redefinition: {same_signer: true, same_level: true}}
        expect: none
