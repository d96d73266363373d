package frame

// The MSDU of a VA-MSDU is a bundle: one or more records, each a whole Ethernet
// frame. The draft leaves its contents open. One MAC header serves up to
// sixteen MSDUs, so each frame has to carry its own addresses.
const (
	// RecordHeaderLen is the length of a record's Length and Flags fields.
	RecordHeaderLen = 4
	// RecordOffloadLen is the length of its optional virtio-net header.
	RecordOffloadLen = 10
	// EmptyBundleLen is the length of an MSDU that holds no record. It only
	// announces its MSDU number, and does not use that number up.
	EmptyBundleLen = 1

	recordOffloadBit = 24
)

// Record is one Ethernet frame of a bundle.
type Record struct {
	Offload  []byte // RecordOffloadLen octets, or none
	Ethernet []byte
}

// AppendRecordHeader appends what comes before a record's offload information,
// if it has any, and its Ethernet frame of the given length.
func AppendRecordHeader(b []byte, length int, offload bool) []byte {
	return le.AppendUint32(b, uint32(place(uint64(length), 0, recordOffloadBit)|flag(offload, recordOffloadBit)))
}

// ParseRecord splits the first record off a bundle.
func ParseRecord(bundle []byte) (record Record, rest []byte, err error) {
	r := reader{b: bundle}
	header := r.uint(RecordHeaderLen)
	if isSet(header, recordOffloadBit) {
		record.Offload = r.bytes(RecordOffloadLen)
	}
	record.Ethernet = r.bytes(int(field(header, 0, recordOffloadBit)))
	return record, r.rest(), r.err("bundle record")
}
