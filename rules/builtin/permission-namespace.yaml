version: 1
lists:
  platform_packages:
    summary: Packages outside APEXes that belong to the platform, and so may define names in android.
    items:
      - android
      - com.android.bluetooth
      - com.android.car
      - com.android.healthconnect.controller
      - com.android.managedprovisioning
      - com.android.networkstack
      - com.android.networkstack.permissionconfig
      - com.android.permissioncontroller
      - com.android.printspooler
      - com.android.providers.contacts
      - com.android.providers.downloads
      - com.android.providers.telephony
      - com.android.providers.tv
      - com.android.server.telecom
      - com.google.android.networkstack
      - com.google.android.networkstack.permissionconfig
      - com.google.android.permissioncontroller
rules:
  - id: permission-namespace
    summary: A package outside the platform defines a permission or a group named android.*.
    why: The namespace is reserved. Users take the name for the platform's, and a later release may use it.
    reference: Android CDD 9.1; CTS PermissionPolicyTest#platformPermissionPolicyIsUnaltered.
    severity: note
    group_by: package
    for: declarations
    where: >-
      declaration.element != "protected-broadcast" && declaration.name startsWith "android."
      && pkg.apex == "" && pkg.name not in lists.platform_packages
    message: It defines the {{ declaration.element }} {{ declaration.name }}
    fix: Move the name into your own namespace.
    examples:
      - facts: {declaration: &reserved {element: permission, name: android.permission.MINE}, pkg: {name: com.example.app}}
        expect: note
      - name: a mainline module
        facts: {declaration: *reserved, pkg: {apex: com.android.permission}}
        expect: none
