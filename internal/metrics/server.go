// Package metrics serves a daemon's status and counters to Prometheus. Their
// names come from the fields of the replies, so a new counter needs no code here.
package metrics

import (
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"wland/nl"
)

// What scrapers may take of the daemon.
const (
	maxConnections = 16
	maxScrapes     = 2
	maxHeader      = 8 << 10
	scrapeTime     = 5 * time.Second
)

// Server serves /metrics.
type Server struct {
	http     *http.Server
	listener net.Listener
	served   chan struct{}
}

// Listen starts a server on a TCP address.
func Listen(address string, daemon nl.Backend, log *slog.Logger) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("metrics: %w", err)
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{daemon}, collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes, DisableCompression: true}))
	s := &Server{listener: listener, served: make(chan struct{}), http: &http.Server{
		Handler: mux, MaxHeaderBytes: maxHeader, ReadTimeout: scrapeTime, WriteTimeout: 2 * scrapeTime,
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}}
	go func() {
		defer close(s.served)
		_ = s.http.Serve(netutil.LimitListener(listener, maxConnections)) // it ends with Close
	}()
	return s, nil
}

// Close stops the server, and frees its address.
func (s *Server) Close() error {
	err := s.http.Close()
	<-s.served
	return err
}
