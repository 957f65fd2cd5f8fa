package ext4

import "github.com/imglint/imglint/image/internal/fserr"

const (
	baseDescriptorSize = 32
	descriptorChecksum = 0x1E
)

// inodeTable returns the first block of a group's inodes.
func (v *volume) inodeTable(group uint32) (uint64, error) {
	if table, ok := v.inodeTables.Load(group); ok {
		return table.(uint64), nil
	}
	perBlock := uint32(v.blockSize / v.descriptorSize)
	desc, err := v.read(v.descriptorBlock(group/perBlock, perBlock), int64(group%perBlock)*v.descriptorSize, v.descriptorSize)
	if err != nil {
		return 0, err
	}
	if !v.descriptorIntact(group, desc) {
		return 0, fserr.Damaged("wrong checksum in the descriptor of group %d", group)
	}
	table := uint64(le.Uint32(desc[0x8:]))
	if len(desc) > baseDescriptorSize {
		table |= uint64(le.Uint32(desc[0x28:])) << 32
	}
	v.inodeTables.Store(group, table)
	return table, nil
}

// descriptorBlock locates the index-th block of group descriptors. They follow the superblock,
// except that meta_bg puts each block into the first of the groups that it describes.
func (v *volume) descriptorBlock(index, perBlock uint32) uint64 {
	if v.incompat&incompatMetaBG == 0 || index < v.firstMetaGroup || index == 0 {
		return uint64(superblockOffset/v.blockSize) + 1 + uint64(index)
	}
	group := index * perBlock
	block := v.firstBlock + uint64(group)*v.blocksPerGroup
	if v.hasBackupSuperblock(group) {
		block++
	}
	return block
}

func (v *volume) hasBackupSuperblock(group uint32) bool {
	if v.compat&compatSparseSuper2 != 0 {
		return group == v.backupGroups[0] || group == v.backupGroups[1]
	}
	return v.roCompat&roCompatSparseSuper == 0 || isPower(group, 3) || isPower(group, 5) || isPower(group, 7)
}

func isPower(n, base uint32) bool {
	for n > 1 && n%base == 0 {
		n /= base
	}
	return n == 1
}

func (v *volume) descriptorIntact(group uint32, desc []byte) bool {
	number := le.AppendUint32(nil, group)
	before, want, after := desc[:descriptorChecksum], le.Uint16(desc[descriptorChecksum:]), desc[descriptorChecksum+2:]
	switch {
	case v.hasChecksums():
		return uint16(crc32c(v.checksumSeed, number, before, []byte{0, 0}, after)) == want
	case v.roCompat&roCompatGDTCsum != 0:
		return crc16(0xFFFF, v.uuid, number, before, after) == want
	}
	return true
}
