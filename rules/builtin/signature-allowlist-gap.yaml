version: 1
rules:
  - id: signature-allowlist-gap
    summary: A platform-signed app outside the image asks for something that Android 15's allowlists do not give it.
    why: >-
      From Android 15 the platform key alone gives no signature permission and no shared user to an installed app, or to an
      update that asks for more than its factory copy. Debuggable builds hide this. It needs a data partition or --install.
    reference: AppIdPermissionPolicy.shouldGrantPermissionBySignature and ReconcilePackageUtils in Android's source.
    severity: warning
    for: signature_requests
    where: request.answer == "missing"
    message: "{{ request.permission }} is not in the signature-permission allowlist"
    fix: |
      Add this inside <permissions> of an XML file in /system/etc/permissions:

      <signature-permissions package="{{ xml(pkg.name) }}">
          <permission name="{{ xml(request.permission) }}"/>
      </signature-permissions>
    cases:
      - where: request.shared_user != ""
        message: It joins {{ request.shared_user }}, which a user build would refuse
        fix: |
          Add this inside <permissions> of an XML file in /system/etc/permissions:

          <allow-package-shareduid package="{{ xml(pkg.name) }}" shareduid="{{ xml(request.shared_user) }}"/>
    examples:
      - facts: {request: {permission: android.permission.DEVICE_POWER, answer: missing}}
        expect: warning
        fix: <signature-permissions
      - facts: {request: {shared_user: android.uid.system, answer: missing}}
        expect: warning
        fix: shareduid="android.uid.system"
      - facts: {request: {answer: denied}}
        expect: none
