package sae

import (
	"encoding/binary"
	"errors"
	"fmt"

	"wland/internal/frame"
)

// The transaction sequence numbers of SAE's two messages (12.4.7.3).
const (
	stepCommit  = 1
	stepConfirm = 2
)

const statusUnknownIdentifier frame.Status = 123

func message(step uint16, status frame.Status, data []byte) frame.Auth {
	return frame.Auth{Algorithm: frame.SAE, Step: step, Status: status, Data: data}
}

// The extended elements that may follow a commit (9.3.3.11).
const (
	elementExtension    = 255
	extensionIdentifier = 33
	extensionRejected   = 92
	extensionToken      = 93

	groupLen    = 2
	commitLen   = numberLen + elementLen
	maxTokenLen = 254 // the most that a container holds
)

var (
	errMalformed  = errors.New("sae: malformed message")
	errGroup      = errors.New("sae: unsupported group")
	errIdentifier = errors.New("sae: unknown password identifier")
	errDowngrade  = errors.New("sae: peer says that group 19 was refused")
)

// commitment is a commit-scalar and a COMMIT-ELEMENT, as sent.
type commitment [commitLen]byte

func (c *commitment) scalar() number { return numberFromBytes(c[:numberLen]) }

// commit is an SAE Commit message (12.4.7.4).
type commit struct {
	method     Method
	commitment commitment
	token      []byte
	rejected   []byte // the groups that the sender tried before, as sent
}

func (c *commit) message() frame.Auth {
	body := binary.LittleEndian.AppendUint16(nil, group)
	if c.method == HuntingAndPecking {
		return message(stepCommit, frame.StatusSuccess, append(append(body, c.token...), c.commitment[:]...))
	}
	body = append(body, c.commitment[:]...)
	return message(stepCommit, frame.StatusHashToElement, appendToken(body, c.method, c.token))
}

func appendToken(body []byte, method Method, token []byte) []byte {
	if method == HashToElement && len(token) > 0 {
		body = append(body, elementExtension, byte(1+len(token)), extensionToken)
	}
	return append(body, token...)
}

// cutGroup checks the Finite Cyclic Group field and returns what follows it.
func cutGroup(body []byte) ([]byte, error) {
	if len(body) < groupLen {
		return nil, errMalformed
	}
	if binary.LittleEndian.Uint16(body) != group {
		return nil, errGroup
	}
	return body[groupLen:], nil
}

// parseCommit reads a commit. Under hunting and pecking a token has no length
// field: only the station that issued it knows that it has tokenLen octets.
func parseCommit(m frame.Auth, tokenLen int) (commit, error) {
	var c commit
	switch m.Status {
	case frame.StatusSuccess:
		c.method = HuntingAndPecking
	case frame.StatusHashToElement:
		c.method = HashToElement
	default:
		return c, fmt.Errorf("%w: commit with status %d", errMalformed, m.Status)
	}
	body, err := cutGroup(m.Data)
	if err != nil {
		return c, err
	}
	if c.method == HuntingAndPecking && len(body) >= tokenLen+commitLen {
		c.token, body = body[:tokenLen], body[tokenLen:]
	}
	if len(body) < commitLen {
		return c, errMalformed
	}
	c.commitment = commitment(body)
	err = c.parseElements(body[commitLen:])
	return c, err
}

func (c *commit) parseElements(b []byte) error {
	for len(b) > 0 {
		if len(b) < 2 || len(b) < 2+int(b[1]) {
			return errMalformed
		}
		id, data := b[0], b[2:2+int(b[1])]
		b = b[2+len(data):]
		if id != elementExtension || len(data) == 0 {
			continue
		}
		switch {
		case data[0] == extensionIdentifier:
			return errIdentifier
		case data[0] == extensionToken && c.method == HashToElement:
			c.token = data[1:]
		case data[0] == extensionRejected && c.method == HashToElement:
			c.rejected = data[1:]
		}
	}
	return checkRejected(c.rejected)
}

// checkRejected detects a refusal forged in our name (12.4.5.4).
func checkRejected(groups []byte) error {
	if len(groups)%groupLen != 0 {
		return errMalformed
	}
	for ; len(groups) > 0; groups = groups[groupLen:] {
		if binary.LittleEndian.Uint16(groups) == group {
			return errDowngrade
		}
	}
	return nil
}

// parseTokenRequest returns the token that the peer wants to see (12.4.6).
func parseTokenRequest(body []byte, method Method) ([]byte, error) {
	token, err := cutGroup(body)
	if err != nil {
		return nil, err
	}
	if method == HashToElement {
		c := commit{method: method}
		if err := c.parseElements(token); err != nil {
			return nil, err
		}
		token = c.token
	}
	if len(token) == 0 || len(token) > maxTokenLen {
		return nil, errMalformed
	}
	return token, nil
}
