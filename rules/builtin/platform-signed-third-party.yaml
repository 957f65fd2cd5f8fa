version: 1
lists:
  first_party_prefixes:
    summary: Package name prefixes of the OEM and the chip vendor. Names with the build's brand or manufacturer need no entry.
    items:
      - com.google.
      - com.mediatek.
      - com.qti.
      - com.qualcomm.
      - com.sec.
      - com.spreadtrum.
      - com.sprd.
      - com.transsion.
      - com.unisoc.
      - org.codeaurora.
      - vendor.
rules:
  - id: platform-signed-third-party
    summary: The platform key signs a package that seems to come from a third party.
    why: The app gets every signature permission of the platform that it asks for, and may join the system UID.
    reference: Lau et al., "Uraniborg's device preloaded app risks scoring metrics" (2020).
    severity: note
    for: packages
    where: >-
      pkg.platform_signed && (pkg.has_code || pkg.overlay_target == "")
      && none(lists.aosp_prefixes, pkg.name + "." startsWith #) && none(lists.first_party_prefixes, pkg.name + "." startsWith #)
      && lower(split(firmware.fingerprint, "/")[0]) not in split(pkg.name, ".")
      && none(["ro.product.manufacturer", "ro.product.system.manufacturer", "ro.product.vendor.manufacturer"],
        lower(firmware.properties[#]) in split(pkg.name, "."))
    message: The platform key signs it, but its name is neither AOSP's nor the OEM's
    fix: Sign it with a key of its own and allowlist what it needs, or add its prefix to lists.first_party_prefixes.
    examples:
      - facts: {pkg: &app {name: com.acme.tool, platform_signed: true}}
        expect: note
      - name: the OEM's own
        facts: {pkg: *app, firmware: {properties: {ro.product.manufacturer: ACME}}}
        expect: none
      - facts: {pkg: *app, firmware: {fingerprint: "Acme/phone/phone:13/A/1:user/release-keys"}}
        expect: none
      - name: listed in the policy
        facts: {pkg: *app}
        lists: {first_party_prefixes: [com.acme.]}
        expect: none
      - facts: {pkg: {name: android, platform_signed: true}}
        expect: none
