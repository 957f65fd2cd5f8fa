version: 1
rules:
  - id: install-failed
    summary: An APK given with --install does not install.
    why: A store update or a sideload of this file fails on every device that runs the firmware.
    reference: InstallPackageHelper.preparePackageLI in Android's source.
    severity: error
    for: installs
    where: install.result != "INSTALL_SUCCEEDED"
    message: "{{ install.path }} fails with {{ install.result }}: {{ install.reason }}"
    fix: Rebuild the APK without what the reason names.
    cases:
      - where: install.result in ["INSTALL_FAILED_UPDATE_INCOMPATIBLE", "INSTALL_FAILED_SHARED_USER_INCOMPATIBLE"]
        fix: Sign the APK with the key that the firmware has for the package or its shared user.
      - where: install.result == "INSTALL_FAILED_VERSION_DOWNGRADE"
        fix: Raise the APK's version code to that of the installed copy, or higher.
      - where: install.result == "INSTALL_FAILED_MISSING_SHARED_LIBRARY"
        fix: Ship the library in the firmware, or mark its use android:required="false".
    examples:
      - facts: {install: {result: INSTALL_FAILED_VERSION_DOWNGRADE}}
        expect: error
        fix: version code
      - facts: {install: {result: INSTALL_SUCCEEDED}}
        expect: none
