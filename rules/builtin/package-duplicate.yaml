version: 1
rules:
  - id: package-duplicate
    summary: Two APKs in the image have the same package name.
    why: Android keeps the one that it scans first, whatever their versions, and inside one folder that order can vary.
    reference: InstallPackageHelper.assertPackageIsValid in Android's source.
    severity: warning
    for: rejections
    where: rejection.cause == "duplicate"
    message: >-
      {{ rejection.path }} is skipped in favour of {{ pkg.path != "" ? pkg.path : rejection.rival }}{{
      len(rejection.signers) > 0 && len(pkg.signers) > 0 && rejection.signers != pkg.signers ? ", which has another signer" : "" }}
    fix: Remove one of the two from the image.
    examples:
      - facts:
          rejection: {cause: duplicate, path: /product/app/B.apk, signers: [bb]}
          pkg: {path: /system/app/A.apk, signers: [aa]}
        expect: warning
        message: /product/app/B.apk is skipped in favour of /system/app/A.apk, which has another signer
      - facts: {rejection: {cause: archive}}
        expect: none
