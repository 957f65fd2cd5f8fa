<overlay><item target="string/localized" value="@string/own" /><item target="integer/priority" value="9" /></overlay>
