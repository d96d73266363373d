package frame

import "bytes"

// wmmPrefix opens the Wi-Fi Alliance's WMM elements: OUI and type.
var wmmPrefix = []byte{0x00, 0x50, 0xf2, 0x02}

// AddWMMInformation appends the element by which a station asks for QoS.
func (e Elements) AddWMMInformation() Elements {
	const subtype, version, qosInfo = 0, 1, 0
	return e.Add(ElementVendor, append(bytes.Clone(wmmPrefix), subtype, version, qosInfo))
}

// AddWMMParameters appends the element by which an AP offers QoS, with the
// default EDCA parameters of an OFDM PHY (802.11-2020, Table 9-155).
func (e Elements) AddWMMParameters() Elements {
	const subtype, version, qosInfo, reserved = 1, 1, 0, 0
	b := append(bytes.Clone(wmmPrefix), subtype, version, qosInfo, reserved)
	// Best effort, background, video and voice. A TXOP counts units of 32 µs.
	for index, ac := range []struct{ aifsn, ecwMin, ecwMax, txop byte }{{3, 4, 10, 0}, {7, 4, 10, 0}, {2, 3, 4, 128}, {2, 2, 3, 65}} {
		b = append(b, byte(index)<<5|ac.aifsn, ac.ecwMax<<4|ac.ecwMin, ac.txop, 0)
	}
	return e.Add(ElementVendor, b)
}

// HasWMM reports whether either WMM element is present.
func (e Elements) HasWMM() bool {
	for id, body := range e.All() {
		if id == ElementVendor && bytes.HasPrefix(body, wmmPrefix) {
			return true
		}
	}
	return false
}

// AddOFDMRates appends the Supported Rates of 802.11a, in units of 500 kb/s,
// with 6, 12 and 24 Mb/s as the basic ones.
func (e Elements) AddOFDMRates() Elements {
	const basic = 0x80
	return e.Add(ElementSupportedRates, []byte{12 | basic, 18, 24 | basic, 36, 48 | basic, 72, 96, 108})
}

// AddERP appends the element that marks an AP at 2.4 GHz as 802.11g (802.11-2020,
// 9.4.2.11). It says that no 802.11b station needs protecting.
func (e Elements) AddERP() Elements {
	const erp ElementID = 42
	return e.Add(erp, []byte{0})
}
