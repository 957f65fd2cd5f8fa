version: 1
rules:
  - id: cleartext-traffic
    summary: A privileged app with network access permits unencrypted traffic.
    why: >-
      Anyone on the network can read and change what it fetches that way. Loopback is exempt, and so are the apps that
      detect captive portals, which need cleartext.
    reference: ManifestConfigSource.getConfigSource and NetworkSecurityConfig.getDefaultBuilder in Android's source.
    severity: note
    for: packages
    where: >-
      pkg.privileged && "android.permission.INTERNET" in pkg.requested
      && (pkg.cleartext not in ["", "unread"] || any(pkg.cleartext_hosts, # not in ["localhost", "127.0.0.1", "::1"]))
      && !(pkg.name matches "captiveportal|networkstack")
    message: Its network security config permits cleartext to {{ pkg.cleartext_hosts }}
    fix: Set cleartextTrafficPermitted="false" in its network security config.
    cases:
      - where: pkg.cleartext == "config"
        message: Its network security config permits cleartext to any host
      - where: pkg.cleartext == "attribute"
        message: It sets android:usesCleartextTraffic
        fix: Set android:usesCleartextTraffic="false".
      - where: pkg.cleartext == "target"
        message: It targets API {{ pkg.target_sdk }}, which permits cleartext by default
        fix: Set android:usesCleartextTraffic="false".
    examples:
      - facts: {pkg: {privileged: true, requested: &online [android.permission.INTERNET], cleartext: target, target_sdk: 27}}
        expect: note
        message: targets API 27
      - facts: {pkg: {privileged: true, requested: *online, cleartext_hosts: [example.com]}}
        expect: note
        message: to example.com
      - facts: {pkg: {privileged: true, requested: *online, cleartext_hosts: [localhost]}}
        expect: none
      - facts: {pkg: {name: com.android.captiveportallogin, privileged: true, requested: *online, cleartext: attribute}}
        expect: none
