package datapath

import "wland/phyif"

// Send takes over an Ethernet frame from the host. It leaves with a later Flush.
func (p *Path) Send(packet *Packet) {
	packet.Offload = packet.Offload.normal()
	data := packet.Data
	switch {
	case !wellFormed(data, packet.Offload) || typeOf(data) == typeEAPOL || sourceOf(data).IsGroup():
		p.stats.Drops.Invalid++
	case len(p.roster) == 0:
		p.stats.Drops.NoRoute++
		p.loseUnroutable(data)
	case p.cfg.AP:
		p.sendDown(packet)
		return
	case sourceOf(data) == p.cfg.Addr:
		p.enqueue(p.uplink(destinationOf(data)), packet)
		return
	case p.roster[0].fourAddress():
		if destinationOf(data).IsGroup() {
			p.bridge.learn(sourceOf(data), nil, p.clock.Now())
		}
		p.enqueue(p.roster[0], packet)
		return
	default:
		p.stats.Drops.NoFourAddress++
		p.lose(LossNoFourAddress, p.roster[0].Addr, 1)
	}
	packet.Release()
}

// sendDown routes a frame from an AP's host.
func (p *Path) sendDown(packet *Packet) {
	p.hostBridges = p.hostBridges || sourceOf(packet.Data) != p.cfg.Addr
	if len(p.bridge.ports) > 0 {
		p.bridge.learn(sourceOf(packet.Data), nil, p.clock.Now())
	}
	if pr, _ := p.route(destinationOf(packet.Data)); pr != nil {
		p.enqueue(pr, packet)
		return
	}
	if !p.flood(nil, packet.Data, packet.Offload) {
		p.stats.Drops.NoRoute++
		p.loseUnroutable(packet.Data)
	}
	packet.Release()
}

// route returns the peer of an AP that leads to an address. With known set, nil
// means the AP's own side.
func (p *Path) route(addr phyif.Addr) (pr *peer, known bool) {
	if pr := p.peers[addr]; pr != nil || addr == p.cfg.Addr {
		return pr, true
	}
	return p.bridge.find(addr, p.clock.Now(), bridgeAge)
}

// flood sends a frame that has no one receiver to every station that may want
// it, bar the one it came from, and reports whether there was any.
func (p *Path) flood(from *peer, ethernet []byte, o Offload) (sent bool) {
	receivers := p.bridge.ports
	if destinationOf(ethernet).IsGroup() {
		if !p.cfg.Band.Directional {
			return p.broadcast(from, ethernet, o)
		}
		receivers = p.roster // no one beam reaches them all
	}
	for i := 0; i < len(receivers); i++ {
		if pr := receivers[i]; pr != nil && pr != from && pr.open { // a hook may have removed one
			p.enqueue(pr, p.pool.clone(ethernet, o))
			sent = true
		}
	}
	return sent
}

func (p *Path) broadcast(from *peer, ethernet []byte, o Offload) bool {
	if from != nil && len(p.roster) == 1 || p.census.secure > 0 && p.sendKey(p.group) == nil {
		return false
	}
	p.enqueue(p.group, p.pool.clone(ethernet, o))
	return true
}

// forward takes a well-formed Ethernet frame that came from a peer.
func (p *Path) forward(from *peer, ethernet []byte, o Offload) {
	destination, source := destinationOf(ethernet), sourceOf(ethernet)
	switch {
	case !from.open:
		p.stats.Drops.PortClosed++
		p.loseReceived(LossUnexpected, from, destination)
	case typeOf(ethernet) == typeEAPOL || source.IsGroup():
		p.stats.Drops.Spoofed++
	case (p.cfg.AP || from.Direct) && source != from.Addr && !p.mayBridge(from, source):
		p.stats.Drops.Spoofed++
	case !p.cfg.AP && p.isEcho(destination, source):
		// The AP has sent this station's own broadcast to the whole BSS.
	case !p.cfg.AP && destination != p.cfg.Addr && !destination.IsGroup() && !from.fourAddress():
		p.stats.Drops.NoFourAddress++
	default:
		p.stats.RxPackets++
		p.stats.RxBytes += uint64(len(ethernet))
		from.stats.RxPackets++
		from.stats.RxBytes += uint64(len(ethernet))
		if !p.cfg.AP && !destination.IsGroup() {
			if p.notePacket(); len(p.roster) > 1 && !from.Direct {
				p.noteRelayed(source)
			}
		}
		if !p.cfg.AP || p.relay(from, ethernet, o) {
			p.deliver(ethernet, o)
		}
	}
}

// mayBridge reports whether a station may send for a host behind it, and if so
// learns that host. The address of the AP or of another station is never one.
func (p *Path) mayBridge(from *peer, source phyif.Addr) bool {
	if !from.fourAddress() || source == p.cfg.Addr || p.peers[source] != nil {
		return false
	}
	p.bridge.learn(source, from, p.clock.Now())
	return true
}

func (p *Path) isEcho(destination, source phyif.Addr) bool {
	if source == p.cfg.Addr {
		return true
	}
	if !destination.IsGroup() || p.cfg.Band.Directional {
		return false
	}
	_, ours := p.bridge.find(source, p.clock.Now(), echoAge)
	return ours
}

// relay passes a frame from one of an AP's stations on to the others, and
// reports whether it is for the host as well.
func (p *Path) relay(from *peer, ethernet []byte, o Offload) (forHost bool) {
	to, known := p.route(destinationOf(ethernet))
	switch {
	case !known:
		if !p.cfg.Isolate && p.flood(from, ethernet, o) {
			p.stats.Relayed++
		} else {
			p.loseUnrelayed(destinationOf(ethernet))
		}
	case to == nil:
	case to == from:
		p.stats.Drops.NoRoute++
	case p.cfg.Isolate:
		p.stats.Drops.Isolated++
		p.lose(LossIsolated, from.Addr, 1)
	default:
		p.stats.Relayed++
		p.enqueue(to, p.pool.clone(ethernet, o))
	}
	return to == nil
}

// deliver hands a frame to the host, in a form that it takes.
func (p *Path) deliver(ethernet []byte, o Offload) {
	if o == (Offload{}) || p.host.Offloads(o) {
		p.host.Deliver(ethernet, o)
		return
	}
	frames := p.pool.finish(p.pool.clone(ethernet, o))
	for f := frames.pop(); f != nil; f = frames.pop() {
		p.host.Deliver(f.Data, Offload{})
		f.Release()
	}
}
