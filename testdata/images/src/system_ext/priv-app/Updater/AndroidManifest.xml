<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.example.updater">
    <permission android:name="com.example.updater.permission.CHECK_FOR_UPDATE" android:protectionLevel="signature" />
    <uses-permission android:name="android.permission.INTERNET" />
    <uses-permission android:name="android.permission.REBOOT" />
    <uses-permission android:name="android.permission.RECOVERY" />
    <application android:hasCode="false">
        <service android:name=".CheckService" android:exported="true"
            android:permission="com.example.updater.permission.CHECK_FOR_UPDATE">
            <intent-filter>
                <action android:name="com.example.updater.CHECK" />
            </intent-filter>
        </service>
    </application>
</manifest>
