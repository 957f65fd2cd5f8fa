<?xml version="1.0" encoding="utf-8"?>
<permissions>
    <privapp-permissions package="com.example.devicecare">
        <permission name="android.permission.BATTERY_STATS" />
    </privapp-permissions>
</permissions>
