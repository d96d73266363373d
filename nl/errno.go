package nl

import (
	"errors"

	"golang.org/x/sys/unix"

	"wland/sme"
)

// errnos pairs the station's errors with their numbers. Any other is EINVAL.
var errnos = map[error]unix.Errno{
	sme.ErrInvalid:  unix.EINVAL,
	sme.ErrNoPeer:   unix.ENXIO,
	sme.ErrNotReady: unix.ENOTCONN,
	sme.ErrBusy:     unix.EALREADY,
	sme.ErrRefused:  unix.ECONNREFUSED,
	sme.ErrTimeout:  unix.ETIMEDOUT,
	sme.ErrAborted:  unix.ECANCELED,
}

func errnoOf(err error) unix.Errno {
	for cause, errno := range errnos {
		if errors.Is(err, cause) {
			return errno
		}
	}
	return unix.EINVAL
}

// Is matches the error of package sme that the Errno stands for.
func (e *Error) Is(target error) bool {
	for cause, errno := range errnos {
		if errno == e.Errno {
			return cause == target
		}
	}
	return false
}
