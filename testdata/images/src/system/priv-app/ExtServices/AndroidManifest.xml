<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="android.ext.services">
    <application android:hasCode="false" />
</manifest>
