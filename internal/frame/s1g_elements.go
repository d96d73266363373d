package frame

import (
	"math"
	"time"
)

// The S1G actions (802.11-2020, 9.6.24 and 9.6.25).
const (
	ActionAIDSwitchResponse        = unprotectedS1GAction | 1
	ActionHeaderCompression Action = 23<<8 | 3
)

// Service is the Service Characteristic field (802.11ah framework, 4.4.3.A).
type Service uint8

// The service types. An AP that names none takes both.
const (
	ServiceSensor  Service = 1 << 0
	ServiceOffload Service = 1 << 1
)

// S1GCapabilities is what wland varies of the S1G Capabilities element
// (802.11-2020, 9.4.2.200).
type S1GCapabilities struct {
	Service Service
	// NonTIM is an AP's offer, or a station's word that it needs no TIM entry.
	NonTIM  bool
	PV1     bool
	Spatial S1GSpatial
}

// AddS1GCapabilities appends the element, for a station with
// every width, MCS 0 to 9, RAW, page slicing and AID reassignment.
func (e Elements) AddS1GCapabilities(c S1GCapabilities) Elements {
	const upTo16MHz, dynamicAID, rawAndSlicing, unsolicitedAID = 3 << 6, 1 << 1, 3 << 3, 1 << 5
	b := make([]byte, 10, 15)
	b[0], b[6], b[7] = upTo16MHz, rawAndSlicing, unsolicitedAID
	b[4] = dynamicAID | byte(flag(c.NonTIM, 4)|place(uint64(c.Service), 6, 2))
	b[8] = byte(flag(c.PV1, 7))
	return e.Add(ElementS1GCapabilities, c.Spatial.put(b))
}

// S1GCapabilities returns the element.
func (e Elements) S1GCapabilities() (S1GCapabilities, bool) {
	b, _ := e.Find(ElementS1GCapabilities)
	if len(b) < 15 {
		return S1GCapabilities{}, false
	}
	return S1GCapabilities{Service: Service(b[4] >> 6), NonTIM: isSet(uint64(b[4]), 4), PV1: isSet(uint64(b[8]), 7), Spatial: spatialOf(b)}, true
}

// S1GOperation is the S1G Operation element (802.11-2020, 9.4.2.212).
type S1GOperation struct {
	Width int // MHz
	// UpperHalf says that 1 MHz transmissions take the upper half of the primary channel.
	UpperHalf              bool
	Class, Primary, Center uint8
}

// AddS1GOperation appends the element.
func (e Elements) AddS1GOperation(o S1GOperation) Elements {
	const basicOneStream = 0xccc4
	width := byte(flag(o.Width == 1, 0) | place(uint64(o.Width-1), 1, 4) | flag(o.UpperHalf, 5))
	return e.Add(ElementS1GOperation, le.AppendUint16([]byte{width, o.Class, o.Primary, o.Center}, basicOneStream))
}

// S1GOperation returns the element.
func (e Elements) S1GOperation() (S1GOperation, bool) {
	body, _ := e.Find(ElementS1GOperation)
	r := reader{b: body}
	v := r.uint(1)
	return S1GOperation{Width: int(field(v, 1, 4)) + 1, UpperHalf: isSet(v, 5), Class: r.u8(), Primary: r.u8(), Center: r.u8()}, !r.short
}

// AddAIDRequest appends an AID Request element that names a service type
// (802.11-2020, 9.4.2.193).
func (e Elements) AddAIDRequest(s Service) Elements {
	const servicePresent = 1 << 2
	return e.Add(ElementAIDRequest, []byte{servicePresent, byte(s)})
}

// Service returns the service type in an AID Request element, or 0.
func (e Elements) Service() Service {
	body, _ := e.Find(ElementAIDRequest)
	r := reader{b: body}
	mode := r.uint(1)
	r.bytes(int(2*field(mode, 0, 1) + 6*field(mode, 1, 1)))
	if !isSet(mode, 2) {
		return 0
	}
	return Service(r.u8()) & (ServiceSensor | ServiceOffload)
}

// AddAIDResponse appends an AID Response element whose AID holds at once
// (802.11-2020, 9.4.2.194).
func (e Elements) AddAIDResponse(aid AID) Elements {
	return e.Add(ElementAIDResponse, appendUint(nil, uint64(aid), 5))
}

// AIDResponse returns the AID in the element, or 0.
func (e Elements) AIDResponse() AID { return AID(e.number(ElementAIDResponse, 2)) }

// number returns the first octets of an element as a number, or 0.
func (e Elements) number(id ElementID, octets int) uint64 {
	body, _ := e.Find(id)
	r := reader{b: body}
	return r.uint(octets)
}

// AddShortBeaconInterval appends the element (802.11-2020, 9.4.2.197).
func (e Elements) AddShortBeaconInterval(interval TU) Elements {
	return e.Add(ElementShortBeaconInterval, le.AppendUint16(nil, uint16(interval)))
}

// ShortBeaconInterval returns the element's value, or 0.
func (e Elements) ShortBeaconInterval() TU { return TU(e.number(ElementShortBeaconInterval, 2)) }

