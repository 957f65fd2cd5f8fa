<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="android.ext.shared">
    <application android:hasCode="false">
        <library android:name="android.ext.shared" />
    </application>
</manifest>
