package frame

// This file holds every number that no standard or draft assigns, and that
// wland therefore chose. docs/wire-formats.md gives the layouts behind them.

// OUI is the locally administered identifier of wland's vendor-specific
// actions and elements.
var OUI = [3]byte{0x02, 0x77, 0x6c}

// KindVAMSDU is a data frame that holds a VA-MSDU: the reserved QoS subtype 13,
// so that other stations never take one for an MSDU.
const KindVAMSDU Kind = 0xd8

// AggregationAck is the ack policy that asks for an Aggregation-ACK. It takes
// the value of Block Ack, whose place it has.
const AggregationAck AckPolicy = 3

// Vendor-specific actions: category 127, OUI, then this number.
const (
	ActionADDVARequest  = vendorAction + 0
	ActionADDVAResponse = vendorAction + 1
	ActionADDVAConfirm  = vendorAction + 2
	ActionDELVA         = vendorAction + 3

	ActionScheduleRequest  = vendorAction + 16
	ActionScheduleResponse = vendorAction + 17

	ActionDirectRequest  = vendorAction + 32
	ActionDirectResponse = vendorAction + 33

	ActionRelayFlushRequest  = vendorAction + 34
	ActionRelayFlushResponse = vendorAction + 35

	ActionPairing = vendorAction + 48

	ActionCoexistenceFrequency = vendorAction + 80
)

// Vendor-specific elements: ID 221, OUI, then this number.
const (
	ElementFeatures = vendorElement + 0

	ElementMMWaveCapability    = vendorElement + 16
	ElementQuasiOmniOperation  = vendorElement + 17
	ElementMultiband           = vendorElement + 18
	ElementDirectionPair       = vendorElement + 19
	ElementDirectionalSchedule = vendorElement + 20
	ElementServiceTerms        = vendorElement + 21
	ElementPeriodShares        = vendorElement + 22

	ElementNotification = vendorElement + 40

	ElementAllocationDetails = vendorElement + 48
	ElementQMGOperation      = vendorElement + 49

	ElementAlternativeSchedule = vendorElement + 80
)

// EchoType follows the OUI in a vendor-specific Public Action.
type EchoType uint8

// The types.
const (
	EchoCoexistence EchoType = 0
	EchoBeacon      EchoType = 1
)

// Features is the body of ElementFeatures: what the sender can do, where the
// standard has no capability bit for it.
type Features uint32

// The feature bits.
const (
	FeatureVAMSDU      Features = 1 << 0
	FeatureLargeMSDU   Features = 1 << 1 // takes MSDUs of up to 1 MiB, and offload information with them
	FeatureFourAddress Features = 1 << 2
	// FeatureNative is always set. The sender numbers its frames in order, filters
	// repeats of group addressed frames, and reassembles MSDUs of up to 64 KiB.
	FeatureNative Features = 1 << 3
	// FeatureShortSSW stands in for the EDMG Capabilities element.
	FeatureShortSSW Features = 1 << 8
	// FeatureDCT stands in for the DCT capability element, which the 802.11aj CDMG
	// proposal, 10.39.1, names but does not define.
	FeatureDCT Features = 1 << 16
	// FeatureDBC marks a station that knows the small bands of cdmg.
	FeatureDBC Features = 1 << 17
)

// Has reports whether all of the given features are present.
func (f Features) Has(features Features) bool { return f&features == features }
