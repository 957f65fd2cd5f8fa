version: 1
rules:
  - id: seinfo-unmatched
    summary: No SELinux domain matches an app that runs in a fixed UID.
    why: >-
      The zygote aborts each time the app starts. It is typical after re-signing, when mac_permissions.xml still has the
      old certificate for bluetooth or the network stack.
    reference: seapp_context_lookup_internal in libselinux; SELinuxMMAC.getSeInfo in Android's source.
    severity: error
    for: packages
    where: pkg.no_selinux_domain && pkg.uid < 10000 && pkg.has_code && pkg.component_count > 0
    message: No entry of seapp_contexts accepts the seinfo {{ split(pkg.seinfo, ":")[0] }} for UID {{ pkg.uid }}, so it cannot start
    fix: Map the app's certificate in mac_permissions.xml to the seinfo that seapp_contexts asks of this UID.
    cases:
      - where: len(firmware.unknowns) > 0
        severity: warning
        fix: Give every partition, because a missing one may have the entry.
    examples:
      - facts: {pkg: &bluetooth {no_selinux_domain: true, uid: 1002, has_code: true, component_count: 1, seinfo: "default:privapp"}}
        expect: error
        message: seinfo default for UID 1002
      - facts: {pkg: *bluetooth, firmware: {unknowns: [The vendor partition was not given.]}}
        expect: warning
      - name: no code
        facts: {pkg: {no_selinux_domain: true, uid: 1002, component_count: 1}}
        expect: none
      - name: nothing ever starts it
        facts: {pkg: {no_selinux_domain: true, uid: 1073, has_code: true}}
        expect: none
