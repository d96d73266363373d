# SPDX-License-Identifier: NOASSERTION
# The wland family, in the form of the kernel's Documentation/netlink/specs.
# "go generate ./nl" adds what the Go types have gained, and copies their
# comments. A number never changes its meaning.
name: wland
protocol: genetlink-legacy
version: 1
doc: Control of one wland station. The daemon serves it on NETLINK_USERSOCK, at the port in its interface's alternative name, wland-PORT.
attribute-sets:
  - name: addva
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: tid
        value: 2
        type: u8
      - name: one-way
        value: 3
        type: u8
        doc: Aggregates only towards the peer. 0 or 1.
      - name: no-ack
        value: 4
        type: u8
        doc: Does without Aggregation-ACKs. 0 or 1.
      - name: buffers
        value: 5
        type: u16
        doc: How many of 2048 octets to ask for; 0 leaves it to the peer.
      - name: send
        value: 6
        type: u8
        doc: Whether this end sends VA-MSDUs. 0 or 1.
      - name: receive
        value: 7
        type: u8
        doc: Whether the peer does. 0 or 1.
      - name: ack
        value: 8
        type: u8
        doc: Whether Aggregation-ACKs answer them. 0 or 1.
      - name: send-buffers
        value: 9
        type: u16
        doc: Counts the peer's buffers of 2048 octets.
      - name: receive-buffers
        value: 10
        type: u16
        doc: Counts this end's.
  - name: aid
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: aid
        value: 2
        type: u16
        doc: The new one; 0 takes the lowest that is free.
  - name: airtime
    attributes:
      - name: tx
        value: 1
        type: s64
        doc: The recent share of time spent sending. In millionths.
      - name: rx
        value: 2
        type: s64
        doc: The share spent receiving. In millionths.
      - name: others
        value: 3
        type: s64
        doc: The share that other stations took. In millionths.
  - name: allocation
    attributes:
      - name: id
        value: 1
        type: u8
      - name: use
        value: 2
        type: string
        doc: '"sp", "cbap", "poll" or "block".'
      - name: source-aid
        value: 3
        type: u16
        doc: The AP's AID is 0, and 255 stands for all stations.
      - name: destination-aid
        value: 4
        type: u16
      - name: start
        value: 5
        type: s64
        doc: Counted from the TBTT. In nanoseconds.
      - name: duration
        value: 6
        type: s64
        doc: In nanoseconds.
      - name: blocks
        value: 7
        type: s64
      - name: period
        value: 8
        type: s64
        doc: In nanoseconds.
      - name: channel
        value: 9
        type: u8
      - name: width-mhz
        value: 10
        type: u16
        doc: In MHz.
      - name: options
        value: 11
        type: string
        multi-attr: true
  - name: allocation-stats
    attributes:
      - name: service-periods
        value: 1
        type: u64
        doc: Counts the SPs in which the station sent as the source.
      - name: protected
        value: 2
        type: u64
        doc: Counts the protected periods that it established.
      - name: narrowed
        value: 3
        type: u64
        doc: Counts those that fell back to 540 MHz.
      - name: denied
        value: 4
        type: u64
        doc: Counts its RTSs in an SP that got a DMG DTS or no answer.
      - name: handed-over
        value: 5
        type: u64
      - name: truncated
        value: 6
        type: u64
      - name: extended
        value: 7
        type: u64
      - name: recovered
        value: 8
        type: u64
        doc: Counts the SPs whose source an AP had to remind.
      - name: granted
        value: 9
        type: u64
        doc: Counts the SPs that an AP granted after a Poll.
  - name: announce
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
  - name: answer
    attributes:
      - name: question
        value: 1
        type: u32
      - name: accept
        value: 2
        type: u8
        doc: 0 or 1.
  - name: beam
    attributes:
      - name: tx-sector
        value: 1
        type: u16
      - name: rx-sector
        value: 2
        type: u16
      - name: peer-sector
        value: 3
        type: u16
        doc: The one that the peer sends on.
      - name: snr-db
        value: 4
        type: s64
        doc: In millionths of a dB.
      - name: airtime
        value: 5
        type: s64
        doc: What the training took. In nanoseconds.
      - name: method
        value: 6
        type: string
        doc: '"sweep", "receive", "refine", "a-bft" or "tracking".'
  - name: beamform
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: tx-sector
        value: 2
        type: u16
      - name: rx-sector
        value: 3
        type: u16
      - name: peer-sector
        value: 4
        type: u16
        doc: The one that the peer sends on.
      - name: snr-db
        value: 5
        type: s64
        doc: In millionths of a dB.
      - name: airtime
        value: 6
        type: s64
        doc: What the training took. In nanoseconds.
      - name: method
        value: 7
        type: string
        doc: '"sweep" (also if empty), "receive" or "refine".'
      - name: short-ssw
        value: 8
        type: u8
        doc: Makes a sweep use Short SSW packets, whatever the configuration says. 0 or 1.
  - name: coexistence
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: every
        value: 2
        type: u8
        doc: The number of beacon intervals from one frame to the next.
  - name: compression-list
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: send-a3
        value: 2
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: Stored at the peer.
      - name: send-a4
        value: 3
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: Stored at the peer.
      - name: receive-a3
        value: 4
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: Stored here.
      - name: receive-a4
        value: 5
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: Stored here.
      - name: auto
        value: 6
        type: u8
        doc: Whether the station chooses the addresses by itself. 0 or 1.
      - name: short-headers
        value: 7
        type: u64
        doc: Counts the frames sent with a short header.
      - name: bytes-saved
        value: 8
        type: u64
        doc: What short headers have saved.
  - name: compression-set
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: a3
        value: 2
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: Replaces the stored third address. Left out, none is stored.
      - name: a4
        value: 3
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: Replaces the stored fourth address, likewise.
      - name: auto
        value: 4
        type: u8
        doc: Lets the station go on storing the common addresses by itself. 0 or 1.
      - name: send-a3
        value: 5
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: Stored at the peer.
      - name: send-a4
        value: 6
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: Stored at the peer.
      - name: receive-a3
        value: 7
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: Stored here.
      - name: receive-a4
        value: 8
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: Stored here.
      - name: short-headers
        value: 9
        type: u64
        doc: Counts the frames sent with a short header.
      - name: bytes-saved
        value: 10
        type: u64
        doc: What short headers have saved.
  - name: connect
    attributes:
      - name: ssid
        value: 1
        type: binary
      - name: bssid
        value: 2
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
  - name: daemon
    attributes:
      - name: version
        value: 1
        type: string
      - name: pid
        value: 2
        type: u32
      - name: uptime
        value: 3
        type: s64
        doc: In nanoseconds.
      - name: config
        value: 4
        type: string
        doc: The path of the daemon's file.
      - name: radio
        value: 5
        type: string
      - name: wakeups
        value: 6
        type: u64
        doc: Counts the times that the daemon's loop has woken.
      - name: heap-allocations
        value: 7
        type: u64
        doc: Counts the objects that the process has put on its heap.
      - name: tap
        value: 8
        type: nest
        nested-attributes: tap-stats
      - name: netlink
        value: 9
        type: nest
        nested-attributes: netlink-stats
      - name: goroutines
        value: 10
        type: u32
  - name: dbc-expand
    attributes:
      - name: channel
        value: 1
        type: u8
      - name: large-channel
        value: 2
        type: u8
        doc: The 2160 MHz channel that the AP is in.
      - name: partner
        value: 3
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: The AP in the adjacent small band.
      - name: follows
        value: 4
        type: u8
        doc: Whether this AP keeps its partner's time. 0 or 1.
      - name: quiet-period
        value: 5
        type: s64
        doc: What the small band loses of each beacon interval. In nanoseconds.
      - name: notification-period
        value: 6
        type: s64
        doc: This AP's time for Notification frames, within the quiet period. In nanoseconds.
      - name: dmg-period
        value: 7
        type: s64
        doc: This AP's time for DMG stations, within the quiet period. In nanoseconds.
      - name: dmg-stations
        value: 8
        type: binary
        multi-attr: true
        display-hint: mac
        checks: {exact-len: 6}
        doc: Served in the large band.
  - name: dbc-pair
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: channel
        value: 2
        type: u8
      - name: large-channel
        value: 3
        type: u8
        doc: The 2160 MHz channel that the AP is in.
      - name: partner
        value: 4
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: The AP in the adjacent small band.
      - name: follows
        value: 5
        type: u8
        doc: Whether this AP keeps its partner's time. 0 or 1.
      - name: quiet-period
        value: 6
        type: s64
        doc: What the small band loses of each beacon interval. In nanoseconds.
      - name: notification-period
        value: 7
        type: s64
        doc: This AP's time for Notification frames, within the quiet period. In nanoseconds.
      - name: dmg-period
        value: 8
        type: s64
        doc: This AP's time for DMG stations, within the quiet period. In nanoseconds.
      - name: dmg-stations
        value: 9
        type: binary
        multi-attr: true
        display-hint: mac
        checks: {exact-len: 6}
        doc: Served in the large band.
  - name: dbc-split
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: channel
        value: 2
        type: u8
      - name: large-channel
        value: 3
        type: u8
        doc: The 2160 MHz channel that the AP is in.
      - name: partner
        value: 4
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: The AP in the adjacent small band.
      - name: follows
        value: 5
        type: u8
        doc: Whether this AP keeps its partner's time. 0 or 1.
      - name: quiet-period
        value: 6
        type: s64
        doc: What the small band loses of each beacon interval. In nanoseconds.
      - name: notification-period
        value: 7
        type: s64
        doc: This AP's time for Notification frames, within the quiet period. In nanoseconds.
      - name: dmg-period
        value: 8
        type: s64
        doc: This AP's time for DMG stations, within the quiet period. In nanoseconds.
      - name: dmg-stations
        value: 9
        type: binary
        multi-attr: true
        display-hint: mac
        checks: {exact-len: 6}
        doc: Served in the large band.
  - name: dbc-status
    attributes:
      - name: channel
        value: 1
        type: u8
      - name: large-channel
        value: 2
        type: u8
        doc: The 2160 MHz channel that the AP is in.
      - name: partner
        value: 3
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: The AP in the adjacent small band.
      - name: follows
        value: 4
        type: u8
        doc: Whether this AP keeps its partner's time. 0 or 1.
      - name: quiet-period
        value: 5
        type: s64
        doc: What the small band loses of each beacon interval. In nanoseconds.
      - name: notification-period
        value: 6
        type: s64
        doc: This AP's time for Notification frames, within the quiet period. In nanoseconds.
      - name: dmg-period
        value: 7
        type: s64
        doc: This AP's time for DMG stations, within the quiet period. In nanoseconds.
      - name: dmg-stations
        value: 8
        type: binary
        multi-attr: true
        display-hint: mac
        checks: {exact-len: 6}
        doc: Served in the large band.
  - name: dct-cancel
    attributes: []
  - name: dct-measure
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: channels
        value: 2
        type: u8
        multi-attr: true
      - name: available
        value: 3
        type: u8
        multi-attr: true
        doc: Lists the channels that the neighbour could move to.
      - name: moved-to
        value: 4
        type: u8
        doc: The one that it has moved to.
      - name: remaining
        value: 5
        type: binary
        multi-attr: true
        display-hint: mac
        checks: {exact-len: 6}
        doc: Lists the other BSSs that are still on this AP's channel.
  - name: dct-request
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: channels
        value: 2
        type: u8
        multi-attr: true
      - name: available
        value: 3
        type: u8
        multi-attr: true
        doc: Lists the channels that the neighbour could move to.
      - name: moved-to
        value: 4
        type: u8
        doc: The one that it has moved to.
      - name: remaining
        value: 5
        type: binary
        multi-attr: true
        display-hint: mac
        checks: {exact-len: 6}
        doc: Lists the other BSSs that are still on this AP's channel.
  - name: delva
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: tid
        value: 2
        type: u8
  - name: direct
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: "on"
        value: 2
        type: u8
        doc: 0 or 1.
  - name: disconnect
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
  - name: drop-stats
    attributes:
      - name: invalid
        value: 1
        type: u64
        doc: Not a frame, or offloads that do not fit it.
      - name: no-route
        value: 2
        type: u64
        doc: No peer with an open port leads to the destination.
      - name: no-four-address
        value: 3
        type: u64
        doc: A source address that three addresses cannot carry.
      - name: too-long
        value: 4
        type: u64
        doc: Longer than the link's longest MSDU.
      - name: queue-full
        value: 5
        type: u64
        doc: No room.
      - name: codel
        value: 6
        type: u64
        doc: Dropped by CoDel.
      - name: aged
        value: 7
        type: u64
        doc: Held too long for a dozing peer.
      - name: flushed
        value: 8
        type: u64
        doc: Queued for a peer that left.
      - name: failed
        value: 9
        type: u64
        doc: Frames and subframes that the radio gave up.
      - name: malformed
        value: 10
        type: u64
      - name: duplicate
        value: 11
        type: u64
      - name: unknown-peer
        value: 12
        type: u64
        doc: From no peer.
      - name: no-agreement
        value: 13
        type: u64
        doc: VA-MSDUs with no agreement.
      - name: skipped
        value: 14
        type: u64
        doc: MSDUs that the sender gave up.
      - name: incomplete
        value: 15
        type: u64
        doc: Fragments that make no whole.
      - name: overrun
        value: 16
        type: u64
        doc: Beyond the receive buffer.
      - name: unprotected
        value: 17
        type: u64
        doc: Plaintext on a protected link.
      - name: undecryptable
        value: 18
        type: u64
        doc: No key, or a bad MIC.
      - name: replayed
        value: 19
        type: u64
      - name: port-closed
        value: 20
        type: u64
      - name: spoofed
        value: 21
        type: u64
        doc: A source address that is not the sender's to use.
      - name: isolated
        value: 22
        type: u64
        doc: For another station, with isolation on.
      - name: misaddressed
        value: 23
        type: u64
        doc: A short header with a stale AID or stored address.
  - name: event
    attributes:
      - name: event
        value: 1
        type: string
      - name: peer
        value: 2
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: state
        value: 3
        type: string
      - name: tid
        value: 4
        type: u8
      - name: result
        value: 5
        type: string
        doc: 'That of the procedure that has ended: "success", "refused", "timeout" and so on.'
      - name: indication
        value: 6
        type: string
        doc: Names what a tool that has taken over is asked.
      - name: question
        value: 7
        type: u32
        doc: The number that its answer must give.
      - name: detail
        value: 8
        type: string
        doc: For people.
      - name: cause
        value: 9
        type: string
        doc: That of a fault.
  - name: link
    attributes:
      - name: address
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: aid
        value: 2
        type: u16
      - name: authorized
        value: 3
        type: u8
        doc: Whether data may pass. 0 or 1.
      - name: connected-time
        value: 4
        type: s64
        doc: In nanoseconds.
      - name: inactive-time
        value: 5
        type: s64
        doc: The time since the peer was last heard. In nanoseconds.
      - name: tx-packets
        value: 6
        type: u64
      - name: tx-bytes
        value: 7
        type: u64
      - name: rx-packets
        value: 8
        type: u64
      - name: rx-bytes
        value: 9
        type: u64
      - name: mcs
        value: 10
        type: u8
        doc: That of the data sent.
      - name: rate-mbps
        value: 11
        type: s64
        doc: In millionths of a Mb/s.
      - name: rx-mcs
        value: 12
        type: u8
      - name: signal-dbm
        value: 13
        type: s64
        doc: In millionths of a dBm.
      - name: snr-db
        value: 14
        type: s64
        doc: In millionths of a dB.
      - name: tx-frames
        value: 15
        type: u64
      - name: tx-retries
        value: 16
        type: u64
      - name: tx-failed
        value: 17
        type: u64
      - name: loss
        value: 18
        type: s64
        doc: The recent share of frames and subframes lost on their first attempt. In millionths.
      - name: tx-airtime
        value: 19
        type: s64
        doc: What the frames to the peer have taken, retries included. In nanoseconds.
      - name: queued-packets
        value: 20
        type: u64
      - name: queued-bytes
        value: 21
        type: u64
      - name: dozing
        value: 22
        type: u8
        doc: 0 or 1.
      - name: security
        value: 23
        type: nest
        nested-attributes: link-security
      - name: beam
        value: 24
        type: nest
        nested-attributes: beam
      - name: aggregation
        value: 25
        type: nest
        multi-attr: true
        nested-attributes: va-agreement
      - name: mmwave
        value: 26
        type: nest
        nested-attributes: mmwave-peer
      - name: short-headers
        value: 27
        type: u64
        doc: Counts the frames sent with a short header.
      - name: bytes-saved
        value: 28
        type: u64
        doc: What short headers have saved.
      - name: s1g
        value: 29
        type: nest
        nested-attributes: s1g-peer
      - name: streams
        value: 30
        type: u8
        doc: The number of spatial streams in use.
      - name: steered
        value: 31
        type: u8
        doc: Whether they are beamformed. 0 or 1.
      - name: soundings
        value: 32
        type: u64
        doc: Counts the peer's beamforming reports.
      - name: direct
        value: 33
        type: u8
        doc: Marks another station of the BSS, which this one reaches without its AP. 0 or 1.
      - name: signal-age
        value: 34
        type: s64
        doc: The time since the signal and the SNR were measured. In nanoseconds.
      - name: signal-stale
        value: 35
        type: u8
        doc: Whether they are old, or the peer has stopped answering since. 0 or 1.
      - name: rate-stale
        value: 36
        type: u8
        doc: Says the same of the MCSs and the rate. 0 or 1.
      - name: lost
        value: 37
        type: u64
        doc: Counts the packets that this end knows the link to have lost.
      - name: losing
        value: 38
        type: string
        doc: The latest cause of that, while it holds.
  - name: link-security
    attributes:
      - name: key-management
        value: 1
        type: string
      - name: sae-method
        value: 2
        type: string
        doc: How SAE derived the password element.
      - name: pmk-cached
        value: 3
        type: u8
        doc: Whether the PMK is from an earlier association. 0 or 1.
      - name: cipher
        value: 4
        type: string
      - name: mfp
        value: 5
        type: u8
        doc: Whether management frames are protected. 0 or 1.
  - name: management-stats
    attributes:
      - name: malformed
        value: 1
        type: u64
      - name: unhandled
        value: 2
        type: u64
  - name: mmwave-peer
    attributes:
      - name: ofdm
        value: 1
        type: u8
        doc: 0 or 1.
      - name: lqi
        value: 2
        type: string
      - name: directions
        value: 3
        type: s64
      - name: sectors
        value: 4
        type: s64
      - name: other-bands
        value: 5
        type: string
        multi-attr: true
  - name: netlink-stats
    attributes:
      - name: requests
        value: 1
        type: u64
      - name: malformed
        value: 2
        type: u64
        doc: Counts the messages that could not be read.
      - name: denied
        value: 3
        type: u64
        doc: Counts the requests that their sender had no right to make.
      - name: busy
        value: 4
        type: u64
        doc: Counts the requests past their user's quota.
      - name: events
        value: 5
        type: u64
      - name: events-lost
        value: 6
        type: u64
        doc: Counts the events that a subscriber was too slow for.
  - name: power
    attributes:
      - name: saving
        value: 1
        type: u8
        doc: Whether the station is in power save mode now. 0 or 1.
      - name: awake-time
        value: 2
        type: s64
        doc: In nanoseconds.
      - name: awake-share
        value: 3
        type: s64
        doc: In millionths.
      - name: energy-joules
        value: 4
        type: s64
        doc: In millionths.
  - name: power-stats
    attributes:
      - name: saving
        value: 1
        type: u8
        doc: Whether the station is in power save mode now. 0 or 1.
      - name: awake-time
        value: 2
        type: s64
        doc: In nanoseconds.
      - name: awake-share
        value: 3
        type: s64
        doc: In millionths.
      - name: energy-joules
        value: 4
        type: s64
        doc: In millionths.
  - name: qab-answer
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: result
        value: 2
        type: string
      - name: detail
        value: 3
        type: string
  - name: qab-findings
    attributes:
      - name: listened
        value: 1
        type: s64
        doc: The time measured. In nanoseconds.
      - name: busy-share
        value: 2
        type: s64
        doc: The share of that time in which the air was busy. In millionths.
      - name: peak-dbm
        value: 3
        type: s64
        doc: In millionths of a dBm.
      - name: occupied
        value: 4
        type: u8
        doc: Whether anyone was found. 0 or 1.
      - name: heard
        value: 5
        type: binary
        multi-attr: true
        display-hint: mac
        checks: {exact-len: 6}
        doc: Lists the senders that were understood.
  - name: qab-request
    attributes:
      - name: peers
        value: 1
        type: binary
        multi-attr: true
        display-hint: mac
        checks: {exact-len: 6}
      - name: period
        value: 2
        type: s64
        doc: In nanoseconds.
      - name: duration
        value: 3
        type: s64
        doc: In nanoseconds.
      - name: count
        value: 4
        type: u8
        doc: The number of periods; 0 for as many as fit in five seconds.
      - name: wait
        value: 5
        type: u8
        doc: Holds the reply back until it can have the findings. 0 or 1.
      - name: answers
        value: 6
        type: nest
        multi-attr: true
        nested-attributes: qab-answer
      - name: starts-in
        value: 7
        type: s64
        doc: The time from the answers to the first measurement. In nanoseconds.
      - name: findings
        value: 8
        type: nest
        nested-attributes: qab-findings
  - name: radio-stats
    attributes:
      - name: elapsed
        value: 1
        type: s64
        doc: In nanoseconds.
      - name: tx-time
        value: 2
        type: s64
        doc: In nanoseconds.
      - name: rx-time
        value: 3
        type: s64
        doc: In nanoseconds.
      - name: busy-time
        value: 4
        type: s64
        doc: In nanoseconds.
      - name: tx-frames
        value: 5
        type: u64
      - name: tx-retries
        value: 6
        type: u64
      - name: rx-frames
        value: 7
        type: u64
      - name: rx-damaged
        value: 8
        type: u64
      - name: rx-overruns
        value: 9
        type: u64
      - name: malformed
        value: 10
        type: u64
  - name: rekey
    attributes: []
  - name: reload
    attributes: []
  - name: reset
    attributes: []
  - name: s1g-layout
    attributes:
      - name: dtim-period
        value: 1
        type: s64
      - name: tim-segments
        value: 2
        type: s64
        doc: In each page.
      - name: raw-groups
        value: 3
        type: s64
      - name: raw-slots
        value: 4
        type: s64
      - name: raw-slot-duration
        value: 5
        type: s64
        doc: In nanoseconds.
      - name: join-share
        value: 6
        type: s64
        doc: The share of waiting stations that a beacon lets start. In millionths.
  - name: s1g-peer
    attributes:
      - name: service-type
        value: 1
        type: string
      - name: non-tim
        value: 2
        type: u8
        doc: 0 or 1.
      - name: max-idle
        value: 3
        type: s64
        doc: For how long the station may be silent; 0 if it is asked instead. In nanoseconds.
      - name: advantage-db
        value: 4
        type: s64
        doc: How much better the peer hears than it is heard. In millionths of a dB.
  - name: saquery
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
  - name: scan
    attributes:
      - name: cached
        value: 1
        type: u8
        doc: Asks for what has been heard lately, without leaving the channel. 0 or 1.
      - name: bssid
        value: 2
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: ssid
        value: 3
        type: binary
      - name: channel
        value: 4
        type: u8
      - name: frequency-khz
        value: 5
        type: u32
        doc: In kHz.
      - name: signal-dbm
        value: 6
        type: s64
        doc: In millionths of a dBm.
      - name: security
        value: 7
        type: string
      - name: current
        value: 8
        type: u8
        doc: Marks the BSS that the station is in. 0 or 1.
      - name: access-network
        value: 9
        type: string
        doc: The type of network that an s1g AP announces.
      - name: internet
        value: 10
        type: u8
        doc: Whether an s1g AP says that it leads to the Internet. 0 or 1.
  - name: security-stats
    attributes:
      - name: wrong-passphrase
        value: 1
        type: u64
      - name: sae-dropped
        value: 2
        type: u64
        doc: Counts the SAE messages that an AP found invalid, or too many.
      - name: sae-exchanges
        value: 3
        type: u64
        doc: How many an AP remembers now.
      - name: sa-queries
        value: 4
        type: u64
      - name: group-rekeys
        value: 5
        type: u64
  - name: sharing
    attributes:
      - name: "on"
        value: 1
        type: u8
        doc: 0 or 1.
  - name: sharing-table
    attributes:
      - name: from
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: to
        value: 2
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: sector
        value: 3
        type: u16
  - name: sp-delete
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: id
        value: 2
        type: u8
  - name: sp-list
    attributes:
      - name: beacon-interval
        value: 1
        type: s64
        doc: In nanoseconds.
      - name: cbap-only
        value: 2
        type: u8
        doc: Says that all of it is open to contention. 0 or 1.
      - name: ati
        value: 3
        type: s64
        doc: In nanoseconds.
      - name: allocations
        value: 4
        type: nest
        multi-attr: true
        nested-attributes: allocation
  - name: sp-request
    attributes:
      - name: peer
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: period
        value: 2
        type: s64
        doc: A multiple of the beacon interval or a fraction of it; 0 for one. In nanoseconds.
      - name: duration
        value: 3
        type: s64
        doc: In nanoseconds.
      - name: width-mhz
        value: 4
        type: u16
        doc: Narrows the allocation to the primary part of the channel. In MHz.
      - name: channel
        value: 5
        type: u8
        doc: Puts it on another channel.
      - name: id
        value: 6
        type: u8
        doc: Names an allocation to change; 0 asks for a new one.
      - name: transient
        value: 7
        type: u8
        doc: Makes it hold only in beacon intervals whose schedule was heard. 0 or 1.
      - name: protect
        value: 8
        type: u8
        doc: Claims it with RTS and DMG CTS, and has interference reported. 0 or 1.
      - name: static-bandwidth
        value: 9
        type: u8
        doc: Protects it, and keeps silent rather than fall back to 540 MHz. 0 or 1.
      - name: hand-over
        value: 10
        type: u8
        doc: Gives the peer what the source does not need. 0 or 1.
      - name: truncate
        value: 11
        type: u8
        doc: Gives everyone what the source does not need. 0 or 1.
      - name: extend
        value: 12
        type: s64
        doc: How much longer it may last when the source has more to send. In nanoseconds.
      - name: train
        value: 13
        type: u8
        doc: Begins each with a sector sweep. 0 or 1.
      - name: cbap
        value: 14
        type: u8
        doc: Has the two stations contend in it as equals. 0 or 1.
      - name: use
        value: 15
        type: string
      - name: starts-in
        value: 16
        type: s64
        doc: Allows for stations that miss beacons, and still follow the old schedule. In nanoseconds.
      - name: train-percent
        value: 17
        type: u8
        doc: The time for beamforming on mmwave, in percent of that for data.
      - name: train-only
        value: 18
        type: u8
        doc: Leaves no time for data, on mmwave. 0 or 1.
      - name: opportunistic
        value: 19
        type: u8
        doc: Has two stations scan the other channel, use it for a while, and pause, in turn. 0 or 1.
  - name: sp-reserve
    attributes:
      - name: use
        value: 1
        type: string
        doc: '"cbap", "poll" or "block".'
      - name: period
        value: 2
        type: s64
        doc: A multiple of the beacon interval or a fraction of it; 0 for one. In nanoseconds.
      - name: duration
        value: 3
        type: s64
        doc: In nanoseconds.
      - name: width-mhz
        value: 4
        type: u16
        doc: Narrows the allocation to the primary part of the channel. In MHz.
      - name: channel
        value: 5
        type: u8
        doc: Puts it on another channel.
      - name: id
        value: 6
        type: u8
        doc: Names an allocation to change; 0 asks for a new one.
      - name: transient
        value: 7
        type: u8
        doc: Makes it hold only in beacon intervals whose schedule was heard. 0 or 1.
      - name: peer
        value: 8
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: starts-in
        value: 9
        type: s64
        doc: Allows for stations that miss beacons, and still follow the old schedule. In nanoseconds.
  - name: stations
    attributes:
      - name: address
        value: 1
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: aid
        value: 2
        type: u16
      - name: authorized
        value: 3
        type: u8
        doc: Whether data may pass. 0 or 1.
      - name: connected-time
        value: 4
        type: s64
        doc: In nanoseconds.
      - name: inactive-time
        value: 5
        type: s64
        doc: The time since the peer was last heard. In nanoseconds.
      - name: tx-packets
        value: 6
        type: u64
      - name: tx-bytes
        value: 7
        type: u64
      - name: rx-packets
        value: 8
        type: u64
      - name: rx-bytes
        value: 9
        type: u64
      - name: mcs
        value: 10
        type: u8
        doc: That of the data sent.
      - name: rate-mbps
        value: 11
        type: s64
        doc: In millionths of a Mb/s.
      - name: rx-mcs
        value: 12
        type: u8
      - name: signal-dbm
        value: 13
        type: s64
        doc: In millionths of a dBm.
      - name: snr-db
        value: 14
        type: s64
        doc: In millionths of a dB.
      - name: tx-frames
        value: 15
        type: u64
      - name: tx-retries
        value: 16
        type: u64
      - name: tx-failed
        value: 17
        type: u64
      - name: loss
        value: 18
        type: s64
        doc: The recent share of frames and subframes lost on their first attempt. In millionths.
      - name: tx-airtime
        value: 19
        type: s64
        doc: What the frames to the peer have taken, retries included. In nanoseconds.
      - name: queued-packets
        value: 20
        type: u64
      - name: queued-bytes
        value: 21
        type: u64
      - name: dozing
        value: 22
        type: u8
        doc: 0 or 1.
      - name: security
        value: 23
        type: nest
        nested-attributes: link-security
      - name: beam
        value: 24
        type: nest
        nested-attributes: beam
      - name: aggregation
        value: 25
        type: nest
        multi-attr: true
        nested-attributes: va-agreement
      - name: mmwave
        value: 26
        type: nest
        nested-attributes: mmwave-peer
      - name: short-headers
        value: 27
        type: u64
        doc: Counts the frames sent with a short header.
      - name: bytes-saved
        value: 28
        type: u64
        doc: What short headers have saved.
      - name: s1g
        value: 29
        type: nest
        nested-attributes: s1g-peer
      - name: streams
        value: 30
        type: u8
        doc: The number of spatial streams in use.
      - name: steered
        value: 31
        type: u8
        doc: Whether they are beamformed. 0 or 1.
      - name: soundings
        value: 32
        type: u64
        doc: Counts the peer's beamforming reports.
      - name: direct
        value: 33
        type: u8
        doc: Marks another station of the BSS, which this one reaches without its AP. 0 or 1.
      - name: signal-age
        value: 34
        type: s64
        doc: The time since the signal and the SNR were measured. In nanoseconds.
      - name: signal-stale
        value: 35
        type: u8
        doc: Whether they are old, or the peer has stopped answering since. 0 or 1.
      - name: rate-stale
        value: 36
        type: u8
        doc: Says the same of the MCSs and the rate. 0 or 1.
      - name: lost
        value: 37
        type: u64
        doc: Counts the packets that this end knows the link to have lost.
      - name: losing
        value: 38
        type: string
        doc: The latest cause of that, while it holds.
  - name: stats
    attributes:
      - name: tx-packets
        value: 1
        type: u64
      - name: tx-bytes
        value: 2
        type: u64
      - name: rx-packets
        value: 3
        type: u64
      - name: rx-bytes
        value: 4
        type: u64
      - name: relayed
        value: 5
        type: u64
      - name: tx-aggregates
        value: 6
        type: u64
        doc: VA-MSDU frames.
      - name: rx-aggregates
        value: 7
        type: u64
      - name: queued-packets
        value: 8
        type: u64
      - name: queued-bytes
        value: 9
        type: u64
      - name: drops
        value: 10
        type: nest
        nested-attributes: drop-stats
      - name: management
        value: 11
        type: nest
        nested-attributes: management-stats
      - name: security
        value: 12
        type: nest
        nested-attributes: security-stats
      - name: radio
        value: 13
        type: nest
        nested-attributes: radio-stats
      - name: power
        value: 14
        type: nest
        nested-attributes: power-stats
      - name: allocations
        value: 15
        type: nest
        nested-attributes: allocation-stats
      - name: faults
        value: 16
        type: nest
        nested-attributes: stats-faults
  - name: stats-faults
    attributes:
      - name: link-lost
        value: 1
        type: u64
      - name: join-failed
        value: 2
        type: u64
      - name: wrong-passphrase
        value: 3
        type: u64
      - name: no-network
        value: 4
        type: u64
      - name: unacknowledged
        value: 5
        type: u64
      - name: queue-full
        value: 6
        type: u64
      - name: codel
        value: 7
        type: u64
      - name: aged
        value: 8
        type: u64
      - name: flushed
        value: 9
        type: u64
      - name: no-route
        value: 10
        type: u64
      - name: too-long
        value: 11
        type: u64
      - name: no-four-address
        value: 12
        type: u64
      - name: isolated
        value: 13
        type: u64
      - name: skipped
        value: 14
        type: u64
      - name: undecryptable
        value: 15
        type: u64
      - name: unexpected
        value: 16
        type: u64
      - name: overrun
        value: 17
        type: u64
      - name: tcp-pacing
        value: 18
        type: u64
      - name: stalled
        value: 19
        type: u64
  - name: status
    attributes:
      - name: interface
        value: 1
        type: string
      - name: role
        value: 2
        type: string
      - name: address
        value: 3
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: band
        value: 4
        type: string
      - name: state
        value: 5
        type: string
      - name: detail
        value: 6
        type: string
        doc: Says why a station is not in service.
      - name: ssid
        value: 7
        type: binary
      - name: bssid
        value: 8
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
      - name: security
        value: 9
        type: string
      - name: channel
        value: 10
        type: u8
      - name: frequency-khz
        value: 11
        type: u32
        doc: In kHz.
      - name: width-mhz
        value: 12
        type: u16
        doc: In MHz.
      - name: stations
        value: 13
        type: s64
      - name: link
        value: 14
        type: nest
        nested-attributes: link
        doc: A client's link with its AP, or an AP's with its only station.
      - name: airtime
        value: 15
        type: nest
        nested-attributes: airtime
      - name: medium-lag
        value: 16
        type: s64
        doc: How far the software medium is behind the wall clock. In nanoseconds.
      - name: limit
        value: 17
        type: string
        doc: Names what holds the rate down.
      - name: quiet
        value: 18
        type: nest
        nested-attributes: qab-findings
        doc: What an AP found when its neighbours were last quiet for it.
      - name: s1g
        value: 19
        type: nest
        nested-attributes: s1g-layout
      - name: faults
        value: 20
        type: nest
        multi-attr: true
        nested-attributes: status-faults
        doc: Says why traffic is being lost, or a link is down.
  - name: status-faults
    attributes:
      - name: cause
        value: 1
        type: string
      - name: count
        value: 2
        type: u64
        doc: That of the packets, links, attempts or seconds since the fault began.
      - name: peer
        value: 3
        type: binary
        display-hint: mac
        checks: {exact-len: 6}
        doc: The station that it last concerned, if that is known.
      - name: age
        value: 4
        type: s64
        doc: The time since it last happened. In nanoseconds.
      - name: detail
        value: 5
        type: string
        doc: For people.
  - name: subscribe
    attributes: []
  - name: takeover
    attributes:
      - name: indications
        value: 1
        type: string
        multi-attr: true
      - name: timeout
        value: 2
        type: s64
        doc: In nanoseconds.
  - name: tap-stats
    attributes:
      - name: offload
        value: 1
        type: u8
        doc: 0 or 1.
      - name: read
        value: 2
        type: u64
      - name: written
        value: 3
        type: u64
      - name: oversize
        value: 4
        type: u64
        doc: Counts frames from the host that were too long to read.
      - name: refused
        value: 5
        type: u64
        doc: Counts frames that the host would not take, as when the interface is down.
  - name: txop-handover
    attributes:
      - name: "on"
        value: 1
        type: u8
        doc: 0 or 1.
  - name: unsubscribe
    attributes: []
  - name: va-agreement
    attributes:
      - name: tid
        value: 1
        type: u8
      - name: send
        value: 2
        type: u8
        doc: Whether this end sends VA-MSDUs. 0 or 1.
      - name: receive
        value: 3
        type: u8
        doc: Whether the peer does. 0 or 1.
      - name: ack
        value: 4
        type: u8
        doc: Whether Aggregation-ACKs answer them. 0 or 1.
      - name: send-buffers
        value: 5
        type: u16
        doc: Counts the peer's buffers of 2048 octets.
      - name: receive-buffers
        value: 6
        type: u16
        doc: Counts this end's.
