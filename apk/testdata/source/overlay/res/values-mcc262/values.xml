<resources><integer name="priority">262</integer></resources>
