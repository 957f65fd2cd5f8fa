version: 1
rules:
  - id: native-library-unloadable
    summary: A system app cannot load one of its native libraries.
    why: >-
      Nothing extracts the libraries of a system app. The loader needs each stored and page-aligned in the APK, or a
      copy in the app's library folder. Otherwise the app crashes when it first calls for it.
    reference: PackageAbiHelperImpl.shouldExtractLibs and deriveNativeLibraryPaths in Android's source.
    severity: warning
    for: native_libraries
    where: >-
      native.abi == pkg.abi && pkg.system && !pkg.updated_system_app && !pkg.stub
      && native.storage != "aligned" && (native.copy == "" || native.dangling)
    message: "{{ native.name }} is {{ native.storage }} in the APK, and has no copy beside it"
    fix: Store the libraries uncompressed and align them with zipalign -p before signing, or install copies in the app's lib folder.
    cases:
      - where: native.dangling
        message: "{{ native.copy }} is a link that leads nowhere"
        fix: Ship the file that the link names, or remove the link.
    examples:
      - facts:
          native: {name: libapp.so, abi: arm64-v8a, storage: compressed}
          pkg: &app {abi: arm64-v8a, system: true}
        expect: warning
        message: libapp.so is compressed
      - facts:
          native: {abi: arm64-v8a, copy: /system/app/A/lib/arm64/libapp.so, dangling: true}
          pkg: *app
        expect: warning
        message: leads nowhere
      - name: a copy on the library path
        facts:
          native: {abi: arm64-v8a, storage: compressed, copy: /system/lib64/libapp.so}
          pkg: *app
        expect: none
      - name: an ABI that the app does not run in
        facts:
          native: {abi: x86, storage: compressed}
          pkg: *app
        expect: none
