version: 1
rules:
  - id: shared-uid-signer-mismatch
    summary: Members of one sharedUserId are signed with incompatible keys.
    why: >-
      Android drops the package that it scans later. A device launched on Android 11 or later does not boot at all.
      The usual cause is a prebuilt app that was not re-signed with the release keys.
    reference: ReconcilePackageUtils.reconcilePackages in Android's source.
    severity: error
    for: rejections
    where: rejection.cause == "shared-user-signer"
    message: >-
      Its signer does not match that of the shared user {{ rejection.shared_user }}
    fix: >-
      Sign {{ rejection.package }} with the key of
      {{ rejection.rival != "" ? rejection.rival : "the other members" }}, or remove its android:sharedUserId.
    examples:
      - facts:
          rejection: {cause: shared-user-signer, shared_user: android.uid.system}
        expect: error
      - facts:
          rejection: {cause: archive}
        expect: none
