// Package reader reads 802.11 frames from pcap and pcapng files. It stands
// apart from package capture to keep gopacket out of the daemon.
package reader

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"wland/internal/frame"
	"wland/internal/radiotap"
)

// Frame is one packet of a capture.
type Frame struct {
	Time  time.Time
	Radio radiotap.Header
	// Data is the frame without FCS or padding. The caller may keep it.
	Data []byte
	// Length is that of Data before the capture cut it short, if it did.
	Length int
	BadFCS bool
	// Err says why the packet holds no frame. Reading goes on after it.
	Err error
}

// Frames yields the frames of a capture, which may be compressed with gzip. An
// error ends them.
func Frames(r io.Reader) iter.Seq2[Frame, error] {
	return func(yield func(Frame, error) bool) {
		next, err := open(bufio.NewReader(r))
		for err == nil {
			var f Frame
			if f, err = next(); errors.Is(err, io.EOF) || err == nil && !yield(f, nil) {
				return
			}
		}
		if errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("the capture is cut short")
		}
		yield(Frame{}, err)
	}
}

var errFormat = errors.New("not a pcap or pcapng file")

// guard turns a panic of gopacket, which trusts some lengths, into an error.
func guard(err *error) {
	if recover() != nil {
		*err = errors.New("the capture is damaged")
	}
}

func open(r *bufio.Reader) (next func() (Frame, error), err error) {
	defer guard(&err)
	if magic, _ := r.Peek(2); string(magic) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(r)
		if err != nil {
			return nil, err
		}
		r = bufio.NewReader(unzipped)
	}
	var source gopacket.PacketDataSource
	var link layers.LinkType
	if magic, err := r.Peek(4); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	} else if string(magic) == "\n\r\r\n" {
		if source, err = pcapgo.NewNgReader(r, pcapgo.NgReaderOptions{WantMixedLinkType: true}); err != nil {
			return nil, errFormat
		}
	} else if classic, err := pcapgo.NewReader(r); err == nil {
		source, link = classic, classic.LinkType()
	} else {
		return nil, errFormat
	}
	return func() (_ Frame, err error) {
		defer guard(&err)
		data, info, err := source.ReadPacketData()
		if err != nil {
			return Frame{}, err
		}
		if len(info.AncillaryData) > 0 {
			link, _ = info.AncillaryData[0].(layers.LinkType)
		}
		return unwrap(link, data, info), nil
	}, nil
}

func unwrap(link layers.LinkType, data []byte, info gopacket.CaptureInfo) Frame {
	f := Frame{Time: info.Timestamp, Data: data}
	switch link {
	case layers.LinkTypeIEEE802_11:
	case layers.LinkTypeIEEE80211Radio:
		f.Radio, f.Data, f.Err = radiotap.Parse(data)
	default:
		f.Data, f.Err = nil, fmt.Errorf("link type %d is not 802.11", link)
	}
	missing := max(info.Length-len(data), 0)
	if f.Radio.Flags&radiotap.FlagPadding != 0 {
		if _, body, err := frame.ParseHeader(f.Data); err == nil {
			header := len(f.Data) - len(body)
			f.Data = append(f.Data[:header], body[min(-header&3, len(body)):]...)
		}
	}
	f.Length, f.BadFCS = len(f.Data)+missing, f.Radio.Flags&radiotap.FlagBadFCS != 0
	if f.Radio.Flags&radiotap.FlagFCS != 0 && f.Length > 0 {
		if _, good := frame.CheckFCS(f.Data); !good && missing == 0 {
			f.BadFCS = true
		}
		f.Length = max(f.Length-frame.FCSLen, 0)
		f.Data = f.Data[:min(len(f.Data), f.Length)]
	}
	return f
}
