<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.app" coreApp="true"
    android:versionCode="7" android:versionCodeMajor="1" android:versionName="@string/version"
    android:sharedUserId="@string/localized">
  <uses-sdk android:minSdkVersion="21" android:targetSdkVersion="29" />
  <uses-permission-sdk-23 android:name="a.CAMERA" android:maxSdkVersion="28" android:requiredFeature="camera" />
  <uses-permission android:name="@string/version" />
  <permission android:name=".OWN" android:protectionLevel="signature|privileged" />
  <application android:enabled="@bool/modern" android:process=":main" android:networkSecurityConfig="@xml/network">
    <uses-permission android:name="a.MISPLACED" />
    <uses-library android:name="maps" android:required="false" />
    <uses-static-library android:name="web" android:version="3" android:certDigest="AB:CD" />
    <activity android:name="Main" android:directBootAware="true" android:permission="">
      <intent-filter android:priority="@integer/priority">
        <action android:name="a.VIEW" />
        <data android:scheme="https" android:pathPrefix="/a" android:mimeType="text/plain" />
      </intent-filter>
      <intent-filter />
    </activity>
    <activity-alias android:name=".Alias" android:targetActivity="Main" android:exported="false" />
    <provider android:name="b.Files" android:authorities="one;two" />
  </application>
  <application android:debuggable="true" />
</manifest>
