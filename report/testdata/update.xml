<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="imglint" tests="6" failures="2" errors="0" skipped="1">
    <testcase classname="imglint.firmware" name="boots">
      <failure message="Does not boot. The system server throws while it starts.">Only as an update: IllegalStateException: not in allowlist: {a: 1, a: 2, b: 3, c: 4, d: 5}&#xA;The vendor partition was not given.</failure>
      <system-out>example/phone:14/2:user&#xA;API 34 user build, 2 packages on system, product&#xA;/my_stock was not scanned&#xA;store.apk: INSTALL_FAILED_VERSION_DOWNGRADE: 1 is below 2&#xA;policy.yaml:3: the waiver of debuggable expired on 2030-01-01</system-out>
    </testcase>
    <testcase classname="imglint.debuggable" name="debuggable">
      <system-out>warning: com.example.app is debuggable&#xA;warning: com.example.settings: It is debuggable (waived: factory test)</system-out>
    </testcase>
    <testcase classname="imglint.not-allowlisted" name="com.example.app p.REBOOT (f1)">
      <failure message="com.example.app: p.REBOOT has no entry" type="error">com.example.app: p.REBOOT has no entry&#xA;&#xA;/product/priv-app/App/App.apk&#xA;&#xA;Add this:&#xA;&#xA;&lt;privapp-permissions package=&#34;com.example.app&#34;&gt;&#xA;    &lt;permission name=&#34;p.REBOOT&#34;/&gt;&#xA;&lt;/privapp-permissions&gt;</failure>
    </testcase>
    <testcase classname="imglint.not-allowlisted" name="com.example.settings (f2)">
      <skipped message="com.example.settings: An old gap (in the baseline)"></skipped>
    </testcase>
    <testcase classname="imglint.quiet" name="quiet"></testcase>
    <testcase classname="imglint.unused-entry" name="unused-entry">
      <system-out>note: /system/etc/permissions/a.xml:3: Nothing asks</system-out>
    </testcase>
  </testsuite>
</testsuites>