operations:
  list:
    - name: event
      value: 1
      doc: Something that happened to a station. Fields that do not apply to its kind are unset.
      attribute-set: event
      event:
        attributes: [event, peer, state, tid, result, indication, question, detail, cause]
      mcgrp: events
    - name: subscribe
      value: 2
      doc: Has events sent to the caller's port, until that is closed. Unlike the multicast group, it needs no privilege.
      attribute-set: subscribe
      do: {}
    - name: unsubscribe
      value: 3
      doc: Ends the caller's subscription.
      attribute-set: unsubscribe
      do: {}
    - name: daemon
      value: 4
      doc: Asks about the process that runs the station.
      attribute-set: daemon
      do:
        reply:
          attributes: [version, pid, uptime, config, radio, wakeups, heap-allocations, goroutines, tap, netlink]
    - name: reload
      value: 5
      doc: Has the daemon read its file again. If the file is wrong, the error says where, and the old settings stay.
      attribute-set: reload
      flags: [admin-perm]
      do: {}
    - name: takeover
      value: 6
      doc: 'Has a tool answer the listed indications from now on: each becomes an "indication" event, and the SME''s own policy decides if no answer comes within the timeout. An empty list hands all back.'
      attribute-set: takeover
      flags: [admin-perm]
      do:
        request:
          attributes: [indications, timeout]
    - name: answer
      value: 7
      doc: 'Answers an "indication" event: it is the response primitive.'
      attribute-set: answer
      flags: [admin-perm]
      do:
        request:
          attributes: [question, accept]
    - name: status
      value: 8
      doc: Asks where the station stands.
      attribute-set: status
      do:
        reply:
          attributes: [interface, role, address, band, state, detail, ssid, bssid, security, channel, frequency-khz, width-mhz, stations, link, airtime, medium-lag, limit, faults, s1g, quiet]
    - name: stats
      value: 9
      doc: Asks for the station's counters.
      attribute-set: stats
      do:
        reply:
          attributes: [tx-packets, tx-bytes, rx-packets, rx-bytes, relayed, tx-aggregates, rx-aggregates, queued-packets, queued-bytes, drops, management, security, radio, allocations, power, faults]
    - name: stations
      value: 10
      doc: Lists an AP's stations, or a client's AP.
      attribute-set: stations
      dump:
        reply:
          attributes: [address, aid, direct, authorized, connected-time, inactive-time, tx-airtime, tx-packets, tx-bytes, rx-packets, rx-bytes, mcs, rate-mbps, rx-mcs, signal-dbm, snr-db, tx-frames, tx-retries, tx-failed, loss, queued-packets, queued-bytes, short-headers, bytes-saved, dozing, streams, steered, soundings, signal-age, signal-stale, rate-stale, lost, losing, security, beam, mmwave, s1g, aggregation]
    - name: scan
      value: 11
      doc: Lists the BSSs in range.
      attribute-set: scan
      flags: [admin-perm]
      dump:
        request:
          attributes: [cached]
        reply:
          attributes: [bssid, ssid, channel, frequency-khz, signal-dbm, security, current, access-network, internet]
    - name: connect
      value: 12
      doc: Has a client join a network, and keep to it. With no SSID any configured network will do, and with no BSSID any of its APs. The reply comes when the client has begun to look; a "joined" event follows.
      attribute-set: connect
      flags: [admin-perm]
      do:
        request:
          attributes: [ssid, bssid]
    - name: disconnect
      value: 13
      doc: Has a client leave its network until the next connect request, or an AP send one station away.
      attribute-set: disconnect
      flags: [admin-perm]
      do:
        request:
          attributes: [peer]
    - name: addva
      value: 14
      doc: Sets up VA-MSDU operation for one TID with a peer.
      attribute-set: addva
      flags: [admin-perm]
      do:
        request:
          attributes: [peer, tid, one-way, no-ack, buffers]
        reply:
          attributes: [tid, send, receive, ack, send-buffers, receive-buffers]
    - name: delva
      value: 15
      doc: Ends VA-MSDU operation for one TID with a peer. Neither side sets it up again by itself while the association lasts.
      attribute-set: delva
      flags: [admin-perm]
      do:
        request:
          attributes: [peer, tid]
    - name: beamform
      value: 16
      doc: Trains beams with a peer.
      attribute-set: beamform
      flags: [admin-perm]
      do:
        request:
          attributes: [peer, method, short-ssw]
        reply:
          attributes: [method, tx-sector, rx-sector, peer-sector, snr-db, airtime]
    - name: rekey
      value: 17
      doc: Has an AP replace its group keys now. The reply comes when every station has the new ones, or has been sent away.
      attribute-set: rekey
      flags: [admin-perm]
      do: {}
    - name: saquery
      value: 18
      doc: 'Asks a peer whether it still has the link''s keys (802.11-2020, 11.13), which needs management frame protection. A timeout is only reported: the link stays.'
      attribute-set: saquery
      flags: [admin-perm]
      do:
        request:
          attributes: [peer]
    - name: reset
      value: 19
      doc: 'Has the station say goodbye and begin afresh, with its radio reset: it is MLME-RESET.request, and on an AP also MLME-STOP and MLME-START. The reply comes at once.'
      attribute-set: reset
      flags: [admin-perm]
      do: {}
    - name: qab-request
      value: 20
      doc: Has an AP ask neighbouring APs on its channel for periodic quiet, and measure in it. It fails if none agrees. A "qab-report" event follows the last period.
      attribute-set: qab-request
      flags: [admin-perm]
      do:
        request:
          attributes: [peers, period, duration, count, wait]
        reply:
          attributes: [answers, starts-in, findings]
    - name: dct-measure
      value: 21
      doc: 'Has a neighbouring AP''s BSS measure other channels: those listed, or else all of this one''s operating class.'
      attribute-set: dct-measure
      flags: [admin-perm]
      do:
        request:
          attributes: [peer, channels]
        reply:
          attributes: [available, moved-to, remaining]
    - name: dct-request
      value: 22
      doc: Has a neighbouring AP's BSS measure, if it has not just done so, and asks it to move to the first channel that it finds clear. The reply comes when this AP has listened for it to be gone.
      attribute-set: dct-request
      flags: [admin-perm]
      do:
        request:
          attributes: [peer, channels]
        reply:
          attributes: [available, moved-to, remaining]
    - name: dct-cancel
      value: 23
      doc: Tears down this AP's DCT transaction.
      attribute-set: dct-cancel
      flags: [admin-perm]
      do: {}
    - name: power
      value: 24
      doc: Asks what the radio has spent since it came up.
      attribute-set: power
      do:
        reply:
          attributes: [saving, awake-time, awake-share, energy-joules]
    - name: compression-list
      value: 25
      doc: Lists the links that have short headers.
      attribute-set: compression-list
      dump:
        reply:
          attributes: [peer, send-a3, send-a4, receive-a3, receive-a4, auto, short-headers, bytes-saved]
    - name: compression-set
      value: 26
      doc: Has a peer store addresses, which short headers then leave out.
      attribute-set: compression-set
      flags: [admin-perm]
      do:
        request:
          attributes: [peer, a3, a4, auto]
        reply:
          attributes: [peer, send-a3, send-a4, receive-a3, receive-a4, auto, short-headers, bytes-saved]
    - name: aid
      value: 27
      doc: Gives a station of an s1g AP another AID. If it dozes, the reply comes once it has woken.
      attribute-set: aid
      flags: [admin-perm]
      do:
        request:
          attributes: [peer, aid]
    - name: direct
      value: 28
      doc: Sets up, or ends, a direct link with another station of an open s1g BSS.
      attribute-set: direct
      flags: [admin-perm]
      do:
        request:
          attributes: [peer, "on"]
    - name: sp-request
      value: 29
      doc: Asks for a service period with this station as its source. The peer is the AP, one of its stations, or another station of the BSS.
      attribute-set: sp-request
      flags: [admin-perm]
      do:
        request:
          attributes: [peer, period, duration, width-mhz, channel, id, transient, protect, static-bandwidth, hand-over, truncate, extend, train, train-percent, train-only, opportunistic, cbap]
        reply:
          attributes: [id, use, peer, period, duration, starts-in]
    - name: sp-reserve
      value: 30
      doc: Has an AP set time aside for the whole BSS.
      attribute-set: sp-reserve
      flags: [admin-perm]
      do:
        request:
          attributes: [use, period, duration, width-mhz, channel, id, transient]
        reply:
          attributes: [id, use, peer, period, duration, starts-in]
    - name: sp-delete
      value: 31
      doc: 'Ends the allocations that match: this station''s own and, on an AP, all that involve the peer. What is left out matches any.'
      attribute-set: sp-delete
      flags: [admin-perm]
      do:
        request:
          attributes: [peer, id]
    - name: sp-list
      value: 32
      doc: Asks for the schedule in the AP's latest beacon.
      attribute-set: sp-list
      do:
        reply:
          attributes: [beacon-interval, cbap-only, ati, allocations]
    - name: announce
      value: 33
      doc: Has an AP send a station an Announce frame in the next ATI. It succeeds when the station answers.
      attribute-set: announce
      flags: [admin-perm]
      do:
        request:
          attributes: [peer]
    - name: txop-handover
      value: 34
      doc: Says whether this station gives the rest of each TXOP that it wins to the responder.
      attribute-set: txop-handover
      flags: [admin-perm]
      do:
        request:
          attributes: ["on"]
    - name: sharing
      value: 35
      doc: Turns an AP's spatial sharing on or off, until the next reload.
      attribute-set: sharing
      flags: [admin-perm]
      do:
        request:
          attributes: ["on"]
    - name: sharing-table
      value: 36
      doc: Asks an AP for its beam table.
      attribute-set: sharing-table
      dump:
        reply:
          attributes: [from, to, sector]
    - name: coexistence
      value: 37
      doc: Has one of an AP's stations repeat the BSS's SPs in a Coexistence Action frame, once in so many beacon intervals; 0 stops it.
      attribute-set: coexistence
      flags: [admin-perm]
      do:
        request:
          attributes: [peer, every]
    - name: dbc-split
      value: 38
      doc: Asks the AP that shares this one's large band to split it, so that each has a half. The reply comes when both have moved and this AP has heard the other's Notification frames.
      attribute-set: dbc-split
      flags: [admin-perm]
      do:
        request:
          attributes: [peer]
        reply:
          attributes: [channel, large-channel, partner, follows, quiet-period, notification-period, dmg-period, dmg-stations]
    - name: dbc-pair
      value: 39
      doc: Asks an AP in a small band for a notification period next to its own, and moves to the adjacent small band. The reply comes when this AP has heard the other's Notification frames.
      attribute-set: dbc-pair
      flags: [admin-perm]
      do:
        request:
          attributes: [peer]
        reply:
          attributes: [channel, large-channel, partner, follows, quiet-period, notification-period, dmg-period, dmg-stations]
    - name: dbc-expand
      value: 40
      doc: Moves the BSS from its small band to the whole large one. The reply comes when it is there.
      attribute-set: dbc-expand
      flags: [admin-perm]
      do:
        reply:
          attributes: [channel, large-channel, partner, follows, quiet-period, notification-period, dmg-period, dmg-stations]
    - name: dbc-status
      value: 41
      doc: Asks how an AP uses its large band.
      attribute-set: dbc-status
      do:
        reply:
          attributes: [channel, large-channel, partner, follows, quiet-period, notification-period, dmg-period, dmg-stations]
mcast-groups:
  list:
    - name: events
