<resources><string name="own">mapped</string><string name="version">unlisted</string></resources>
