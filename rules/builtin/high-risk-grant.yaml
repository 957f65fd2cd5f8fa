version: 1
lists:
  aosp_prefixes:
    summary: Package name prefixes of AOSP.
    items: [android., com.android.]
  high_risk_permissions:
    summary: Permissions that let an app take over the device or watch its user.
    items:
      - android.permission.CAPTURE_AUDIO_OUTPUT
      - android.permission.CAPTURE_SECURE_VIDEO_OUTPUT
      - android.permission.CAPTURE_VIDEO_OUTPUT
      - android.permission.GRANT_RUNTIME_PERMISSIONS
      - android.permission.INJECT_EVENTS
      - android.permission.INSTALL_PACKAGES
      - android.permission.MANAGE_DEVICE_ADMINS
      - android.permission.MASTER_CLEAR
      - android.permission.READ_FRAME_BUFFER
      - android.permission.READ_LOGS
      - android.permission.WRITE_SECURE_SETTINGS
  sensitive_runtime_permissions:
    summary: Runtime permissions that an app should not get without the user's consent.
    items:
      - android.permission.ACCESS_BACKGROUND_LOCATION
      - android.permission.ACCESS_COARSE_LOCATION
      - android.permission.ACCESS_FINE_LOCATION
      - android.permission.CAMERA
      - android.permission.READ_CALL_LOG
      - android.permission.READ_SMS
      - android.permission.RECEIVE_SMS
      - android.permission.RECORD_AUDIO
      - android.permission.SEND_SMS
      - android.permission.WRITE_CALL_LOG
rules:
  - id: high-risk-grant
    summary: An app outside AOSP holds a high-risk permission, or a sensitive one that the user was not asked for.
    why: These grants are what a reviewer of preinstalled apps looks at first. What comes with a role, or with being a default handler, is exempt.
    reference: Android CDD 9.1 [C-0-5].
    severity: note
    group_by: permission
    for: grants
    where: >-
      grant.requested && grant.granted && grant.basis != "role"
      && (grant.permission in lists.high_risk_permissions
        || (grant.basis == "default-grant" && grant.permission in lists.sensitive_runtime_permissions
          && (pkg.uid < 10000 || pkg.persistent || grant.source contains "/default-permissions/")))
      && none(lists.aosp_prefixes, pkg.name + "." startsWith #)
    message: 'It holds {{ grant.permission }}{{ grant.kind == "runtime" ? " without the user being asked" : "" }}'
    fix: Check that the app needs it. If not, remove the request or the entry that grants it.
    examples:
      - facts:
          grant: &install {permission: android.permission.INSTALL_PACKAGES, requested: true, granted: true}
          pkg: {name: com.example.store}
        expect: note
      - facts:
          grant:
            {permission: android.permission.READ_SMS, kind: runtime, basis: default-grant, requested: true, granted: true,
             source: /product/etc/default-permissions/a.xml}
          pkg: {uid: 10001}
        expect: note
        message: without the user
      - name: the default camera app
        facts:
          grant: {permission: android.permission.CAMERA, basis: default-grant, requested: true, granted: true}
          pkg: {uid: 10001}
        expect: none
      - name: the default SMS app
        facts: {grant: {permission: android.permission.READ_SMS, basis: role, requested: true, granted: true}}
        expect: none
      - facts: {grant: *install, pkg: {name: com.android.shell}}
        expect: none
