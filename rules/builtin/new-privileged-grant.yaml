version: 1
rules:
  - id: new-privileged-grant
    pack: strict-update
    summary: A package holds a privileged permission that it did not hold in the older build.
    why: Each such grant widens what a flaw in the app can do, and users are never asked. It needs --from.
    reference: Android CDD 9.1 [C-0-2].
    severity: error
    for: changes
    where: change.kind == "permission-gained" && "privileged" in permission.flags && grant.requested
    message: It gains {{ change.permission }}
    fix: Remove the request, or waive the finding once the grant has been reviewed.
    examples:
      - facts: {change: {kind: permission-gained}, grant: {requested: true}, permission: {flags: [privileged]}}
        expect: error
      - facts: {change: {kind: permission-gained}, grant: {requested: true}, permission: {kind: normal}}
        expect: none
