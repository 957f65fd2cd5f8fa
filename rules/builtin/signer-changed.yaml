version: 1
rules:
  - id: signer-changed
    summary: A package has another signer than in the older build, and no rotation lineage.
    why: Store updates signed with the old key no longer install, and the app's data is at risk. It needs --from.
    reference: ReconcilePackageUtils.reconcilePackages in Android's source.
    severity: warning
    for: changes
    where: change.kind == "signer-changed"
    message: "{{ change.text }}"
    fix: Sign it with the old key, or rotate the key with apksigner rotate.
    examples:
      - facts: {change: {kind: signer-changed}}
        expect: warning
      - facts: {change: {kind: signer-rotated}}
        expect: none
