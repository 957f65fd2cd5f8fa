package ext4

import "hash/crc32"

// crc32c continues a CRC-32C as Linux does, without the customary inversions.
func crc32c(crc uint32, parts ...[]byte) uint32 {
	table := crc32.MakeTable(crc32.Castagnoli) // built once by package crc32
	for _, part := range parts {
		crc = ^crc32.Update(^crc, table, part)
	}
	return crc
}

// crc16 continues the ANSI CRC-16 that guards group descriptors under the uninit_bg feature.
func crc16(crc uint16, parts ...[]byte) uint16 {
	for _, part := range parts {
		for _, b := range part {
			crc ^= uint16(b)
			for range 8 {
				crc = crc>>1 ^ 0xA001*(crc&1)
			}
		}
	}
	return crc
}
