package nl

import "wland/sme"

// commands lists the operations. After a change here, or to a field of any of
// these types, run "go generate ./nl".
var commands = []command{
	{"subscribe", anyone, subscribeRequest{}, nil},
	{"unsubscribe", anyone, unsubscribeRequest{}, nil},
	{"daemon", anyone, daemonRequest{}, Daemon{}},
	{"reload", admin, reloadRequest{}, nil},
	{"takeover", admin, sme.TakeoverRequest{}, nil},
	{"answer", admin, sme.AnswerRequest{}, nil},
	{"status", anyone, sme.StatusRequest{}, &sme.Status{}},
	{"stats", anyone, sme.StatsRequest{}, &sme.Stats{}},
	{"stations", anyone | dump, sme.StationsRequest{}, &sme.Stations{}},
	{"scan", admin | dump, sme.ScanRequest{}, &sme.ScanResult{}},
	{"connect", admin, sme.ConnectRequest{}, nil},
	{"disconnect", admin, sme.DisconnectRequest{}, nil},
	{"addva", admin, sme.ADDVARequest{}, &sme.VAInfo{}},
	{"delva", admin, sme.DELVARequest{}, nil},
	{"beamform", admin, sme.BeamformRequest{}, &sme.BeamInfo{}},
	{"power", anyone, sme.PowerRequest{}, &sme.PowerInfo{}},
	{"compression", anyone | dump, sme.CompressionRequest{}, &sme.Compressions{}},
	{"compress", admin, sme.CompressRequest{}, &sme.CompressionInfo{}},
	{"aid", admin, sme.AIDRequest{}, nil},
	{"direct", admin, sme.DirectRequest{}, nil},
	{"rekey", admin, sme.RekeyRequest{}, nil},
	{"saquery", admin, sme.SAQueryRequest{}, nil},
	{"reset", admin, sme.ResetRequest{}, nil},
	{"sp-request", admin, sme.SPRequest{}, &sme.SPInfo{}},
	{"sp-reserve", admin, sme.SPReserveRequest{}, &sme.SPInfo{}},
	{"sp-delete", admin, sme.SPDeleteRequest{}, nil},
	{"sp-list", anyone, sme.SPListRequest{}, &sme.Schedule{}},
	{"announce", admin, sme.AnnounceRequest{}, nil},
	{"handover", admin, sme.HandOverRequest{}, nil},
	{"qab", admin, sme.QABRequest{}, &sme.QABResult{}},
	{"dct-measure", admin, sme.DCTMeasureRequest{}, &sme.DCTResult{}},
	{"dct", admin, sme.DCTRequest{}, &sme.DCTResult{}},
	{"dct-cancel", admin, sme.DCTCancelRequest{}, nil},
	{"share", admin, sme.ShareRequest{}, nil},
	{"beam-table", anyone | dump, sme.BeamTableRequest{}, &sme.BeamTable{}},
	{"coexistence", admin, sme.CoexistenceRequest{}, nil},
}
