package cipher

import "encoding/binary"

// The Frame Control field of a PV1 frame (9.8.3.1).
const (
	pv1TypeMask       = 0x001c
	pv1TypeManagement = 0x0004
	pv1PTIDShift      = 5
	pv1PTIDMask       = 0x07
	pv1Protected      = 0x1000
	// Power Management, More Data, End of Service Period, Relayed Frame and
	// Ack Policy.
	pv1Mutable = 0xec00

	pv1NonceFlag Priority = 0x20
)

// PV1Header is a short MAC header with what compression left out put back.
type PV1Header struct {
	FrameControl uint16
	// A1 and A2 are full addresses, even where a SID was sent.
	A1, A2          [6]byte
	SequenceControl uint16
	// A3 and A4 count if they were sent or are stored at the receiver.
	A3, A4       [6]byte
	HasA3, HasA4 bool
}

// PN returns the frame's packet number. No CCMP header is sent: the low 16
// bits are the Sequence Control field and the rest is the base PN, which both
// ends keep for each PTID and raise when the sequence number wraps (12.5.3.2).
// The sender must never repeat a sequence number under one base PN.
func (h *PV1Header) PN(base uint32) PN { return PN(base)<<16 | PN(h.SequenceControl) }

// BaseAfter returns the least base PN under which the frame's packet number is
// above last, if there is one.
func (h *PV1Header) BaseAfter(last PN) (base uint32, ok bool) {
	if base = uint32(last >> 16); h.PN(base) <= last {
		base++
	}
	return base, h.PN(base) > last
}

// Priority returns the frame's PTID, or Management.
func (h *PV1Header) Priority() Priority {
	if h.FrameControl&pv1TypeMask == pv1TypeManagement {
		return Management
	}
	return Priority(h.FrameControl >> pv1PTIDShift & pv1PTIDMask)
}

// authenticatePV1 builds the AAD and the nonce of a PV1 frame (12.5.3.3.3-4).
func (k *Key) authenticatePV1(h *PV1Header, base uint32) ([]byte, Nonce) {
	aad := binary.LittleEndian.AppendUint16(k.aad[:0], h.FrameControl&^pv1Mutable|pv1Protected)
	aad = append(aad, h.A1[:]...)
	aad = append(aad, h.A2[:]...)
	aad = append(aad, byte(h.SequenceControl)&fragmentMask, 0)
	if h.HasA3 {
		aad = append(aad, h.A3[:]...)
	}
	if h.HasA4 {
		aad = append(aad, h.A4[:]...)
	}
	return aad, Nonce{Transmitter: h.A2, Priority: h.Priority() | pv1NonceFlag, PN: h.PN(base)}
}

// SealPV1 appends the encrypted body and MIC of a PV1 frame to dst. The caller
// sends the header, with Protected Frame set. Only CCMP will do: GCMP's nonce
// would repeat between PTIDs.
func (k *Key) SealPV1(dst []byte, h *PV1Header, base uint32, body []byte) ([]byte, error) {
	if k.suite != CCMP {
		return nil, ErrSuite
	}
	aad, nonce := k.authenticatePV1(h, base)
	return k.Seal(dst, nonce, body, aad)
}

// UnsealPV1 undoes SealPV1.
func (k *Key) UnsealPV1(dst []byte, h *PV1Header, base uint32, sealed []byte) ([]byte, error) {
	if k.suite != CCMP {
		return nil, ErrSuite
	}
	aad, nonce := k.authenticatePV1(h, base)
	return k.Unseal(dst, nonce, sealed, aad)
}
