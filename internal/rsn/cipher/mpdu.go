package cipher

// The parts of a PV0 MAC header that the ciphers read (9.2.3, 9.2.4.1).
const (
	versionMask    = 0x03 // first octet of Frame Control
	typeMask       = 0x0c
	typeManagement = 0x00
	typeData       = 0x08
	subtypeLowBits = 0x70
	subtypeQoS     = 0x80

	flagsDS        = 0x03 // second octet of Frame Control
	flagsMutable   = 0x38 // Retry, Power Management, More Data
	flagProtected  = 0x40
	flagHTControl  = 0x80
	fragmentMask   = 0x0f
	tidMask        = 0x0f
	addr1Offset    = 4
	addr2Offset    = 10
	sequenceOffset = 22
	baseHeaderLen  = 24
	addrLen        = 6
	qosLen         = 2
	htControlLen   = 4

	maxAADLen = 30

	extIV      = 0x20 // Key ID octet of the CCMP and GCMP headers
	keyIDShift = 6
)

// QoSCover is a mask of the QoS Control field (12.5.3.3.3).
type QoSCover uint16

// The QoS Control bits that are authenticated besides the TID.
const (
	// CoverTID adds none: the rule outside DMG.
	CoverTID QoSCover = 0
	// CoverAMSDU adds A-MSDU Present, where both ends are SPP A-MSDU capable.
	CoverAMSDU QoSCover = 0x0080
	// CoverDMG adds A-MSDU Present and A-MSDU Type: the rule in a DMG BSS.
	CoverDMG QoSCover = 0x0180
)

// layout locates the optional fields of a header. An offset of 0 means absent.
type layout struct{ addr4, qos, end int }

func parseLayout(mpdu []byte) (layout, error) {
	l := layout{end: baseHeaderLen}
	if len(mpdu) < l.end || mpdu[0]&versionMask != 0 {
		return l, ErrMalformed
	}
	kind := mpdu[0] & typeMask
	if kind != typeData && kind != typeManagement {
		return l, ErrMalformed
	}
	if kind == typeData && mpdu[1]&flagsDS == flagsDS {
		l.addr4, l.end = l.end, l.end+addrLen
	}
	if kind == typeData && mpdu[0]&subtypeQoS != 0 {
		l.qos, l.end = l.end, l.end+qosLen
	}
	if mpdu[1]&flagHTControl != 0 && (kind == typeManagement || l.qos != 0) {
		l.end += htControlLen
	}
	if len(mpdu) < l.end {
		return l, ErrMalformed
	}
	return l, nil
}

// authenticate builds the AAD and the nonce of a frame (12.5.3.3.3-4).
func (k *Key) authenticate(header []byte, l layout, pn PN) ([]byte, Nonce) {
	n := Nonce{Transmitter: [addrLen]byte(header[addr2Offset:]), PN: pn}
	kind, flags := header[0], header[1]&^flagsMutable|flagProtected
	if kind&typeMask == typeData {
		kind &^= subtypeLowBits
	} else {
		n.Priority = Management
	}
	if l.qos != 0 {
		flags &^= flagHTControl
	}
	aad := append(k.aad[:0], kind, flags)
	aad = append(aad, header[addr1Offset:sequenceOffset]...)
	aad = append(aad, header[sequenceOffset]&fragmentMask, 0)
	if l.addr4 != 0 {
		aad = append(aad, header[l.addr4:l.addr4+addrLen]...)
	}
	if l.qos != 0 {
		qos := header[l.qos:]
		n.Priority = Priority(qos[0] & tidMask)
		aad = append(aad, qos[0]&(tidMask|byte(k.Cover)), qos[1]&byte(k.Cover>>8))
	}
	return aad, n
}

// AppendHeader appends a CCMP or GCMP header (12.5.3.2, 12.5.5.2).
func AppendHeader(dst []byte, id KeyID, pn PN) []byte {
	return append(dst, byte(pn), byte(pn>>8), 0, extIV|byte(id)<<keyIDShift,
		byte(pn>>16), byte(pn>>24), byte(pn>>32), byte(pn>>40))
}

// ParseHeader reads the CCMP or GCMP header at the start of a frame body.
func ParseHeader(body []byte) (KeyID, PN, error) {
	if len(body) < HeaderLen || body[3]&extIV == 0 {
		return 0, 0, ErrMalformed
	}
	pn := PN(body[0]) | PN(body[1])<<8 |
		PN(body[4])<<16 | PN(body[5])<<24 | PN(body[6])<<32 | PN(body[7])<<40
	return KeyID(body[3] >> keyIDShift), pn, nil
}

// Protect appends a protected data or management frame to dst: the MAC header
// with Protected Frame set, the cipher's header, the encrypted body and the
// MIC. It works in place if header and body already lie where they will go,
// HeaderLen octets apart; otherwise neither may overlap what is appended.
func (k *Key) Protect(dst, header, body []byte, pn PN) ([]byte, error) {
	l, err := parseLayout(header)
	if err != nil || l.end != len(header) {
		return nil, ErrMalformed
	}
	aad, nonce := k.authenticate(header, l, pn)
	start := len(dst)
	dst = append(dst, header...)
	dst[start+1] |= flagProtected
	return k.Seal(AppendHeader(dst, k.id, pn), nonce, body, aad)
}

// Envelope is what a protected frame shows before it is opened.
type Envelope struct {
	Nonce
	KeyID KeyID
	// Body is the offset of the encrypted body, past both headers.
	Body int
}

// Inspect reads the envelope of a protected frame, so that its key can be
// chosen. Nothing in it is authentic until Open succeeds.
func Inspect(mpdu []byte) (Envelope, error) {
	var k Key
	envelope, _, err := k.inspect(mpdu)
	return envelope, err
}

func (k *Key) inspect(mpdu []byte) (Envelope, []byte, error) {
	l, err := parseLayout(mpdu)
	if err != nil || mpdu[1]&flagProtected == 0 {
		return Envelope{}, nil, ErrMalformed
	}
	id, pn, err := ParseHeader(mpdu[l.end:])
	if err != nil {
		return Envelope{}, nil, err
	}
	aad, nonce := k.authenticate(mpdu, l, pn)
	return Envelope{Nonce: nonce, KeyID: id, Body: l.end + HeaderLen}, aad, nil
}

// Open checks a protected frame and appends its decrypted body to dst. The
// caller still has to check the envelope's Priority and PN against a Replay.
// To work in place pass mpdu[Body:Body] as dst; failure then destroys the body.
func (k *Key) Open(dst, mpdu []byte) ([]byte, Envelope, error) {
	envelope, aad, err := k.inspect(mpdu)
	if err != nil {
		return nil, envelope, err
	}
	if envelope.KeyID != k.id {
		return nil, envelope, ErrKeyID
	}
	out, err := k.Unseal(dst, envelope.Nonce, mpdu[envelope.Body:], aad)
	return out, envelope, err
}
