version: 1
lists:
  test_key_exempt:
    summary: Packages and APEX modules that CTS needs to be signed with a public key.
    items: [com.android.cts.ctsshim, com.android.cts.priv.ctsshim, com.android.apex.cts.shim]
rules:
  - id: test-key
    summary: The firmware trusts a key whose private half is public.
    why: >-
      Anyone can sign an update of the app, the APEX or the whole system, or an app that shares the key's permissions.
      A key that was rotated away counts while it keeps a capability that gives access.
    reference: CTS PackageSignatureTest#testPackageSignatures; CVE-2023-45779 for APEXes.
    severity: error
    for: keys
    where: >-
      (key.sha256 in maps.test_keys || key.sha256 in lists.apex_test_keys) && key.owner not in lists.test_key_exempt
      && (!key.past || any(key.capabilities, # in ["shared-user", "permission", "rollback"]))
    message: >-
      {{ key.use == "ota" ? "System updates may be signed with"
      : key.use == "apex-payload" ? "The APEX's payload is signed with"
      : key.use == "apex-container" ? "The APEX's container is signed with"
      : key.past ? "It still trusts" : "It is signed with" }}
      {{ key.sha256 in maps.test_keys ? 'the public test key "' + maps.test_keys[key.sha256][0] + '"' : "a public test key" }}
    fix: Sign the build with your own keys, as sign_target_files_apks does, and sign prebuilt apps and APEXes too.
    cases:
      - where: firmware.build_tags contains "test-keys" || (key.use == "package" && !pkg.system)
        severity: warning
    examples:
      - facts:
          key: &platform {use: package, sha256: c8a2e9bccf597c2fb6dc66bee293fc13f2fc47ec77bc6b2b0d52c11f51192ab8}
          pkg: {system: true}
          firmware: {build_tags: release-keys}
        expect: error
        message: It is signed with the public test key "platform"
      - name: the build admits it
        facts:
          key: *platform
          pkg: {system: true}
          firmware: {build_tags: test-keys}
        expect: warning
      - facts: {key: {use: apex-container, sha256: 02703ac2cfc97fd48a562d13b45644b43d1c9c25ecacf807f3c33f96ddac926e}}
        expect: error
      - facts: {key: {use: ota, sha256: &testkey a40da80a59d170caa950cf15c18c454d47a39b26989d8b640ecd745ba71bf5dc}}
        expect: error
        message: System updates
      - name: the CTS shim
        facts: {key: {use: package, owner: com.android.cts.ctsshim, sha256: *testkey}}
        expect: none
      - name: rotated away, and no longer trusted
        facts: {key: {use: package, past: true, capabilities: [installed-data], sha256: *testkey}}
        expect: none
