<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.overlay">
  <overlay android:targetPackage="com.example.app" />
</manifest>
