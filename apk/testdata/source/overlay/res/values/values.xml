<resources><string name="own">overlaid</string><string name="localized">@string/own</string></resources>
