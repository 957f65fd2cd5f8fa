<?xml version="1.0" encoding="utf-8"?>
<resources>
    <string name="config_servicesExtensionPackage">android.ext.services</string>
</resources>
