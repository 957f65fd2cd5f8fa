<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.example.weather">
    <uses-permission android:name="android.permission.INTERNET" />
    <uses-permission android:name="android.permission.ACCESS_FINE_LOCATION" />
    <uses-permission android:name="android.permission.POST_NOTIFICATIONS" />
    <!-- Defined by a package with another key. -->
    <uses-permission android:name="com.example.updater.permission.CHECK_FOR_UPDATE" />
    <!-- Defined by no package. -->
    <uses-permission android:name="com.example.push.permission.RECEIVE" />
    <application android:hasCode="false" />
</manifest>
