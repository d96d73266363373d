package conf

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxFileSize is the most octets that a file may have.
const MaxFileSize = 4 << 20

// readFile reads no further than the limit, so that a device or a pipe
// without end is refused too.
func readFile(path string, limit int) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, int64(limit)+1))
	if len(data) > limit {
		return nil, fmt.Errorf("%s is larger than the limit of %d octets", path, limit)
	}
	return data, err
}

// decodeText turns a file as any editor saved it into UTF-8 with LF line ends
// and no byte-order mark. It does not guess at a legacy code page, since a
// wrong guess would silently change an SSID or a passphrase.
func decodeText(file string, data []byte) ([]byte, error) {
	if wide, unit := wideEncoding(data); wide != nil {
		text, err := wide.NewDecoder().Bytes(data)
		if err != nil || len(data)%unit != 0 || bytes.ContainsRune(text, utf8.RuneError) {
			return nil, Place{File: file}.Errorf("the file starts as UTF-%d but is damaged: save it as UTF-8", 8*unit)
		}
		data = text
	}
	data = bytes.TrimLeft(data, "\ufeff")
	data = bytes.TrimSuffix(data, []byte{0x1a}) // the end-of-file mark of DOS tools
	for _, lineEnd := range []string{"\r\r\n", "\r\n", "\r"} {
		data = bytes.ReplaceAll(data, []byte(lineEnd), []byte("\n"))
	}
	place := Place{File: file}
	for line := range bytes.Lines(data) {
		if place.Line++; !utf8.Valid(line) {
			return nil, place.Errorf("this line is not UTF-8, and its code page cannot be known: save the file as UTF-8")
		}
	}
	return data, nil
}

// wideEncoding recognizes UTF-16 and UTF-32 by their byte-order marks, or by
// the zero octets of a first character that is ASCII.
func wideEncoding(data []byte) (e encoding.Encoding, unit int) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case starts("\xff\xfe"), len(data) >= 2 && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case starts("\xfe\xff"), len(data) >= 2 && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}
