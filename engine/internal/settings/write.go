package settings

// Files returns the state files that the given API level writes, by their path below /data.
func Files(state *State, level int, binaryXML bool) map[string][]byte {
	return nil
}
