// Package install tests the packages, the installer and the units, under a real
// systemd that runs as PID 1 of a container.
package install
