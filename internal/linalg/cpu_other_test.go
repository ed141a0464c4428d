//go:build !amd64 || purego

package linalg

import "testing"

func forEachInstructionSet(t *testing.T, test func(*testing.T)) { t.Run(Features(), test) }
