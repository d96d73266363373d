package metrics

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"wland/internal/fields"
	"wland/nl"
	"wland/sme"
)

// maxPeers bounds the stations that have series of their own. An S1G AP may have
// thousands.
const maxPeers = 256

type collector struct{ daemon nl.Backend }

// Describe sends nothing, for the metrics follow from the replies.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	status, statusErr := ask[*sme.Status](c.daemon, sme.StatusRequest{})
	stats, statsErr := ask[*sme.Stats](c.daemon, sme.StatsRequest{})
	stations, stationsErr := ask[*sme.Stations](c.daemon, sme.StationsRequest{})
	process, processErr := await(func(done func(nl.Daemon, error)) { c.daemon.Describe(func(d nl.Daemon) { done(d, nil) }) })
	if err := errors.Join(statusErr, statsErr, stationsErr, processErr); err != nil {
		out <- prometheus.NewInvalidMetric(prometheus.NewInvalidDesc(err), err)
		return
	}

	emitter{out: out, labels: prometheus.Labels{
		"interface": status.Interface, "role": status.Role.String(), "band": status.Band.String(), "address": status.Address.String(),
		"state": string(status.State), "ssid": status.SSID.String(), "limit": string(status.Limit), "version": process.Version,
	}}.emit("wland_info", prometheus.GaugeValue, 1, "The station and its state, in labels.")
	for _, cause := range sme.Causes() {
		var holds float64
		if slices.ContainsFunc(status.Faults, func(f sme.Fault) bool { return f.Cause == cause }) {
			holds = 1
		}
		emitter{out: out, labels: prometheus.Labels{"cause": string(cause)}}.emit("wland_fault", prometheus.GaugeValue, holds, "Whether status shows this fault.")
	}
	e := emitter{out: out}
	summary := *status
	summary.Link = nil // it is among the peers
	e.walk("wland", "status", reflect.ValueOf(summary))
	e.walk("wland_daemon", "daemon", reflect.ValueOf(process))
	emitter{out: out, totals: true}.walk("wland", "stats", reflect.ValueOf(stats))

	peers := stations.Stations[:min(len(stations.Stations), maxPeers)]
	e.emit("wland_peers_omitted", prometheus.GaugeValue, float64(len(stations.Stations)-len(peers)), "Stations that have no wland_peer series.")
	for _, peer := range peers {
		emitter{out: out, labels: prometheus.Labels{"peer": peer.Address.String()}}.walk("wland_peer", "stations", reflect.ValueOf(peer))
	}
}

func ask[R sme.Reply](daemon nl.Backend, request sme.Request) (R, error) {
	reply, err := await(func(done func(sme.Reply, error)) { daemon.Do(request, done) })
	typed, _ := reply.(R)
	return typed, err
}

func await[T any](start func(done func(T, error))) (zero T, _ error) {
	type outcome struct {
		value T
		err   error
	}
	finished := make(chan outcome, 1)
	start(func(value T, err error) { finished <- outcome{value, err} })
	select {
	case o := <-finished:
		return o.value, o.err
	case <-time.After(scrapeTime / 4):
		return zero, errors.New("the station does not answer")
	}
}

// emitter turns the numbers in a struct into metrics.
type emitter struct {
	out    chan<- prometheus.Metric
	labels prometheus.Labels
	// totals is whether lengths of time only grow.
	totals bool
}

// walk makes a counter of each uint64, unless it is a queue's length or has the
// tag metric:"gauge". Any other number is a gauge, unless it has the tag
// metric:"counter". It skips text and lists.
func (e emitter) walk(prefix, source string, v reflect.Value) {
	v = reflect.Indirect(v)
	for _, field := range fields.Of(v.Type()) {
		name, path, value := prefix+"_"+field.Name, source+"."+field.Name, reflect.Indirect(field.In(v))
		if value.Kind() == reflect.Struct {
			e.walk(name, path, value)
			continue
		}
		x, unit, ok := number(value)
		if !ok {
			continue
		}
		kind := prometheus.GaugeValue
		grows := value.Kind() == reflect.Uint64 || e.totals && unit != "" || field.Tag.Get("metric") == "counter"
		if grows && !strings.HasPrefix(field.Name, "queued_") && field.Tag.Get("metric") != "gauge" {
			kind, unit = prometheus.CounterValue, unit+"_total"
		}
		e.emit(name+unit, kind, x, fmt.Sprintf("The field %s of wlanctl --json.", path))
	}
}

func number(v reflect.Value) (x float64, unit string, ok bool) {
	if !v.IsValid() {
		return 0, "", false
	}
	switch value := v.Interface().(type) {
	case sme.Duration:
		return value.Std().Seconds(), "_seconds", true
	case time.Duration:
		return value.Seconds(), "_seconds", true
	case encoding.TextMarshaler:
		return 0, "", false
	case bool:
		if value {
			x = 1
		}
		return x, "", true
	}
	if !v.CanInt() && !v.CanUint() && !v.CanFloat() {
		return 0, "", false
	}
	return v.Convert(reflect.TypeFor[float64]()).Float(), "", true
}

func (e emitter) emit(name string, kind prometheus.ValueType, x float64, help string) {
	desc := prometheus.NewDesc(name, help, nil, e.labels)
	metric, err := prometheus.NewConstMetric(desc, kind, x)
	e.out <- cmp.Or(metric, prometheus.NewInvalidMetric(desc, err))
}
