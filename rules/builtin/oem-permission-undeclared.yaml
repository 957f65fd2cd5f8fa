version: 1
rules:
  - id: oem-permission-undeclared
    summary: An app on /oem requests an oem permission that oem-permissions neither grants nor denies.
    why: The permission pass throws, whatever ro.control_privapp_permissions says.
    reference: PermissionManagerServiceImpl.canGrantOemPermission in Android's source.
    severity: error
    for: boot_failures
    where: failure.cause == "oem-permission" && !failure.update_only
    message: "The boot stops: {{ failure.exception }}"
    fix: |
      Add this inside <permissions> of an XML file in /oem/etc/permissions (or use <deny-permission> to withhold):

      <oem-permissions package="{{ xml(failure.package) }}">
          <permission name="{{ xml(failure.permission) }}"/>
      </oem-permissions>
    examples:
      - facts: {failure: {cause: oem-permission, package: com.example.app}}
        expect: error
        fix: <oem-permissions package="com.example.app">
      - facts: {failure: {cause: allowlist}}
        expect: none
