<?xml version="1.0" encoding="utf-8"?>
<permissions>
    <!-- Left behind when the app moved to the product partition. -->
    <privapp-permissions package="com.example.devicecare">
        <permission name="android.permission.REBOOT" />
    </privapp-permissions>
</permissions>
