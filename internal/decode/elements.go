package decode

import (
	"fmt"

	"wland/internal/frame"
	"wland/phyif"
	"wland/sme"
)

func init() {
	elements[frame.ElementSSID] = func(l *Line, body []byte) error {
		l.add("ssid", sme.SSID(body))
		return nil
	}
	elements[frame.ElementRSN] = flagElement("rsn")
	elements[frame.ElementFeatures] = features
	elements[frame.ElementTIM] = tim
}

// maxElements bounds the work that one frame can cause.
const maxElements = 256

// elements describes the elements that the table has, and lists the others.
func (l *Line) elements(all frame.Elements) error {
	var others []frame.ElementID
	count := 0
	for id, body := range all.All() {
		if count++; count > maxElements {
			return fmt.Errorf("more than %d elements", maxElements)
		}
		if decode := elements[id]; decode == nil {
			others = append(others, id)
		} else if err := decode(l, body); err != nil {
			return err
		}
	}
	if others != nil {
		l.add("other_elements", others)
	}
	return nil
}

// flagElement is for an element whose presence says enough.
func flagElement(name string) decoder {
	return func(l *Line, _ []byte) error {
		l.add(name, true)
		return nil
	}
}

func features(l *Line, body []byte) error {
	l.add("features", fmt.Sprintf("%#x", uint32(frame.Elements(nil).Add(frame.ElementFeatures, body).Features())))
	return nil
}

// s1gTIM decodes the TIM of an S1G Beacon, which shares its ID with the classic one.
var s1gTIM = flagElement("tim")

func tim(l *Line, body []byte) error {
	if l.Band == phyif.S1G {
		return s1gTIM(l, body)
	}
	t, err := frame.ParseTIM(body)
	if err != nil {
		return err
	}
	l.tim(t)
	return nil
}

func (l *Line) tim(t frame.TIM) {
	l.add("dtim", fmt.Sprint(t.DTIMCount, "/", t.DTIMPeriod))
	if l.add("group_traffic", t.Group); len(t.Paged) > 0 {
		l.add("paged", t.Paged)
	}
}
