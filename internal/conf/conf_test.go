package conf

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"wland/internal/rsn/cipher"
)

type sample struct {
	Name       string        `toml:"name"`
	Count      uint8         `toml:"count"`
	Level      *int          `toml:"level"`
	Loss       float64       `toml:"loss"`
	On         bool          `toml:"on"`
	Position   [2]float64    `toml:"position"`
	IP         netip.Prefix  `toml:"ip"`
	Passphrase cipher.Secret `toml:"passphrase"`
	Parts      []part        `toml:"part"`
}

type part struct {
	Tags []string `toml:"tags"`
}

func decodeSample(file, text string) (s sample, err error) {
	table, err := Parse(file, []byte(text))
	if err != nil {
		return s, err
	}
	return s, table.Decode(&s)
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	const text = "name = \"会議室 📶\" # note\ncount = 3.0\nloss = 1\non = \"True\"\nposition = [1, 2.5]\n[[part]]\ntags = 'one'\n"
	want := sample{Name: "会議室 📶", Count: 3, Loss: 1, On: true, Position: [2]float64{1, 2.5}, Parts: []part{{[]string{"one"}}}}
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			saved, _ := e.NewEncoder().String(strings.ReplaceAll(text, "\n", lineEnd))
			if got, err := decodeSample("f", saved); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%v with %q: %+v, %v", e, lineEnd, got, err)
			}
		}
	}
}

func TestErrorsNameLineAndFix(t *testing.T) {
	for text, want := range map[string]string{
		"\ncuont = 1":                      `f:2: unknown key "cuont": did you mean "count"?`,
		"password = 'x'":                   `did you mean "passphrase"?`,
		"zzzzzz = 1":                       `choose from name, count`,
		"[[part]]\n[[part]]\ntag = []":     `f:3: unknown key "tag": did you mean "tags"?`,
		"[[part]]\ntags = [\n'a',\n1]":     `f:4: tags: must be text`,
		"count = 1\n\ncount = 2":           `f:3: "count" is already set on line 1`,
		"[part]\n[part]":                   `write [[part]]`,
		"count = 1\ncount.x = 1":           `f:2: "count" is not a table`,
		"count = 256":                      `f:1: count: 256 is too large`,
		"count = -1":                       `cannot be negative`,
		"count = 1.5":                      `whole number`,
		"loss = nan":                       `must be a number`,
		"loss = 0,5":                       `with a point`,
		"on = yes":                         `true or false`,
		"position = [1]":                   `list of 2`,
		"ip = '10.0.0.1'":                  `prefix length`,
		"#\nname = lab":                    `f:2: not valid TOML: put text between quotes`,
		"name = “lab”":                     `straight quotes`,
		"name: 'lab'":                      `key = value`,
		"name =":                           `no value`,
		"#\nname = 'caf\xe9'":              `f:2: this line is not UTF-8`,
		"\xff\xfea":                        `damaged`,
		"name = [[[[[[[[[[[[1]]]]]]]]]]]]": `nest at most`,
	} {
		if _, err := decodeSample("f", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %s", text, err, want)
		}
	}
}

func TestErrorsKeepSecrets(t *testing.T) {
	for _, text := range []string{
		`passphrase = ж9ж9`, `passphrase = "ж9"ж9"`, `passphrase = "ж9\ж9"`, `passphrase = 'ж9`, `passphrase = ["ж9"]`,
		`passphrase = 9999`, `passphrase = 99-99`, `pasphrase = "ж9"`, `passphrase "ж9"`, "passphrase = 'ж9'\npassphrase = 'ж9'",
		"passphrase = \"\"\"\nж9\\ж\"\"\"", `passphrase = "\u9zzz"`,
	} {
		if _, err := decodeSample("f", text); err == nil || strings.ContainsAny(err.Error(), "ж9Ð") || strings.Contains(err.Error(), "U+") {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestSecretFromFile(t *testing.T) {
	dir, credentials := t.TempDir(), t.TempDir()
	t.Setenv("CREDENTIALS_DIRECTORY", credentials)
	for path, text := range map[string]string{dir + "/key": "\ufeff a \"#b\" \r\n", credentials + "/wifi": "given", dir + "/two": "a\nb\n"} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	file := filepath.Join(dir, "f.toml")
	for name, want := range map[string]string{"key": ` a "#b" `, "wifi": "given"} {
		if s, err := decodeSample(file, fmt.Sprintf("passphrase_file = %q", name)); err != nil || string(s.Passphrase.Reveal()) != want {
			t.Errorf("%s: %q, %v", name, s.Passphrase.Reveal(), err)
		}
	}
	for text, want := range map[string]string{
		"passphrase_file = 'two'":                   "one line",
		"passphrase_file = 'none'":                  "no such file",
		"passphrase = 'x'\npassphrase_file = 'key'": "f.toml:2: passphrase_file clashes with passphrase on line 1",
	} {
		if _, err := decodeSample(file, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %s", text, err, want)
		}
	}
}

func TestEndlessFileIsRefused(t *testing.T) {
	if _, err := Load("/dev/zero"); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Error(err)
	}
}

func TestEncodeThenDecode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := sample{
			Name: rapid.String().Draw(t, "name"), Level: new(rapid.Int().Draw(t, "level")), On: rapid.Bool().Draw(t, "on"),
			Position: [2]float64{rapid.Float64Range(-1e9, 1e9).Draw(t, "x")}, IP: netip.MustParsePrefix("fd00::1/64"),
			Passphrase: cipher.NewSecret([]byte(rapid.String().Draw(t, "secret"))), Parts: []part{{}, {[]string{"a", "b"}}},
		}
		text := Encode(want, sample{})
		if got, err := decodeSample("f", string(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%s\n%+v, %v", text, got, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("name = 'a'\nposition = [1, 2]\npart = [{tags = ['x']}]\n[a.b]\nc.d = 1979-05-27")
	f.Fuzz(func(t *testing.T, text string) {
		table, err := Parse("f", []byte(text))
		if err == nil {
			err = table.Without("passphrase_file").Decode(&sample{})
		}
		if err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Fatalf("%v has no place", err)
		}
	})
}
