package conf

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"wland/internal/rsn/cipher"
)

const maxSecretFile = 4096

func (t *Table) decodeSecret(v *value, target reflect.Value) error {
	if v.kind != unstable.String {
		return v.place.Errorf("%s: must be text between quotes", v.key)
	}
	secret := cipher.NewSecret([]byte(v.text))
	if key, inFile := strings.CutSuffix(v.key, fileSuffix); inFile {
		if t.Has(key) {
			return v.place.Errorf("%s clashes with %s on line %d: remove one of the two", v.key, key, t.PlaceOf(key).Line)
		}
		var err error
		if secret, err = ReadSecret(t.secretPath(v.text)); err != nil {
			return v.place.Errorf("%s: %w", v.key, err)
		}
	}
	target.Set(reflect.ValueOf(secret))
	return nil
}

// secretPath finds a relative name among the service's systemd credentials,
// and otherwise beside the file that holds the table.
func (t *Table) secretPath(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	if credentials := os.Getenv("CREDENTIALS_DIRECTORY"); credentials != "" {
		path := filepath.Join(credentials, name)
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return filepath.Join(t.dir, name)
}

// ReadSecret reads a file of one line. Spaces count; the line end does not.
func ReadSecret(path string) (cipher.Secret, error) {
	data, err := readFile(path, maxSecretFile)
	if err == nil {
		data, err = decodeText(path, data)
	}
	if err != nil {
		return cipher.Secret{}, err
	}
	data = bytes.TrimRight(data, "\n")
	if len(data) == 0 || bytes.ContainsRune(data, '\n') {
		return cipher.Secret{}, fmt.Errorf("%s must hold exactly one line", path)
	}
	return cipher.NewSecret(data), nil
}
