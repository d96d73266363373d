// Package e2e tests the built programs together, live: real daemons, a real
// medium, and the kernel's own network stack in namespaces. It needs root.
package e2e
