package main

//go:generate go test -run TestManual -update
