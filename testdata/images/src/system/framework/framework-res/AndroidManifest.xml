<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="android"
    android:sharedUserId="android.uid.system"
    coreApp="true">
    <permission android:name="android.permission.INTERNET" android:protectionLevel="normal" />
    <permission android:name="android.permission.RECEIVE_BOOT_COMPLETED" android:protectionLevel="normal" />
    <permission android:name="android.permission.CAMERA" android:protectionLevel="dangerous" />
    <permission android:name="android.permission.ACCESS_FINE_LOCATION" android:protectionLevel="dangerous" />
    <permission android:name="android.permission.POST_NOTIFICATIONS" android:protectionLevel="dangerous" />
    <permission android:name="android.permission.DEVICE_POWER" android:protectionLevel="signature" />
    <permission android:name="android.permission.BATTERY_STATS" android:protectionLevel="signature|privileged|development" />
    <permission android:name="android.permission.DELETE_PACKAGES" android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.INSTALL_PACKAGES" android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.MASTER_CLEAR" android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.READ_PRIVILEGED_PHONE_STATE" android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.REBOOT" android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.RECOVERY" android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.WRITE_SECURE_SETTINGS" android:protectionLevel="signature|privileged|development" />
    <permission android:name="android.permission.GRANT_RUNTIME_PERMISSIONS" android:protectionLevel="signature|installer|verifier" />
    <permission android:name="android.permission.WRITE_SETTINGS" android:protectionLevel="signature|preinstalled|appop|pre23" />
    <application android:hasCode="false" />
</manifest>