// PPM is a clock's worst error, in parts per million.
type PPM uint8

// AddTSFAccuracy appends a TSF Timer Accuracy element (802.11ah framework, R.4.1.A).
func (e Elements) AddTSFAccuracy(p PPM) Elements { return e.Add(ElementTSFAccuracy, []byte{byte(p)}) }

// TSFAccuracy returns the element's value or, without one, the 100 ppm that every
// station must keep (802.11-2020, 11.1.3.9).
func (e Elements) TSFAccuracy() PPM {
	if body, _ := e.Find(ElementTSFAccuracy); len(body) > 0 {
		return PPM(body[0])
	}
	return 100
}

// AddLinkMargin appends an Open-Loop Link Margin Index element (802.11ah
// framework, 4.4.3.1.1). The index is the sender's transmit power plus its
// sensitivity at MCS0-rep2, in dB.
func (e Elements) AddLinkMargin(index float64) Elements {
	return e.Add(ElementLinkMargin, []byte{byte(min(max(math.Round(2*(index+128)), 0), 255))})
}

// LinkMargin returns the element's index.
func (e Elements) LinkMargin() (float64, bool) {
	if body, _ := e.Find(ElementLinkMargin); len(body) > 0 {
		return float64(body[0])/2 - 128, true
	}
	return 0, false
}

// OpenThreshold is the Authentication Control Threshold that holds nobody back.
const OpenThreshold = 1023

// AddAuthControl appends a centralized Authentication Control element
// (802.11-2020, 9.4.2.203).
func (e Elements) AddAuthControl(threshold int) Elements {
	return e.Add(ElementAuthControl, appendUint(nil, place(uint64(threshold), 6, 10), 2))
}

// AuthThreshold returns the threshold of centralized authentication control.
func (e Elements) AuthThreshold() int {
	if body, _ := e.Find(ElementAuthControl); len(body) == 2 && body[0]&3 == 0 {
		return int(le.Uint16(body) >> 6)
	}
	return OpenThreshold
}

// Scaled is a count with a unified scaling factor in its top two bits
// (802.11-2020, 9.4.1.6), as S1G has listen intervals and idle periods.
type Scaled uint16

var scales = [...]int64{1, 10, 1000, 10000}

// CeilScaled returns the least count that is at least n, or else the greatest.
func CeilScaled(n int64) Scaled {
	for i, scale := range scales {
		if value := (n + scale - 1) / scale; value < 1<<14 {
			return Scaled(i<<14) | Scaled(value)
		}
	}
	return math.MaxUint16
}

// Count returns the number that s stands for.
func (s Scaled) Count() int64 { return int64(s&(1<<14-1)) * scales[s>>14] }

const idleUnit = 1000 * 1024 * time.Microsecond

// AddMaxIdle appends an S1G BSS Max Idle Period element (802.11ah framework,
// R.4.1.C). The period is rounded up to what the field can hold.
func (e Elements) AddMaxIdle(period time.Duration) Elements {
	return e.Add(ElementMaxIdlePeriod, appendUint(nil, uint64(CeilScaled(int64((period+idleUnit-1)/idleUnit))), 3))
}

// MaxIdle returns the element's period, or 0.
func (e Elements) MaxIdle() time.Duration {
	return time.Duration(Scaled(e.number(ElementMaxIdlePeriod, 2)).Count()) * idleUnit
}

// HeaderCompression is the Header Compression element (802.11ah framework, 4.4.4).
// A request has the addresses to store, in place of all that were stored. A
// response says which are now stored.
type HeaderCompression struct {
	Response         bool
	StoreA3, StoreA4 bool
	A3, A4           Addr // only in a request
}

// AddHeaderCompression appends the element.
func (e Elements) AddHeaderCompression(c HeaderCompression) Elements {
	b := []byte{byte(flag(c.Response, 0) | flag(c.StoreA3, 1) | flag(c.StoreA4, 2))}
	if c.StoreA3 && !c.Response {
		b = append(b, c.A3[:]...)
	}
	if c.StoreA4 && !c.Response {
		b = append(b, c.A4[:]...)
	}
	return e.Add(ElementHeaderCompression, b)
}

// HeaderCompression returns the element.
func (e Elements) HeaderCompression() (HeaderCompression, bool) {
	body, _ := e.Find(ElementHeaderCompression)
	r := reader{b: body}
	v := r.uint(1)
	c := HeaderCompression{Response: isSet(v, 0), StoreA3: isSet(v, 1), StoreA4: isSet(v, 2)}
	if c.StoreA3 && !c.Response {
		c.A3 = r.addr()
	}
	if c.StoreA4 && !c.Response {
		c.A4 = r.addr()
	}
	return c, !r.short
}

// ParseDialog splits the fields of an action that are a dialog token and elements.
func ParseDialog(fields []byte) (Token, Elements, error) {
	r := reader{b: fields}
	token := Token(r.u8())
	elements, err := r.elements("Action frame")
	return token, elements, err
}
