<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.mapped">
  <overlay android:targetPackage="com.example.app" android:resourcesMap="@xml/map" />
</manifest>
