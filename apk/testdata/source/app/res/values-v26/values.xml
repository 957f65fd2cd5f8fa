<resources><bool name="modern">true</bool></resources>
