<resources>
  <bool name="modern">false</bool>
  <integer name="priority">-5</integer>
  <string name="version">1.0 é😀</string>
  <string name="localized">a.user</string>
  <string name="indirect">@string/localized</string>
  <string name="cycle">@string/cycle</string>
  <string name="framework">@android:string/ok</string>
  <string-array name="list"><item>first</item><item>@string/localized</item></string-array>
</resources>
