// Package card tests wland on a real kernel's virtual radios (mac80211_hwsim),
// against itself, hostapd and wpa_supplicant.
//
// The test binary boots a virtual machine, and runs itself inside with the same
// flags, so -run and -v work as usual. It needs no root.
package card
