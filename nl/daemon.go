package nl

import (
	"context"

	"wland/datapath/tap"
	"wland/sme"
)

// daemonRequest asks about the process that runs the station.
type daemonRequest struct{}

// reloadRequest has the daemon read its file again. If the file is wrong, the
// error says where, and the old settings stay.
type reloadRequest struct{}

// Daemon describes the process that runs a station.
type Daemon struct {
	Version string       `json:"version"`
	PID     uint32       `json:"pid"`
	Uptime  sme.Duration `json:"uptime"`
	// Config is the path of the daemon's file.
	Config string `json:"config"`
	Radio  string `json:"radio"`
	// Wakeups counts the times that the daemon's loop has woken.
	Wakeups uint64 `json:"wakeups"`
	// HeapAllocations counts the objects that the process has put on its heap.
	HeapAllocations uint64    `json:"heap_allocations"`
	Goroutines      uint32    `json:"goroutines"`
	TAP             tap.Stats `json:"tap"`
	Netlink         Stats     `json:"netlink"`
}

// Daemon asks about the process that runs the station.
func (c *Client) Daemon(ctx context.Context) (Daemon, error) {
	reply, err := c.do(ctx, daemonRequest{})
	daemon, _ := reply.(Daemon)
	return daemon, err
}

// Reload has the daemon read its file again. On an error it keeps its settings.
func (c *Client) Reload(ctx context.Context) error {
	_, err := c.do(ctx, reloadRequest{})
	return err
}
