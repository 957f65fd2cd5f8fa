<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.android.settings"
    android:sharedUserId="android.uid.system"
    coreApp="true">
    <uses-permission android:name="android.permission.DEVICE_POWER" />
    <uses-permission android:name="android.permission.MASTER_CLEAR" />
    <uses-permission android:name="android.permission.WRITE_SECURE_SETTINGS" />
    <application android:hasCode="false" />
</manifest>
