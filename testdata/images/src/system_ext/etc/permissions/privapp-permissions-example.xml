<?xml version="1.0" encoding="utf-8"?>
<permissions>
    <privapp-permissions package="com.android.settings">
        <permission name="android.permission.MASTER_CLEAR" />
        <permission name="android.permission.WRITE_SECURE_SETTINGS" />
    </privapp-permissions>
    <privapp-permissions package="com.example.updater">
        <permission name="android.permission.REBOOT" />
        <permission name="android.permission.RECOVERY" />
    </privapp-permissions>
</permissions>
