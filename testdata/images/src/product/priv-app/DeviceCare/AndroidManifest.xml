<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.example.devicecare">
    <uses-permission android:name="android.permission.INTERNET" />
    <uses-permission android:name="android.permission.BATTERY_STATS" />
    <uses-permission android:name="com.example.updater.permission.CHECK_FOR_UPDATE" />
    <!-- Allowed, but on the system partition. -->
    <uses-permission android:name="android.permission.REBOOT" />
    <!-- In no allowlist. -->
    <uses-permission android:name="android.permission.READ_PRIVILEGED_PHONE_STATE" />
    <application android:hasCode="false" />
</manifest>
