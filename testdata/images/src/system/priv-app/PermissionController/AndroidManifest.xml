<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.android.permissioncontroller">
    <uses-permission android:name="android.permission.GRANT_RUNTIME_PERMISSIONS" />
    <application android:hasCode="false">
        <activity android:name=".ManagePermissions" android:exported="true">
            <intent-filter>
                <action android:name="android.intent.action.MANAGE_PERMISSIONS" />
                <category android:name="android.intent.category.DEFAULT" />
            </intent-filter>
        </activity>
    </application>
</manifest>
