<resources><string name="localized">a.nutzer</string><integer name="german">49</integer></resources>
