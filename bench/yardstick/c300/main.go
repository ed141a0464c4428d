//go:build openblas

// C300 prints the yardstick, in seconds.
package main

import (
	"fmt"

	"fkl/bench/yardstick"
)

func main() { fmt.Printf("%.9f\n", yardstick.C300().Seconds()) }
