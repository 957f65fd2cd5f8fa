<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.android.sdksandbox">
    <application android:hasCode="false">
        <service android:name=".SdkSandboxService" android:exported="true">
            <intent-filter>
                <action android:name="com.android.sdksandbox.SdkSandboxService" />
            </intent-filter>
        </service>
    </application>
</manifest>
