package report

import (
	"fmt"
	"math"
	"strings"

	"wland/internal/sim"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

const (
	floorWidth, floorHeight, floorMargin = 1000, 480, 70
	// Beyond these counts, labels and beams would hide each other.
	maxLabels, maxBeams = 60, 64
	// A beam is drawn from its peak down to this far below it.
	beamRange  = 25   // dB
	bodyRadius = 0.25 // metres
)

// floor is the map.
type floor struct {
	Nodes        []floorNode
	Links, Walls string
	Beams        []beam
	Bodies       []floorBody
	Scale        tick
	Dot          float64
}

type floorNode struct {
	X, Y              float64
	Name, Note        string
	AP, Out, Labelled bool
}

type floorBody struct {
	X, Y, Radius float64
	Name         string
}

type beam struct {
	Path, Note string
	AP         bool
}

// projection turns metres into the units of the map, with y upwards.
type projection struct {
	middle softphy.Point
	scale  float64
}

func fit(points []softphy.Point) projection {
	low, high := points[0], points[0]
	for _, p := range points {
		low, high = softphy.Point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, softphy.Point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	const least = 2 // metres
	return projection{
		middle: softphy.Point{X: (low.X + high.X) / 2, Y: (low.Y + high.Y) / 2},
		scale:  min((floorWidth-2*floorMargin)/max(high.X-low.X, least), (floorHeight-2*floorMargin)/max(high.Y-low.Y, least)),
	}
}

func (v projection) place(p softphy.Point) (x, y float64) {
	return tenth(floorWidth/2 + (p.X-v.middle.X)*v.scale), tenth(floorHeight/2 - (p.Y-v.middle.Y)*v.scale)
}

func (v projection) line(from, to softphy.Point) string {
	x1, y1 := v.place(from)
	x2, y2 := v.place(to)
	return fmt.Sprintf("M%g %gL%g %g", x1, y1, x2, y2)
}

func (r *Recorder) drawFloor(w *sim.World, result *sim.Result) floor {
	var points []softphy.Point
	for _, n := range w.Nodes() {
		points = append(points, n.Placement().Position)
	}
	for _, wall := range w.Walls() {
		points = append(points, wall.From, wall.To)
	}
	bodies := w.Bodies()
	for _, body := range bodies {
		points = append(points, body.Position)
	}
	view := fit(points)
	metres := roundStep(floorWidth/view.scale, 12)
	f := floor{Scale: tick{tenth(metres * view.scale), number(metres) + " m"}, Dot: 6}
	for _, wall := range w.Walls() {
		f.Walls += view.line(wall.From, wall.To)
	}
	for _, body := range bodies {
		x, y := view.place(body.Position)
		f.Bodies = append(f.Bodies, floorBody{X: x, Y: y, Radius: max(tenth(bodyRadius*view.scale), 2), Name: body.Name})
	}
	crowded := len(result.Nodes) > maxLabels
	if crowded {
		f.Dot = 2
	}
	for i, n := range w.Nodes() {
		status := result.Nodes[i].Status
		x, y := view.place(points[i])
		isAP := status.Role == sme.RoleAP
		f.Nodes = append(f.Nodes, floorNode{
			X: x, Y: y, Name: n.Name, AP: isAP, Out: !n.Joined(), Labelled: isAP || !crowded,
			Note: fmt.Sprintf("%s at %g, %g: %s", n.Name, points[i].X, points[i].Y, status.State),
		})
		if ap := w.NodeAt(status.BSSID); ap != nil && !isAP && n.Joined() && !crowded {
			f.Links += view.line(points[i], ap.Placement().Position)
			r.addBeam(&f, view, w, n, ap)
			r.addBeam(&f, view, w, ap, n)
		}
	}
	return f
}

// addBeam draws the pattern through which one node last sent to another.
func (r *Recorder) addBeam(f *floor, view projection, w *sim.World, from, to *sim.Node) {
	sector, known := r.beams[link{from.Name, to.Addr}]
	if !known || len(f.Beams) == maxBeams {
		return
	}
	const points = 180
	var gains [points]phyif.DB
	peak := phyif.DB(math.Inf(-1))
	for i := range gains {
		gains[i] = w.Air().Gain(from.Placement(), sector, 360*softphy.Degrees(i)/points)
		peak = max(peak, gains[i])
	}
	x, y := view.place(from.Placement().Position)
	farX, farY := view.place(to.Placement().Position)
	reach := min(0.45*math.Hypot(farX-x, farY-y), 160)
	var path strings.Builder
	for i, gain := range gains {
		radius := reach * max(1+float64(gain-peak)/beamRange, 0)
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / points)
		fmt.Fprintf(&path, " %g %g", tenth(x+radius*cos), tenth(y-radius*sin))
	}
	f.Beams = append(f.Beams, beam{
		Path: "M" + path.String() + "Z", AP: from.Config().Role == sme.RoleAP,
		Note: fmt.Sprintf("%s to %s: sector %d, %.1f dBi at its peak", from.Name, to.Name, sector, peak),
	})
}
