version: 1
rules:
  - id: update-loss
    summary: The update takes an app's data, or a grant, from users.
    why: A test on a wiped device does not show it, and the data does not come back. It needs --from.
    reference: InstallPackageHelper.prepareSystemPackageCleanUp in Android's source.
    severity: warning
    for: changes
    where: change.loss && change.kind != "signer-changed"
    message: "{{ change.text }}"
    fix: Keep the package, its name and its shared user as they were, or waive the finding if the loss is intended.
    cases:
      - where: change.kind == "package-removed" && pkg.overlay_target != ""
        severity: note
      - where: change.permission != ""
        fix: Restore what granted the permission, or waive the finding if the app no longer needs it.
    examples:
      - facts: {change: {kind: uid-changed, loss: true}}
        expect: warning
      - name: an overlay has no data to lose
        facts: {change: {kind: package-removed, loss: true}, pkg: {overlay_target: android}}
        expect: note
      - name: signer-changed reports it
        facts: {change: {kind: signer-changed, loss: true}}
        expect: none
      - facts: {change: {kind: package-added}}
        expect: none
