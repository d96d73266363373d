package sme

import "wland/internal/rsn/cipher"

// Secret holds a passphrase. No fmt verb, logger or encoder prints it.
type Secret = cipher.Secret

// NewSecret returns a Secret that holds text.
func NewSecret(text string) Secret { return cipher.NewSecret([]byte(text)) }
