package scenario

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"reflect"
	"regexp"
	"strconv"
	"time"

	"wland/internal/conf"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

// Node is one station or AP.
type Node struct {
	Name      string
	Config    sme.Config
	Placement softphy.Placement
	// FixedDrift is whether the file gave Placement.Drift. If not, a simulation
	// draws one.
	FixedDrift bool
	// Counted is whether the node is one of those that a count made.
	Counted bool
	// Start is when a simulation switches the node on.
	Start time.Duration
}

// nodeKeys are the keys that a node has beyond those of a daemon.
type nodeKeys struct {
	Name  string       `toml:"name"`
	Count *int         `toml:"count"`
	Start sme.Duration `toml:"start"`
	placementKeys
}

// nodeName fits a namespace's name, a file's name and a word of a command.
var nodeName = regexp.MustCompile(`^[\pL\pN][\pL\pN\pM_.-]{0,31}$`)

// group is a [[node]] table and the nodes that it makes.
type group struct {
	table *conf.Table
	nodes []*Node
}

func (s *Scenario) readNodes(f *file) error {
	for _, key := range []string{"name", "count", "address", "ip"} {
		if f.Defaults.Has(key) {
			return f.Defaults.PlaceOf(key).Errorf("%s: differs from node to node: move it to a [[node]]", key)
		}
	}
	// Settings may name nodes that come later, so all get their addresses first.
	groups := make([]group, len(f.Nodes))
	owners := map[phyif.Addr]string{}
	for i, table := range f.Nodes {
		var err error
		if groups[i], err = s.declare(table, f.Defaults, owners); err != nil {
			return err
		}
	}
	hosts := map[netip.Addr]string{}
	for _, g := range groups {
		if err := s.configure(g, hosts); err != nil {
			return err
		}
	}
	// A mistake is reported even in a default that no node inherits.
	return f.Defaults.Without(peerKeys...).Decode(&sme.Config{}, &nodeKeys{})
}

// peerKeys lists the settings that hold the addresses of other stations.
var peerKeys = func() (keys []string) {
	for _, f := range conf.Fields(reflect.TypeFor[sme.Config]()) {
		if f.Key != "address" && (f.Type == reflect.TypeFor[phyif.Addr]() || f.Type == reflect.TypeFor[[]phyif.Addr]()) {
			keys = append(keys, f.Key)
		}
	}
	return keys
}()

// declare makes the nodes of one table, with their names, places and addresses.
func (s *Scenario) declare(table, defaults *conf.Table, owners map[phyif.Addr]string) (group, error) {
	var cfg sme.Config
	keys := nodeKeys{placementKeys: placementKeys{Radius: 2}}
	if err := table.Over(defaults.Without("passphrase", "passphrase_file")).Without(peerKeys...).Decode(&cfg, &keys); err != nil {
		return group{}, err
	}
	g := group{table: table.Over(inherited(defaults, table, &cfg))}
	if err := s.checkKeys(&keys, table); err != nil {
		return g, g.table.Locate(err)
	}
	antenna, err := keys.antenna(g.table)
	if err != nil {
		return g, g.table.Locate(err)
	}
	count := *cmp.Or(keys.Count, new(0))
	for i := range max(count, 1) {
		n := &Node{Name: keys.Name, Placement: keys.place(i, count), FixedDrift: keys.Drift != nil, Start: keys.Start.Std()}
		n.Placement.Antenna, n.Placement.Heading = antenna, keys.Heading
		if n.Counted = count > 0; n.Counted {
			n.Name += strconv.Itoa(i + 1)
		}
		if n.Config.Address = sme.AddressOf(n.Name); table.Has("address") {
			n.Config.Address = addressAfter(cfg.Address, i)
		}
		if s.named[n.Name] != nil {
			return g, table.PlaceOf("name").Errorf("name: another node is already called %q", n.Name)
		}
		if owner, taken := owners[n.Config.Address]; taken {
			return g, table.PlaceOf("address").Errorf("address: %s and %s both have %v: give one another", owner, n.Name, n.Config.Address)
		}
		owners[n.Config.Address], s.named[n.Name] = n.Name, []*Node{n}
		g.nodes = append(g.nodes, n)
	}
	s.named[keys.Name] = g.nodes
	s.Nodes = append(s.Nodes, g.nodes...)
	return g, nil
}

func (s *Scenario) checkKeys(keys *nodeKeys, own *conf.Table) error {
	count := *cmp.Or(keys.Count, new(1))
	switch {
	case keys.Name == "":
		return conf.Errorf("name", `is missing: add one, as in name = "sta"`)
	case !nodeName.MatchString(keys.Name):
		return conf.Errorf("name", "%.40q cannot name a node: use up to 32 letters, digits, -, _ and ., the first a letter or digit", keys.Name)
	case s.named[keys.Name] != nil:
		return conf.Errorf("name", "another node is already called %q", keys.Name)
	case count < 1:
		return conf.Errorf("count", "must be at least 1")
	case count > MaxNodes-len(s.Nodes):
		return conf.Errorf("count", "a scenario may have at most %d nodes", MaxNodes)
	}
	for _, key := range []string{"radius", "layout"} {
		if own.Has(key) && keys.Count == nil {
			return conf.Errorf(key, "places counted nodes: add count, or remove it")
		}
	}
	return cmp.Or(checkTime("start", &keys.Start), keys.check())
}

// inherited returns the defaults that suit a node: not those of the other role,
// nor those that its own choice of security overrules.
func inherited(defaults, own *conf.Table, cfg *sme.Config) *conf.Table {
	var drop []string
	for _, f := range conf.Fields(reflect.TypeFor[sme.Config]()) {
		if role := f.Tag.Get("role"); role != "" && role != cfg.Role.String() {
			drop = append(drop, f.Key)
		}
	}
	hasPassphrase, open := own.Has("passphrase") || own.Has("passphrase_file"), cfg.Security == sme.SecurityOpen
	if hasPassphrase || open && own.Has("security") {
		drop = append(drop, "passphrase", "passphrase_file")
	}
	if hasPassphrase && open {
		drop = append(drop, "security")
	}
	return defaults.Without(drop...)
}

// configure gives the nodes of a group their settings.
func (s *Scenario) configure(g group, hosts map[netip.Addr]string) error {
	table, err := g.table.MapStrings(peerKeys, s.addresses)
	if err != nil {
		return err
	}
	cfg := sme.DefaultConfig()
	cfg.Address = g.nodes[0].Config.Address
	if err := table.Decode(&cfg, &nodeKeys{}); err != nil {
		return err
	}
	if err := cfg.Validate(); err != nil {
		return table.Locate(err)
	}
	subnet := cfg.IP
	for _, n := range g.nodes {
		cfg.Address = n.Config.Address
		if n.Config = cfg; !subnet.IsValid() {
			continue
		}
		ip := cfg.IP.Addr()
		if !subnet.Contains(ip) {
			return table.PlaceOf("ip").Errorf("ip: %v leaves no room for %d nodes: start lower, or shorten the prefix", subnet, len(g.nodes))
		}
		if owner, taken := hosts[ip]; taken {
			return table.PlaceOf("ip").Errorf("ip: %s and %s both have %v: give one another", owner, n.Name, ip)
		}
		hosts[ip], cfg.IP = n.Name, netip.PrefixFrom(ip.Next(), subnet.Bits())
	}
	return nil
}

// addresses returns the addresses that a name stands for. An address stands for
// itself.
func (s *Scenario) addresses(name string) (texts []string, _ error) {
	var addr phyif.Addr
	if addr.UnmarshalText([]byte(name)) == nil {
		return []string{name}, nil
	}
	nodes, err := s.Select(name)
	for _, n := range nodes {
		texts = append(texts, n.Config.Address.String())
	}
	return texts, err
}

// addressAfter counts n on from a, in its last four octets.
func addressAfter(a phyif.Addr, n int) phyif.Addr {
	binary.BigEndian.PutUint32(a[2:], binary.BigEndian.Uint32(a[2:])+uint32(n))
	return a
}
